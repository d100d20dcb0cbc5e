"""Reading a workbook's sheets."""

import io
import pickle
import re
import subprocess
import sys
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import psutil

from ledger.files import limits, workbook_process
from ledger.files.grids import PADDING, Grid, Lines
from ledger.files.problems import FileRefused, Question, quoted

_ZIP, _OLD_EXCEL = b"PK\x03\x04", workbook_process.OLD_EXCEL
_PART, _MOST_PARTS = b"PK\x01\x02", 10_000
_PREFIX = rb"(?:[\w.-]{1,40}:)?"
_CELL = re.compile(rb"<%bc[\s>]" % _PREFIX)
_LONGEST_CELL = 50_000  # bytes, with a formula of the greatest length
_ERROR_OR_FORMULA = re.compile(rb"""["']e["']|<%bf[\s>/]""" % _PREFIX)
_ERROR_CELL = re.compile(rb"""(<%bc(?:\s[^<>]{0,200}?)?\st\s*=\s*)["']e["']""" % _PREFIX)
_FORMULA_CELL = re.compile(
    rb"<(?P<ns>%b)c(?P<attributes>\s[^<>]{0,200})?>\s*+"
    rb"<(?P=ns)f(?:\s[^<>]{0,200}?)?(?:/>|>(?P<formula>[^<]*+)</(?P=ns)f>)\s*+"
    rb"(?P<stored><(?P=ns)v\s*+/>|<(?P=ns)v>(?P<value>[^<]*+)</(?P=ns)v>)?\s*+</(?P=ns)c>" % _PREFIX
)
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w*)["']""")
_NUMBER = re.compile(rb"-?[0-9]+(\.[0-9]+)?")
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
                data = _with_nothing_hidden(data)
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
    question = pickle.dumps((data, chosen, limits.MAX_CELLS, limits.MAX_UNPACKED))
    command, pipe = [sys.executable, "-P", workbook_process.__file__], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as reader:
        ended = threading.Event()
        threading.Thread(target=_watch_memory, args=(reader, ended), daemon=True).start()
        try:
            output, errors = reader.communicate(question)
        finally:
            ended.set()
            reader.kill()
    if reader.returncode < 0:  # It met one of its caps.
        raise _refused("memory")
    if reader.returncode:
        raise RuntimeError(f"The workbook reader failed: {errors.decode(errors='replace')}")
    answer: workbook_process.Sheets | str = pickle.loads(output)
    if isinstance(answer, str):
        raise _refused(answer)
    return answer


def _watch_memory(reader: "subprocess.Popen[bytes]", ended: threading.Event) -> None:
    """For a system that lets no process cap its own memory."""
    with suppress(psutil.Error):
        watched = psutil.Process(reader.pid)
        while not ended.wait(0.02):
            if watched.memory_info().rss > workbook_process.MEMORY:
                reader.kill()


def _cells(parts: list[bytes]) -> Lines:
    for part in parts:
        for number, row in pickle.loads(part):
            cells = [cell.strip(PADDING) if isinstance(cell, str) else cell for cell in row]
            if any(cell != "" for cell in cells):
                yield number, cells


def _check_archive(data: bytes) -> bool:
    """Read every part to its end, where its checksum is. Says whether a cell needs mending."""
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
                    errors = errors or _mended(chunk) != chunk
    return errors


def _mended(chunk: bytes) -> bytes:
    """The library gives errors and uncalculated formulas as empty, which would pass for zero."""
    if not _ERROR_OR_FORMULA.search(chunk):
        return chunk
    return _ERROR_CELL.sub(rb'\1"str"', _FORMULA_CELL.sub(_formula_cell, chunk))


def _formula_cell(cell: re.Match[bytes]) -> bytes:
    attributes, formula, value = (cell[key] or b"" for key in ("attributes", "formula", "value"))
    if value in (b"", b"0", b"0.0") and _NUMBER.fullmatch(formula):
        kind, value = b"n", formula  # QuickBooks writes 1200.00 as =1200.00, and stores 0 for it.
    elif value.strip() or (cell["stored"] and _TYPE.findall(attributes) == [b"str"]):
        return cell[0]
    else:
        kind, value = b"str", workbook_process.NO_VALUE.encode()
    ns, attributes = cell["ns"], _TYPE.sub(b"", attributes)
    return b'<%bc%b t="%b"><%bv>%b</%bv></%bc>' % (ns, attributes, kind, ns, value, ns, ns)


def _with_nothing_hidden(data: bytes) -> bytes:
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for part in {each.filename: each for each in old.infolist()}.values():
            with new.open(part.filename, "w") as stream:
                for chunk in _chunks(old, part):
                    stream.write(_mended(chunk))
    return file.getvalue()


def _chunks(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """A part's content, never cut within a cell or the first hundred bytes of a tag."""
    rest = b""
    with archive.open(part) as stream:
        while more := stream.read(limits.MEGABYTE):
            chunk = rest + more
            cut = len(chunk) if (last := chunk.rfind(b"<", -100)) < 0 else last
            for cell in _CELL.finditer(chunk, max(len(chunk) - _LONGEST_CELL, 0)):
                cut = cell.start()
            yield chunk[:cut]
            rest = chunk[cut:]
    yield rest
