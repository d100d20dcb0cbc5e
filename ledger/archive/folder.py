"""Reading an archive's files, which may be damaged in any way."""

import gzip
import hashlib
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import msgspec

from ledger.archive import records
from ledger.errors import InvalidRequest
from ledger.verification.comparison import Difference

Report = Callable[[Difference], object]
R = TypeVar("R", bound=records.Record)

_LONGEST_LINE = 256 * 1024 * 1024  # Far above any movement that can be posted.
_UNREADABLE = (msgspec.DecodeError, UnicodeError, RecursionError)


class _Heading(msgspec.Struct):
    format: str


def read_manifest(folder: Path) -> records.Manifest:
    path = folder / records.MANIFEST
    try:
        text = path.read_bytes()
        found = msgspec.json.decode(text, type=_Heading).format
        if found not in (records.FORMAT, records.WORDED_FORMAT, records.ERASED_FORMAT):
            raise InvalidRequest(
                f"{path} has the format {found!r}, and this release reads {records.FORMAT} "
                f"to {records.ERASED_FORMAT}."
            )
        return msgspec.json.decode(text, type=records.Manifest)
    except OSError as error:
        raise InvalidRequest(
            f"{folder} is not an archive's folder: cannot read {path.name}: {error.strerror}."
        ) from None
    except _UNREADABLE as error:
        raise InvalidRequest(f"{path} is damaged: {error}.") from None


def read_rows(path: Path, kind: type[R], report: Report) -> Iterator[R]:
    decode = msgspec.json.Decoder(kind).decode
    number = 0
    try:
        with gzip.open(path) as lines:
            while line := lines.readline(_LONGEST_LINE):
                number += 1
                try:
                    row = decode(line)
                except _UNREADABLE as error:
                    report(Difference(f"{path.name} line {number}", f"unreadable: {error}"))
                else:
                    yield row
    except (OSError, EOFError, zlib.error) as error:
        report(Difference(path.name, f"unreadable after line {number}: {_cause(error)}"))


def checksum(path: Path) -> str:
    with path.open("rb") as source:
        return hashlib.file_digest(source, "sha256").hexdigest()


def check_checksums(folder: Path, report: Report) -> None:
    try:
        lines = (folder / records.CHECKSUMS).read_text(errors="replace").splitlines()
    except OSError as error:
        report(Difference(records.CHECKSUMS, f"unreadable: {_cause(error)}"))
        return
    stored = {line[66:]: line[:64] for line in lines}
    for name in records.CHECKSUMMED:
        try:
            found = checksum(folder / name)
        except OSError:
            continue  # Named when its rows are read.
        if stored.get(name) != found:
            report(Difference(name, "checksum", stored.get(name, "none"), found))


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
