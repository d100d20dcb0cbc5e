"""The program that opens a workbook. Its question and its answer are pickles, on standard streams.

The library believes the sizes that a file declares, and aborts when it cannot have the memory.
So it runs in a process of its own, under caps. This imports nothing of ours, to start quickly.
"""

import io
import pickle
import resource
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

MEMORY = 1024**3
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
NO_VALUE = "#FORMULA WITH NO VALUE!"
ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}

_CAPS = {resource.RLIMIT_AS: MEMORY, resource.RLIMIT_CPU: 120, resource.RLIMIT_CORE: 0}
_FORMULA, _END, _SHEET, _ERROR, _BEGIN = 0x06, 0x0A, 0x85, 0x205, 0x809  # records of an .xls
_Faults = dict[int, dict[int, str]]  # by row and column, from 0

# The visible sheets' names, and those that were read with their numbered rows, pickled in parts.
Sheets = tuple[list[str], dict[str, list[bytes]]]


def _read(data: bytes, chosen: str, cells_left: int, bytes_left: int) -> Sheets | str:
    """The sheets, or a word for what is wrong."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    shown = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    found: dict[str, list[bytes]] = {}
    old = data.startswith(OLD_EXCEL)
    faults = dict(zip(book.sheet_names, _faults(data), strict=False)) if old else {}
    for name in [each for each in book.sheet_names if each == chosen] if chosen else shown:
        sheet, found[name] = book.get_sheet_by_name(name), []
        if sheet.start is None or sheet.end is None:
            continue
        if (cells_left := cells_left - (sheet.end[0] + 1) * (sheet.end[1] + 1)) < 0:
            return "extent"
        rows = _rows(sheet, faults.get(name, {}))
        while some := list(islice(rows, 1000)):
            found[name].append(part := pickle.dumps(some))
            if (bytes_left := bytes_left - len(part)) < 0:
                return "unpacked"
    return shown, found


def _rows(sheet: Any, faults: _Faults) -> Iterator[tuple[int, list[Any]]]:
    margin = [""] * sheet.start[1]  # `iter_rows` keeps empty rows but not columns
    for index, row in enumerate(sheet.iter_rows()):
        cells = [*margin, *row]
        for column, text in faults.get(index, {}).items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        yield index + 1, cells


def _faults(data: bytes) -> Iterator[_Faults]:
    """For each sheet of an .xls, the cells that the library gives as empty though they are not."""
    import olefile  # Only this kind of workbook pays for loading it.

    with olefile.OleFileIO(io.BytesIO(data)) as file:
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    for start in [body[:4] for kind, body in _records(stream, 0) if kind == _SHEET]:
        found: _Faults = {}
        for kind, body in _records(stream, int.from_bytes(start, "little")):
            if text := _fault(kind, body):
                row, column = struct.unpack_from("<HH", body)
                found.setdefault(row, {})[column] = text
        yield found


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    depth = 0  # A chart within a sheet begins and ends too.
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if (depth := depth + (kind == _BEGIN) - (kind == _END)) <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _fault(kind: int, body: bytes) -> str:
    if kind == _ERROR and body[7]:
        return ERRORS.get(body[6], "#N/A")
    if kind != _FORMULA or body[12:14] != b"\xff\xff":
        return ""
    if body[6] == 2:
        return ERRORS.get(body[8], "#N/A")
    # Programs that do not calculate store empty text. That is believed only of a formula which
    # holds "" itself, or is shared between cells, as only a spreadsheet writes it.
    formula = body[22:]
    believed = b"\x17\x00" in formula or formula.startswith(b"\x01")
    return NO_VALUE if body[6] == 3 and not believed else ""


def _main() -> None:
    for kind, cap in _CAPS.items():
        soft, hard = resource.getrlimit(kind)
        least = cap if soft == resource.RLIM_INFINITY else min(cap, soft)
        with suppress(ValueError, OSError):  # macOS refuses RLIMIT_AS, so the parent watches too.
            resource.setrlimit(kind, (least, hard))
    try:
        answer = _read(*pickle.load(sys.stdin.buffer))
    except PasswordError:
        answer = "password"
    except MemoryError:
        answer = "memory"
    except BaseException as error:  # A panic in the library is not an `Exception`.
        answer = "extent" if "Cell limit" in str(error) else "damaged"
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _main()
