"""Cutting text into cells."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from ledger.files import limits
from ledger.files.choices import DELIMITERS, Choices
from ledger.files.grids import PADDING, Cell, Grid, Lines
from ledger.files.problems import FileRefused
from ledger.files.text import decode

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'" +')
_LONGEST_ROW = limits.MEGABYTE


def delimited_grids(data: bytes, choices: Choices) -> list[Grid]:
    text, encoding = decode(data, choices.encoding)
    if text.lstrip().startswith("<"):
        limits.check_no_entities(data)
        raise FileRefused.because("This is XML or a web page. Save it as CSV or .xlsx.")
    declared = _DECLARED.match(text)
    utf8, open_ended = text.encode(), not text.endswith(("\n", "\r"))
    return [
        Grid(
            "delimiter",
            name,
            f"{encoding} text, {name}-separated",
            partial(_records, utf8, mark),
            open_ended,
        )
        for name, mark in DELIMITERS.items()
        if choices.delimiter in ("", name)
        if choices.delimiter or not declared or declared[1] == mark or declared[1] not in ",;\t|"
    ]


def _records(utf8: bytes, delimiter: str) -> Lines:
    stream = io.TextIOWrapper(io.BytesIO(utf8), "utf-8", newline="")
    number, size, taken = 1, 0, list[str]()  # of the row that is being read

    def lines() -> Iterator[str]:
        nonlocal size
        for line in stream:
            if (size := size + len(line)) > _LONGEST_ROW:
                raise csv.Error
            taken.append(line)
            yield line
        if taken:
            raise _open_quote(number)

    try:
        for record in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(taken) > 1 and not _well_quoted(taken, delimiter):
                raise _open_quote(number)
            if any(record):
                cells: list[Cell] = [cell.strip(PADDING) for cell in record]
                if any(cells):
                    yield number, cells
            number, size = number + 1, 0
            taken.clear()
    except csv.Error:
        raise FileRefused.because(
            "This row is far too long; a quotation mark may not be closed.", number
        ) from None


def _well_quoted(lines: list[str], delimiter: str) -> bool:
    """A mark that was left open seems closed by the next one, and swallows the rows between."""
    tight = (_SPACE_AFTER_QUOTE.sub('"', line) for line in lines)
    try:
        next(csv.reader(tight, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def _open_quote(row: int) -> FileRefused:
    return FileRefused.because("A quotation mark opens here and never closes.", row)
