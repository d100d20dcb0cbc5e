"""Workbooks built from their parts, so that a test can make them say anything."""

import io
import struct
import zipfile
from datetime import UTC, datetime

from xlsxwriter import Workbook

SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
_END, _FREE = 0xFFFFFFFE, 0xFFFFFFFF


def xlsx(rows):
    with Workbook(
        file := io.BytesIO(), {"default_date_format": "dd/mm/yy", "in_memory": True}
    ) as book:
        book.set_properties({"created": datetime(2026, 3, 31, tzinfo=UTC)})
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return file.getvalue()


def part_of(data, name):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return archive.read(name)


def with_parts(data, parts, compression=zipfile.ZIP_DEFLATED):
    """Each part is given as the chunks of its content."""
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w", compression, compresslevel=1) as new,
    ):
        for name, chunks in ({name: [old.read(name)] for name in old.namelist()} | parts).items():
            with new.open(name, "w") as part:
                for chunk in chunks:
                    part.write(chunk)
    return file.getvalue()


def xls(rows, *, last_at=None):
    """Excel 97: one sheet of text and numbers. `last_at` puts one more cell at a row and column."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def begin(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def cell(row, column, value):
        place = struct.pack("<HHH", row, column, 0)
        if isinstance(value, tuple):  # any other record: its kind, and what follows the place
            return record(value[0], place + value[1])
        if isinstance(value, float):
            return record(0x203, place + struct.pack("<d", value))
        text = str(value)
        return record(0x204, place + struct.pack("<HB", len(text), 1) + text.encode("utf-16-le"))

    def book(sheet_at):
        return begin(5) + record(0x85, struct.pack("<IHBB", sheet_at, 0, 1, 0) + b"A") + record(0xA)

    def entry(name, kind, child, start, size):
        fields = (name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, _FREE, _FREE, child)
        return struct.pack("<64sHBBIII36xIQ", *fields, start, size)

    cells = [cell(y, x, v) for y, row in enumerate(rows) for x, v in enumerate(row) if v != ""]
    cells += [cell(*last_at, 1.0)] if last_at else []
    stream = book(len(book(0))) + begin(0x10) + b"".join(cells) + record(0xA)
    assert len(stream) <= 4096
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9I", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, _END, 0, _END, 0, 0
    )
    sectors = struct.pack("<10I", 0xFFFFFFFD, _END, *range(3, 10), _END)
    directory = entry("Root Entry", 5, 1, _END, 0) + entry("Workbook", 2, _FREE, 2, 4096)
    return b"".join(
        [
            header.ljust(512, b"\xff"),
            sectors.ljust(512, b"\xff"),
            directory.ljust(512, b"\0"),
            stream.ljust(4096, b"\0"),
        ]
    )
