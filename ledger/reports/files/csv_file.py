"""A sheet as CSV: UTF-8, one header row of keys, and exact amounts in major units."""

import csv
import io
import re
from collections.abc import Generator
from typing import Any

from ledger.money import format_amount
from ledger.reports.files.sheets import Sheet
from ledger.reports.tables import Kind, Row

_CHUNK = 64 * 1024
_LIKE_A_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def csv_chunks(sheet: Sheet) -> Generator[bytes, None, None]:
    buffer = io.StringIO()
    buffer.write("\N{ZERO WIDTH NO-BREAK SPACE}")  # without this mark, Excel misreads UTF-8
    writer = csv.writer(buffer)
    writer.writerow(column.key for column in sheet.columns)
    for row in sheet.rows:
        writer.writerow([_text(sheet, row, kind, value) for kind, value in sheet.cells(row)])
        if buffer.tell() > _CHUNK:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def _text(sheet: Sheet, row: Row, kind: Kind, value: Any) -> str:
    if value is None:
        return ""
    if kind is Kind.MONEY:
        return format_amount(value, row.scale, grouped=False)
    if kind is Kind.INSTANT:
        return str(value.astimezone(sheet.zone).isoformat())
    if kind is Kind.PERCENT:
        return str(value)
    if isinstance(value, str) and _LIKE_A_FORMULA.match(value):
        return f"'{value}"
    return str(value)
