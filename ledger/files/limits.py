"""Quick refusals of files that would cost too much to read."""

import re

from ledger.files.problems import FileRefused

MEGABYTE = 1024 * 1024
MAX_BYTES = 50 * MEGABYTE
MAX_UNPACKED = 250 * MEGABYTE
MAX_ROWS = 500_000
MAX_CELLS = 5_000_000
MAX_LINES = 3_000_000  # of text; a row may take several, and a spreadsheet may add empty ones
MAX_FIELD = 20_000  # characters, in a bank's format
TOO_WIDE = (
    f"The file spans more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it, or delete "
    "stray cells far from the table."
)


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise FileRefused.because(f"The file is over {MAX_BYTES // MEGABYTE} MB. Split it.")
    if not size:
        raise FileRefused.because("The file is empty.")


def check_extent(rows: int, cells: int = 0) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise FileRefused.because(TOO_WIDE)


def check_lines(data: bytes) -> None:
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_LINES:
        raise FileRefused.because(f"The file has more than {MAX_LINES:,} lines. Split it.")


def check_fields(text: str, separators: str) -> None:
    """For a bank's format, in which each field follows one of these characters."""
    check_extent(0, max(map(text.count, separators)))
    if long := re.search(f"(?:\\A|[{separators}])[^{separators}]{{{MAX_FIELD + 1}}}", text):
        line = text.count("\n", 0, long.end() - MAX_FIELD) + 1
        raise FileRefused.because(f"Line {line}: a field has over {MAX_FIELD:,} characters.")


def check_no_entities(xml: bytes) -> None:
    plain = xml.replace(b"\0", b"")  # so that UTF-16 hides nothing
    if b"<!ENTITY" in plain or b"<!DOCTYPE" in plain:
        raise FileRefused.because(
            "The file's XML declares a document type or entities, which are not accepted."
        )
