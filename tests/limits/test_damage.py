"""A damaged file is refused in plain words, or is read as what it now says.

`DAMAGE_SEEDS=3000 pytest -m slow tests/limits/test_damage.py` runs more. A failure names its seed.
"""

import csv
import io
import os
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, InvalidOperation
from random import Random
from typing import NamedTuple

import pytest

from ledger.files.choices import Choices
from ledger.files.problems import FileRefused
from ledger.imports.importing import Instructions, preview
from ledger.reconciliation.readers.file import read_statement_file
from ledger.reconciliation.readers.statement import Currency
from tests.books import Books
from tests.ledger.reconciliation.bank import SAMPLES
from tests.limits.workbooks import SHEET, part_of, with_parts, xls, xlsx

BANK = {path.suffix[1:]: path.read_bytes() for path in SAMPLES}
JOURNAL = """date,reference,account,description,debit,credit
2025-01-05,INV-1,bank,"Café Müller, Bonn",1250.75,
2025-01-05,INV-1,alice,"Café Müller, Bonn",,1250.75
2025-01-16,PAY-2,alice,"Rent, January",800.15,
2025-01-16,PAY-2,bob,"Rent, January",,780.00
2025-01-16,PAY-2,bank,"Rent, January",,20.15
""".encode()
CHART = """code,name,type,floor,asset,parent
1000,"Tills, all",asset,-1500.50,USD,
4000,"Sales, net",income,0,USD,
6000,"Rent, office",expense,35.75,USD,
1010,"Till, café",asset,-20.25,USD,1000
""".encode()
UNBALANCED = """Date,Description,Amount,Reference
2026-03-02,"Müller, Bonn",1250.75,INV-1
2026-03-03,"Rent, March",-900.00,R-3
2026-03-13,"Fee, card",-12.50,F-9
2026-03-16,"Refund, part",75.25,C-2
""".encode()


class Record(NamedTuple):
    """A statement's line, a journal's entry or a chart's account."""

    amount: Decimal
    key: str  # its day, account or code


class Reading(NamedTuple):
    records: list[Record]
    balances: tuple = ()


def read_statement(tenant, data):
    file = read_statement_file(data, Currency("USD", 2), Choices())
    opening, closing = file.statements[0].opening, file.statements[-1].closing
    if opening is not None:
        assert opening + sum(line.amount for line in file.lines) == closing
    records = [Record(Decimal(line.amount) / 100, str(line.day)) for line in file.lines]
    return Reading(records, (opening, closing))


def shown(text):
    return Decimal(text.split()[0].replace(",", "") if text else 0)


def read_journal(tenant, data):
    records = []
    for journal in preview(tenant, data, Instructions()).journals:
        entries = [Record(shown(x.debit) - shown(x.credit), x.account) for x in journal.lines]
        assert sum(entry.amount for entry in entries) == 0
        records += entries
    return Reading(records)


def read_chart(tenant, data):
    accounts = preview(tenant, data, Instructions(kind="chart")).accounts
    return Reading([Record(shown(floor), f"{code} {kind}") for code, _, kind, _, floor in accounts])


def cells(text):
    def typed(cell):
        for kind in (date.fromisoformat, float):
            with suppress(ValueError):
                return kind(cell)
        return cell

    return [list(map(typed, row)) for row in csv.reader(io.StringIO(text.decode()))]


@dataclass
class Sample:
    """`proof` is what the format offers against damage."""

    read: object
    data: bytes
    proof: str = ""  # "checksum", "balances" at both ends, an "end" mark, or nothing
    record: bytes = rb"\n[0-9].*\n?"  # the bytes that bear on one record, in the order of reading
    pack: object = bytes


def packed(read, text):
    return Sample(read, xlsx(cells(text)), "checksum")


def repacked(read, text):
    """Damaged before it was zipped, so that the checksums pass it on to the library."""
    book = xlsx(cells(text))
    sheet = part_of(book, SHEET).replace(b"<row", b"\n<row").replace(b"</sheetD", b"\n</sheetD")
    return Sample(read, sheet, "end", b"", lambda data: with_parts(book, {SHEET: [data]}))


KINDS = {
    "journal.csv": Sample(read_journal, JOURNAL),
    "journal.xlsx": packed(read_journal, JOURNAL),
    "journal's sheet": repacked(read_journal, JOURNAL),
    "chart.csv": Sample(read_chart, CHART),
    "chart.xlsx": packed(read_chart, CHART),
    "chart's sheet": repacked(read_chart, CHART),
    "statement.csv": Sample(read_statement, BANK["csv"]),
    "no balances.csv": Sample(read_statement, UNBALANCED),
    "statement.xlsx": packed(read_statement, BANK["csv"]),
    "statement's sheet": repacked(read_statement, BANK["csv"]),
    "statement.xls": Sample(read_statement, xls(cells(BANK["csv"])), "end", b""),
    "statement.ofx": Sample(read_statement, BANK["ofx"], "end", rb"<STMTTRN>.*"),
    "statement.qfx": Sample(read_statement, BANK["qfx"], "end", rb"<STMTTRN>.*"),
    "camt.xml": Sample(read_statement, BANK["xml"], "balances", rb"(?s)<Ntry>.*?</Ntry>"),
    "mt940.sta": Sample(read_statement, BANK["sta"], "balances", rb"\n:61:.*\n"),
}
HARMS = ["cut", "flip", "mark", "drop", "double", "drop line", "double line"]


def damage(data, harm, random):
    """The span that is replaced, and what replaces it."""
    at = random.randrange(len(data))
    byte = data[at : at + 1]
    start, end = data.rfind(b"\n", 0, at) + 1, data.find(b"\n", at) + 1 or len(data)
    return {
        "cut": (at, len(data), b""),
        "flip": (at, at + 1, bytes([data[at] ^ 1 << random.randrange(8)])),
        "mark": (at, at + 1, bytes([random.choice(b'",;<>/:-. \n\0\xff')])),
        "drop": (at, at + 1, b""),
        "double": (at, at + 1, byte * 2),
        "drop line": (start, end, b""),
        "double line": (start, end, data[start:end] * 2),
    }[harm]


def spelled(text):
    """The sizes of the numbers that stand as whole values in this text."""
    found = {Decimal(0)}
    values = re.split(r",|\n", text) + re.findall(r">([^<\n]*)(?=<[A-Z/]|\n)", text)
    for value in values:
        with suppress(InvalidOperation):
            found.add(abs(Decimal(value.strip('-" USD').replace(",", "."))))
    return found


def check(sample, whole, reading, harm, start, end, damaged):
    before, after = Counter(whole.records), Counter(reading.records)
    lost, gained = before - after, after - before
    if sample.proof == "checksum" or (harm == "cut" and sample.proof):
        assert reading == whole
    if sample.proof == "balances":
        assert reading.balances == whole.balances
        assert sorted(x.amount for x in after.elements()) == sorted(x.amount for x in whole.records)
    if not sample.record:  # One cell may land on another.
        assert (lost.total() <= 2 and gained.total() <= 1) or only_floors(lost, gained)
    elif sample.proof != "checksum":
        # Records share their line breaks, so the search looks ahead.
        spans = [x.span(1) for x in re.finditer(ahead(sample.record), sample.data)]
        touched = [
            x for x, (a, b) in zip(whole.records, spans, strict=False) if a < end and start < b
        ]
        in_header = start <= spans[0][0]
        assert lost <= Counter(touched) or (in_header and only_floors(lost, gained))
        assert gained.total() <= len(touched) or (in_header and only_floors(lost, gained))
        if sample.proof != "balances":
            assert {abs(x.amount) for x in gained} <= spelled(damaged.decode("latin-1"))
        if harm == "cut":
            assert not gained


def ahead(pattern):
    return b"(?s)" * pattern.startswith(b"(?s)") + b"(?=(" + pattern.removeprefix(b"(?s)") + b"))"


def only_floors(lost, gained):
    """A chart whose heading `floor` is spoilt has no such column, and its preview says so."""
    return {x._replace(amount=0) for x in lost} == set(gained)


def attempt(sample, tenant, data):
    try:
        return sample.read(tenant, sample.pack(data))
    except FileRefused as refusal:
        return refusal.detail


def try_damage(tenant, name, seeds):
    sample, refused = KINDS[name], 0
    whole = sample.read(tenant, sample.pack(sample.data))
    assert len(whole.records) >= 4
    for seed in seeds:
        for harm in HARMS:
            start, end, new = damage(sample.data, harm, Random(f"{name} {harm} {seed}"))
            damaged = sample.data[:start] + new + sample.data[end:]
            try:
                if isinstance(reading := attempt(sample, tenant, damaged), str):
                    refused += 1
                    assert re.fullmatch(r"(?s)[A-Z'].{15,1500}[.?]", reading)
                else:
                    check(sample, whole, reading, harm, start, end, damaged)
            except Exception as error:
                near = damaged[max(start - 40, 0) : start + 40]
                error.add_note(f"Seed {seed}, {harm} at {start}: {near}")
                raise
    print(f"{name}: {len(seeds) * len(HARMS)} copies, {refused} refused")


def starts_a_process(name):
    return name.endswith(("sheet", ".xls", ".xlsx"))


@pytest.fixture(scope="module")
def tenant():
    return Books.open().tenant


@pytest.mark.parametrize("name", KINDS)
def test_a_damaged_file_is_refused_or_read_as_it_stands(tenant, name):
    try_damage(tenant, name, range(1 if starts_a_process(name) else 8))


@pytest.mark.slow
@pytest.mark.parametrize("name", KINDS)
def test_the_same_of_many_more(tenant, name):
    seeds = int(os.environ.get("DAMAGE_SEEDS", 300))
    try_damage(tenant, name, range(seeds // 10 if starts_a_process(name) else seeds))
