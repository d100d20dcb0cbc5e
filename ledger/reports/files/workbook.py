"""Sheets as an Excel workbook, written a row at a time."""

import re
from collections.abc import Callable, Iterable
from datetime import tzinfo
from decimal import Decimal
from functools import cache
from tempfile import TemporaryDirectory
from typing import IO, Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from ledger.money import plain_amounts
from ledger.reports.files.sheets import Block, Sheet
from ledger.reports.tables import NUMBERS, Kind

SHEET_ROWS = 1_048_576
_DIGITS = 15  # all that a spreadsheet's number keeps
_HEADER_ROW = 3
_WIDTHS = {Kind.DAY: 14, Kind.INSTANT: 20, Kind.COUNT: 11, Kind.MONEY: 20, Kind.ACCOUNT: 32}
_WIDTHS |= {Kind.PERCENT: 12, Kind.DECIMAL: 16}
_TEXT_WIDTHS = {"asset": 9, "type": 11, "direction": 11, "description": 44, "text": 100}
_DAY, _INSTANT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"

_letters = cache(xl_col_to_name)
_Cell = tuple[Callable[..., object], Any, Any]  # how it is written, its value and its style


def write_workbook(sheets: Iterable[Sheet], file: IO[bytes]) -> None:
    """Rows beyond what one worksheet holds go on to another."""
    with TemporaryDirectory() as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        with Workbook(file, options) as workbook:
            writer = _Writer(workbook)
            for sheet in sheets:
                writer.write(sheet)


class _Worksheet(Worksheet):  # type: ignore[misc]
    """Gives the usual cells the XML that the library would, in a quarter of its time."""

    def _write_cell(self, row: int, col: int, cell: Any) -> None:
        value, style = cell
        if not style or (isinstance(value, str) and not _as_it_is(value)):
            super()._write_cell(row, col, cell)
            return
        start = f'<c r="{_letters(col)}{row + 1}" s="{style.xf_index or style._get_xf_index()}"'
        if isinstance(value, str):
            self.fh.write(f'{start} t="inlineStr"><is><t>{value}</t></is></c>')
        else:
            self.fh.write(f"{start}><v>{value:.16G}</v></c>")


def _as_it_is(text: str) -> bool:
    """Whether it needs no escape, and has no space at an end to be kept."""
    escaped = "&" in text or "<" in text or ">" in text or "_x" in text
    return not escaped and text.isprintable() and text == text.strip()


class _Writer:
    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self.style = cache(lambda **properties: workbook.add_format(properties))

    def write(self, sheet: Sheet) -> None:
        part = 1
        worksheet, line = self._start(sheet, part), _HEADER_ROW
        for block in sheet.blocks():
            columns = [self._cells(block, place, sheet.zone) for place in range(len(block.kinds))]
            for row in zip(*columns, strict=True):
                line += 1
                if line == SHEET_ROWS:
                    part += 1
                    worksheet, line = self._start(sheet, part), _HEADER_ROW + 1
                for place, cell in enumerate(row):
                    if cell:
                        cell[0](worksheet, line, place, cell[1], cell[2])

    def _start(self, sheet: Sheet, part: int) -> Any:
        name = re.sub(r"[][:*?/\\']", " ", sheet.title)[:26]
        worksheet = self.workbook.add_worksheet(name if part == 1 else f"{name} {part}", _Worksheet)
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

    def _cells(self, block: Block, place: int, zone: tzinfo) -> list[_Cell | None]:
        """One column of the block."""
        kind, values, bold = block.kinds[place], block.columns[place], block.is_total
        if kind is Kind.MONEY:
            amounts = zip(plain_amounts(values, block.scales), block.scales, strict=True)
            return [self._money(exact, scale, bold) if exact else None for exact, scale in amounts]
        # Never `write`, which makes formulas and links of text that looks like them.
        write, style = Worksheet.write_string, self.style(bold=bold)
        if kind in NUMBERS:
            write = Worksheet.write_number
            values = [None if each in (None, "") else Decimal(each) for each in values]
            style = self.style(bold=bold, num_format="0.0") if kind is Kind.PERCENT else style
        elif kind is Kind.DAY:
            write, style = Worksheet.write_datetime, self.style(num_format=_DAY, align="left")
        elif kind is Kind.INSTANT:
            write, style = Worksheet.write_datetime, self.style(num_format=_INSTANT, align="left")
            values = [each and each.astimezone(zone).replace(tzinfo=None) for each in values]
        return [None if each is None or each == "" else (write, each, style) for each in values]

    def _money(self, exact: str, scale: int, bold: bool) -> _Cell:
        if len(exact.replace(".", "").strip("-0")) > _DIGITS:
            return Worksheet.write_string, exact, self.style(bold=bold, align="right")
        pattern = f"#,##0.{'0' * scale}".rstrip(".")
        return Worksheet.write_number, Decimal(exact), self.style(bold=bold, num_format=pattern)
