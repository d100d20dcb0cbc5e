"""Reading rates from a table of day, from, to and rate, or from the ECB's history file."""

import re
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from zipfile import BadZipFile, ZipFile

from ledger.files import limits
from ledger.files.amounts import Amounts, read_amounts
from ledger.files.choices import Choices
from ledger.files.dates import read_dates
from ledger.files.grids import Cell
from ledger.files.headers import Column, Layout
from ledger.files.problems import BadCell, FileRefused, quoted
from ledger.files.table import Row, Table, read_table
from ledger.models import Asset, Tenant
from ledger.money import MAX_SCALE, format_amount
from ledger.rates.setting import RateDraft, compare

_COLUMNS = [
    Column("day", "Day", "date, rate date, as of, effective date, datum, fecha", required=True),
    Column("from", "From", "from asset, from currency, base, base currency, source currency"),
    Column("to", "To", "to asset, to currency, quote, quote currency, target currency"),
    Column("rate", "Rate", "exchange rate, fx rate, kurs, taux"),
]
_PLAIN = ("from", "to", "rate")
_ECB_FIRST = "USD"  # the column after its date, by which that file is known
_ECB_BASE = "EUR"
_EXPONENT = re.compile(r"[0-9]([.,][0-9]{1,20})?[Ee][+-]?[0-9]{1,2}")
_NOT_QUOTED = ("", "N/A")


@dataclass
class RateFile:
    new: list[RateDraft]  # what is not stored yet
    facts: list[tuple[str, str]]
    notes: list[str]  # how it was read


def read_rates(
    tenant: Tenant, data: bytes, choices: Choices, *, since: date | None = None
) -> RateFile:
    assets = {asset.code: asset for asset in Asset.objects.filter(tenant=tenant)}
    table = _table(_unzipped(data), assets, choices)
    drafts = [each for each in _drafts(table, assets, choices) if each.day >= (since or date.min)]
    table.check()
    if not drafts:
        raise FileRefused.because(
            f"The file has no rate between your assets{f' from {since} on' if since else ''}."
        )
    changes = [change for change in compare(tenant, drafts) if not change.is_repeat]
    pairs = Counter(f"{each.from_asset} to {each.to_asset}" for each in drafts)
    days = [each.day for each in drafts]
    corrections = [(draft, standing.rate) for draft, standing in changes if standing]
    facts = [
        ("Days", f"{min(days)} to {max(days)}"),
        ("Pairs", ", ".join(f"{pair} ({count:,})" for pair, count in sorted(pairs.items()))),
        ("New rates", f"{len(changes) - len(corrections):,}"),
        ("Corrections", f"{len(corrections):,}"),
        ("Stored already", f"{len(drafts) - len(changes):,}"),
    ]
    ordered = sorted(changes, key=lambda change: (change.standing is None, change.draft.day))
    facts += [change.fact for change in ordered[:20]]
    return RateFile([change.draft for change in changes], facts, table.notes)


def _table(data: bytes, assets: Mapping[str, Asset], choices: Choices) -> Table:
    try:
        return read_table(data, Layout("rates", _COLUMNS, [_PLAIN]), choices)
    except FileRefused as refusal:
        codes = sorted({_ECB_FIRST, *(code for code in assets if len(code) == 3)} - {"DAY"})
        columns = [_COLUMNS[0], *(Column(code, code) for code in codes)]
        try:
            return read_table(data, Layout("ECB's rates", columns, [[_ECB_FIRST]]), choices)
        except FileRefused:
            raise refusal from None


def _unzipped(data: bytes) -> bytes:
    """The ECB serves its file as the only one in an archive."""
    damaged = (BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError)
    with suppress(*damaged), ZipFile(BytesIO(data)) as archive:
        if len(names := archive.namelist()) == 1 and names[0].lower().endswith(".csv"):
            with archive.open(names[0]) as file:
                return file.read(limits.MAX_BYTES + 1)
    return data


def _drafts(table: Table, assets: Mapping[str, Asset], choices: Choices) -> Iterator[RateDraft]:
    is_ecb = not set(_PLAIN) <= table.places.keys()
    keys = _ecb_columns(table, assets) if is_ecb else ["rate"]
    dates = read_dates(table, ["day"], choices)
    amounts = read_amounts(table, keys, choices, lambda _: MAX_SCALE)
    seen: dict[tuple[date, Asset, Asset], tuple[int, int]] = {}
    for row in table.rows:
        try:
            day = dates.read(table.cell(row, "day"))
        except BadCell as problem:
            table.report(row.number, "day", problem)
            continue
        day = day.date() if isinstance(day, datetime) else day
        for key in keys:
            if is_ecb and table.text(row, key).upper() in _NOT_QUOTED:
                continue
            pair = (assets[_ECB_BASE], assets[key]) if is_ecb else _pair(table, row, assets)
            if pair is None:
                continue
            try:
                rate = _rate(amounts, table.cell(row, key), pair[1])
                if rate is None or rate <= 0:
                    raise BadCell("A rate must be more than zero.")
                number, first = seen.setdefault((day, *pair), (row.number, rate))
                if first != rate:
                    raise BadCell(f"Row {number} gives another rate for these assets on {day}.")
            except BadCell as problem:
                table.report(row.number, key, problem)
                continue
            if number == row.number:
                text = format_amount(rate, MAX_SCALE, grouped=False).rstrip("0").rstrip(".")
                yield RateDraft(day, *pair, text)


def _rate(amounts: Amounts, cell: Cell, asset: Asset) -> int | None:
    """In units of its last decimal place. Unlike an amount, a small rate is often an exponent."""
    if isinstance(cell, str) and _EXPONENT.fullmatch(cell):
        amounts, cell = Amounts("point"), f"{Decimal(cell.replace(',', '.')):f}"
    return amounts.read(cell, asset.code, MAX_SCALE)


def _ecb_columns(table: Table, assets: Mapping[str, Asset]) -> list[str]:
    has_euros = _ECB_BASE in map(str.upper, table.headings)
    if has_euros or table.places[_ECB_FIRST] != table.places["day"] + 1:
        raise FileRefused.because(
            "The file has a column for each currency but is not the ECB's, so it does not say "
            "what the rates are against. Give it the columns day, from, to and rate."
        )
    if _ECB_BASE not in assets:
        raise FileRefused.because("The ECB's rates are for one euro. Add the asset EUR first.")
    table.notes.append("Read as the ECB's file: each figure is what 1 EUR is worth.")
    return [key for key in table.places if key in assets]


def _pair(table: Table, row: Row, assets: Mapping[str, Asset]) -> tuple[Asset, Asset] | None:
    found = []
    for key in ("from", "to"):
        if asset := assets.get((code := table.text(row, key)).upper()):
            found.append(asset)
        else:
            table.report(
                row.number,
                key,
                f"There is no asset {quoted(code)}." if code else "The asset is missing.",
            )
    if len(found) < 2:
        return None
    if found[0] == found[1]:
        table.report(row.number, "to", "A rate is between two different assets.")
        return None
    return found[0], found[1]
