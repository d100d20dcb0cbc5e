"""A sheet as CSV: UTF-8, one header row of keys, and exact amounts in major units.

It is worded a column at a time. The `csv` module alone would take longer than reading the rows.
"""

import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from functools import cache
from typing import Any

from ledger.money import plain_amounts
from ledger.reports.files.sheets import Block, Sheet
from ledger.reports.tables import Kind

_CHUNK = 64 * 1024
_FORMULA = r"\s*[=+\-@]|[\t\r]"
_LIKE_A_FORMULA, _AFTER_A_NUL = re.compile(_FORMULA), re.compile(rf"\0(?:{_FORMULA})")


def csv_chunks(sheet: Sheet) -> Generator[bytes, None, None]:
    mark = "\N{ZERO WIDTH NO-BREAK SPACE}"  # without this, Excel misreads UTF-8
    waiting = bytearray(mark.encode() + _lines([[_quoted(each.key)] for each in sheet.columns]))
    for block in sheet.blocks():
        waiting += _lines(_worded(block, sheet.zone))
        if len(waiting) > _CHUNK:
            yield bytes(waiting)
            waiting.clear()
    yield bytes(waiting)


def _lines(columns: Sequence[Iterable[str]]) -> bytes:
    if len(columns) == 1:  # An empty line would be no row.
        columns = [[text or '""' for text in columns[0]]]
    return "\r\n".join([*map(",".join, zip(*columns, strict=True)), ""]).encode()


def _worded(block: Block, zone: tzinfo) -> list[Sequence[str]]:
    @cache
    def local(moment: datetime) -> str:
        return moment.astimezone(zone).isoformat()

    def instants(moments: Sequence[datetime | None]) -> Iterator[str]:
        """Neighbours are often equal. So are both readings of a repeated hour, but for `fold`."""
        last, text = None, ""
        for each in moments:
            if each != last or (each and last and each.fold != last.fold):
                last, text = each, local(each.astimezone(UTC)) if each else ""
            yield text

    def column(kind: Kind, values: Sequence[Any]) -> Sequence[str]:
        if kind is Kind.MONEY:
            return plain_amounts(values, block.scales)
        if kind is Kind.INSTANT:
            return list(instants(values))
        if kind is Kind.PERCENT:
            return ["" if each is None else _quoted(str(each)) for each in values]
        return _texts(values)

    return [column(*each) for each in zip(block.kinds, block.columns, strict=True)]


def _texts(values: Sequence[Any]) -> Sequence[str]:
    """Most columns need no care in any cell, which one look at them all shows."""
    try:
        texts, together = values, "\0".join(values)
    except TypeError:
        if values[0] is None and values.count(None) == len(values):
            return [""] * len(values)
        texts = ["" if each is None else str(each) for each in values]
        together = "\0".join(texts)
    if _needs_quotes(together) or _AFTER_A_NUL.search(f"\0{together}"):
        return list(map(_text, values))
    return texts


def _text(value: Any) -> str:
    if isinstance(value, str) and _LIKE_A_FORMULA.match(value):
        return _quoted(f"'{value}")
    return "" if value is None else _quoted(str(value))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _needs_quotes(text) else text


def _needs_quotes(text: str) -> bool:
    return "," in text or '"' in text or "\n" in text or "\r" in text
