"""Cells, and the ways to cut a file into them: one grid per delimiter, or one per sheet."""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta

Cell = str | int | float | date | time | timedelta
Lines = Iterator[tuple[int, list[Cell]]]

PADDING = " \t\r\n\xa0\u200b\u200e\u200f\u202f\u2009\u3000"
_NOT_ALNUM = bytes(code for code in range(128) if not chr(code).isalnum())


@dataclass(frozen=True)
class Grid:
    choice: str  # "delimiter" or "sheet"
    value: str
    description: str
    lines: Callable[[], Lines]  # the rows that hold anything, trimmed, with their numbers
    open_ended: bool = False  # the last row has no line break, as when a file is cut


def as_text(cell: Cell) -> str:
    """A workbook holds the code 1000 as the number 1000.0."""
    if not isinstance(cell, str):
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if "\r" in cell:
        cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    first = cell[:1]
    if first == "'" and cell[1:].lstrip().startswith(("=", "+", "-", "@")):
        return cell[1:]  # how an export keeps text from being taken for a formula
    if first == "=" and cell[1:2] == '"' and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]  # how an export keeps leading zeros
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell)


def plain(heading: str) -> str:
    """Without case, accents, spaces or punctuation."""
    if heading.isascii():
        return heading.encode().translate(None, _NOT_ALNUM).decode().lower()
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading).casefold()))
