"""The files in a ZIP."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from ledger.files import limits
from ledger.files.problems import FileRefused

_MOST_FILES = 2000
_DOCUMENT_PARTS = (b"xl/workbook.", b"[Content_Types].xml", b"META-INF/manifest.xml")


def is_archive(data: bytes) -> bool:
    """Office documents are ZIPs too."""
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    if data.count(b"PK\x01\x02") > _MOST_FILES:
        return not any(part in data for part in _DOCUMENT_PARTS)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return not any(name.encode().startswith(_DOCUMENT_PARTS) for name in archive.namelist())
    except (zipfile.BadZipFile, OverflowError, RuntimeError, ValueError):
        return not any(part in data for part in _DOCUMENT_PARTS)


def members(data: bytes) -> Iterator[tuple[str, bytes]]:
    """Each name with its content. Together they may be as large as one file."""
    if data.count(b"PK\x01\x02") > _MOST_FILES:
        raise FileRefused.because(f"The ZIP holds more than {_MOST_FILES:,} files. Split it.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [
                part
                for part in sorted(archive.infolist(), key=lambda part: part.filename)
                if not part.is_dir() and not PurePosixPath(part.filename).name.startswith(".")
            ]
            if sum(part.file_size for part in parts) > limits.MAX_BYTES:
                size = limits.MAX_BYTES // limits.MEGABYTE
                raise FileRefused.because(f"The ZIP unpacks to over {size} MB. Split it.")
            for part in parts:
                if part.flag_bits & 1:
                    raise FileRefused.because("The ZIP has a password. Unpack it first.")
                # `zipfile` stops a deflated part at the size that it declares, but no other kind.
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise FileRefused.because("The ZIP is packed in a rare way. Unpack it first.")
                with archive.open(part) as stream:
                    content = stream.read(part.file_size + 1)
                yield part.filename, content
    except (zipfile.BadZipFile, zlib.error, EOFError, OverflowError, RuntimeError, ValueError):
        raise FileRefused.because("The ZIP is damaged. Download it again.") from None
