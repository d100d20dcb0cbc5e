"""Sheets as an Excel workbook, written a row at a time."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from tempfile import TemporaryDirectory
from typing import IO, Any

from xlsxwriter import Workbook

from ledger.money import format_amount
from ledger.reports.files.sheets import Sheet
from ledger.reports.tables import NUMBERS, Kind, Row

SHEET_ROWS = 1_048_576
_DIGITS = 15  # all that a spreadsheet's number keeps
_HEADER_ROW = 3
_WIDTHS = {Kind.DAY: 14, Kind.INSTANT: 20, Kind.COUNT: 11, Kind.MONEY: 20, Kind.ACCOUNT: 32}
_WIDTHS |= {Kind.PERCENT: 12, Kind.DECIMAL: 16}
_TEXT_WIDTHS = {"asset": 9, "type": 11, "direction": 11, "description": 44, "text": 100}


def write_workbook(sheets: Iterable[Sheet], file: IO[bytes]) -> None:
    """Rows beyond what one worksheet holds go on to another."""
    with TemporaryDirectory() as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        with Workbook(file, options) as workbook:
            writer = _Writer(workbook)
            for sheet in sheets:
                writer.write(sheet)


class _Writer:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.style = cache(lambda **properties: workbook.add_format(properties))

    def write(self, sheet: Sheet) -> None:
        part = 1
        worksheet, line = self._start(sheet, part), _HEADER_ROW
        for row in sheet.rows:
            line += 1
            if line == SHEET_ROWS:
                part += 1
                worksheet, line = self._start(sheet, part), _HEADER_ROW + 1
            for index, (kind, value) in enumerate(sheet.cells(row)):
                if value is not None and value != "":
                    self._cell(worksheet, (line, index), sheet, row, kind, value)

    def _start(self, sheet: Sheet, part: int) -> Any:
        name = re.sub(r"[][:*?/\\']", " ", sheet.title)[:26]
        worksheet = self.workbook.add_worksheet(name if part == 1 else f"{name} {part}")
        worksheet.write_string(0, 0, sheet.title, self.style(bold=True, font_size=14))
        worksheet.write_string(1, 0, sheet.caption)
        for index, column in enumerate(sheet.columns):
            align = "right" if column.kind in NUMBERS else "left"
            style = self.style(bold=True, bottom=1, align=align, text_wrap=True)
            width = _WIDTHS.get(column.kind) or _TEXT_WIDTHS.get(column.key, 32)
            worksheet.set_column(index, index, width)
            worksheet.write_string(_HEADER_ROW, index, column.label, style)
        worksheet.freeze_panes(_HEADER_ROW + 1, 0)
        worksheet.repeat_rows(_HEADER_ROW)
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        return worksheet

    def _cell(
        self, worksheet: Any, at: tuple[int, int], sheet: Sheet, row: Row, kind: Kind, value: Any
    ) -> None:
        bold = row.role.is_total
        if kind is Kind.MONEY:
            exact = format_amount(value, row.scale, grouped=False)
            if len(str(abs(value)).rstrip("0")) > _DIGITS:
                worksheet.write_string(*at, exact, self.style(bold=bold, align="right"))
            else:
                pattern = f"#,##0.{'0' * row.scale}".rstrip(".")
                worksheet.write_number(
                    *at, Decimal(exact), self.style(bold=bold, num_format=pattern)
                )
        elif kind is Kind.PERCENT:
            worksheet.write_number(*at, Decimal(value), self.style(bold=bold, num_format="0.0"))
        elif kind is Kind.DECIMAL:
            worksheet.write_number(*at, Decimal(value), self.style(bold=bold))
        elif kind is Kind.COUNT:
            worksheet.write_number(*at, value, self.style(bold=bold))
        elif kind is Kind.DAY:
            worksheet.write_datetime(*at, value, self.style(num_format="yyyy-mm-dd", align="left"))
        elif kind is Kind.INSTANT:
            style = self.style(num_format="yyyy-mm-dd hh:mm:ss", align="left")
            worksheet.write_datetime(*at, value.astimezone(sheet.zone).replace(tzinfo=None), style)
        else:
            # Never `write`, which makes formulas and links of text that looks like them.
            worksheet.write_string(*at, value, self.style(bold=bold))
