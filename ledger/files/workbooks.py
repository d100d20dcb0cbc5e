"""Reading a workbook's sheets."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial

from ledger.files import limits, workbook_process
from ledger.files.grids import PADDING, Grid, Lines
from ledger.files.problems import FileRefused, Question, quoted

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PART, _MOST_PARTS = b"PK\x01\x02", 10_000
_ERROR_CELL = re.compile(rb'(<c r="[A-Z]{1,3}[0-9]{1,7}"[^<>]{0,40} t=)"e"')
_FAULTS = {
    "damaged": "The workbook is damaged or has a password. Save it again as .xlsx.",
    "password": "The workbook has a password. Save it without one.",
    "extent": limits.TOO_WIDE,
    "unpacked": f"The workbook unpacks to over {limits.MAX_UNPACKED // limits.MEGABYTE} MB. "
    "Split it.",
    "memory": "The workbook is damaged, or too large to read. Delete stray cells far from the "
    "table, or save it as CSV.",
}


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def sheet_grids(data: bytes, chosen: str) -> list[Grid]:
    if data.startswith(_ZIP):
        try:
            if _check_archive(data):
                data = _with_errors_as_text(data)
        except (zipfile.BadZipFile, zlib.error, EOFError, OverflowError, RuntimeError, ValueError):
            raise _refused("damaged") from None
    shown, sheets = _opened(data, chosen)
    if chosen and not sheets:
        text = f"The workbook has no sheet {quoted(chosen)}. Which is meant?"
        raise FileRefused(questions=[Question("sheet", text, [(name, name) for name in shown])])
    return [
        Grid("sheet", name, f"Workbook, sheet {quoted(name)}", partial(_cells, parts))
        for name, parts in sheets.items()
    ]


def _refused(fault: str) -> FileRefused:
    return FileRefused.because(_FAULTS[fault])


def _opened(data: bytes, chosen: str) -> workbook_process.Sheets:
    ended = subprocess.run(
        [sys.executable, "-P", workbook_process.__file__],
        input=pickle.dumps((data, chosen, limits.MAX_CELLS, limits.MAX_UNPACKED)),
        capture_output=True,
    )
    if ended.returncode < 0:  # It met one of its caps.
        raise _refused("memory")
    if ended.returncode:
        raise RuntimeError(f"The workbook reader failed: {ended.stderr.decode(errors='replace')}")
    answer: workbook_process.Sheets | str = pickle.loads(ended.stdout)
    if isinstance(answer, str):
        raise _refused(answer)
    return answer


def _cells(parts: list[bytes]) -> Lines:
    for part in parts:
        for number, row in pickle.loads(part):
            cells = [cell.strip(PADDING) if isinstance(cell, str) else cell for cell in row]
            if any(cell != "" for cell in cells):
                yield number, cells


def _check_archive(data: bytes) -> bool:
    """Read every part to its end, where its checksum is. Says whether a cell holds an error."""
    errors = False
    if data.count(_PART) > _MOST_PARTS:
        raise FileRefused.because(f"The workbook has more than {_MOST_PARTS:,} parts. Split it.")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        # `zipfile` stops a deflated part at the size that it declares, but no other kind.
        if {part.compress_type for part in parts} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise _refused("damaged")
        if sum(part.file_size for part in parts) > limits.MAX_UNPACKED:
            raise _refused("unpacked")
        if "xl/workbook.xml" not in archive.namelist():
            raise FileRefused.because("This is not an Excel workbook. Save it as .xlsx or CSV.")
        for part in parts:
            for chunk in _chunks(archive, part):
                if not part.filename.startswith("xl/media/"):
                    limits.check_no_entities(chunk)
                    errors = errors or b' t="e"' in chunk
    return errors


def _with_errors_as_text(data: bytes) -> bytes:
    """The library gives #REF! as an empty cell, which would pass for no floor or no balance."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for part in {each.filename: each for each in old.infolist()}.values():
            with new.open(part.filename, "w") as stream:
                for chunk in _chunks(old, part):
                    stream.write(_ERROR_CELL.sub(rb'\1"str"', chunk))
    return file.getvalue()


def _chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """A part's content, never cut within the first hundred bytes of a tag."""
    rest = b""
    with archive.open(part) as stream:
        while more := stream.read(limits.MEGABYTE):
            chunk = rest + more
            cut = len(chunk) if (last := chunk.rfind(b"<", -100)) < 0 else last
            yield chunk[:cut]
            rest = chunk[cut:]
    yield rest
