"""A year's journal over 200 accounts with floors, and its import."""

import csv
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from random import Random
from time import perf_counter

from xlsxwriter import Workbook

from ledger.access.tenants import create_tenant, find_tenant
from ledger.imports.importing import Instructions, import_file

ACCOUNTS = 100  # on each side


def prepare(slug: str, path: Path, rows: int) -> None:
    chart = "code,type,asset,decimals\n" + "".join(
        f"bank-{n},asset,USD,2\nsales-{n},income,USD,2\n" for n in range(ACCOUNTS)
    )
    how = Instructions(kind="chart")
    import_file(create_tenant(slug=slug), chart.encode(), how, actor="benchmark")
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(_rows(rows // 2))
        return
    with Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(_rows(rows // 2)):
            sheet.write_row(number, 0, row)


def _rows(movements: int) -> Iterator[list[str]]:
    random = Random(1)
    yield ["Date", "Reference", "Account", "Debit", "Credit", "Description"]
    for n in range(movements):
        day = date(2024, 1, 1) + timedelta(days=365 * n // movements)
        amount = f"{random.randrange(1, 50_000):,}.{random.randrange(100):02}"
        start, text = [f"{day:%d/%m/%Y}", f"INV-{n}"], f"Invoice {n} to a customer"
        yield [*start, f"bank-{random.randrange(ACCOUNTS)}", amount, "", text]
        yield [*start, f"sales-{random.randrange(ACCOUNTS)}", "", amount, text]


def timed_import(slug: str, path: Path, expected: int) -> float:
    tenant, started = find_tenant(slug), perf_counter()
    summary = import_file(tenant, path.read_bytes(), Instructions(), actor="benchmark")
    if summary.new != expected:
        raise RuntimeError(f"Imported {summary.new} movements, not {expected}.")
    return perf_counter() - started
