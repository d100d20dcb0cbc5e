"""The program that opens a workbook. Its question and its answer are pickles, on standard streams.

The library believes the sizes that a file declares, and aborts when it cannot have the memory.
So it runs in a process of its own, under caps. This imports nothing of ours, to start quickly.
"""

import io
import pickle
import resource
import sys
from itertools import islice

from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

_CAPS = {resource.RLIMIT_AS: 1024**3, resource.RLIMIT_CPU: 120, resource.RLIMIT_CORE: 0}

# The visible sheets' names, and those that were read with their numbered rows, pickled in parts.
Sheets = tuple[list[str], dict[str, list[bytes]]]


def _read(data: bytes, chosen: str, cells_left: int, bytes_left: int) -> Sheets | str:
    """The sheets, or a word for what is wrong."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    shown = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    found: dict[str, list[bytes]] = {}
    for name in [each for each in book.sheet_names if each == chosen] if chosen else shown:
        sheet, found[name] = book.get_sheet_by_name(name), []
        if sheet.start is None or sheet.end is None:
            continue
        if (cells_left := cells_left - (sheet.end[0] + 1) * (sheet.end[1] + 1)) < 0:
            return "extent"
        margin = [""] * sheet.start[1]  # `iter_rows` keeps empty rows but not columns
        rows = ((number, [*margin, *row]) for number, row in enumerate(sheet.iter_rows(), 1))
        while some := list(islice(rows, 1000)):
            found[name].append(part := pickle.dumps(some))
            if (bytes_left := bytes_left - len(part)) < 0:
                return "unpacked"
    return shown, found


def _main() -> None:
    for kind, cap in _CAPS.items():
        soft, hard = resource.getrlimit(kind)
        resource.setrlimit(kind, (cap if soft == resource.RLIM_INFINITY else min(cap, soft), hard))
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
