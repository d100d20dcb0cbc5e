"""Writing a sealed period to a new folder, which appears only once it is whole and checked."""

import gzip
import io
import os
import shutil
import tempfile
from collections.abc import Iterable
from datetime import date
from pathlib import Path

import msgspec

from ledger.archive import records, source
from ledger.archive.checking import check_archive
from ledger.archive.folder import checksum
from ledger.database import sql
from ledger.errors import AlreadyExists, InvalidRequest, NotFound, NotSealed
from ledger.files import disk
from ledger.models import Book, ClosedPeriod, Seal
from ledger.verification.comparison import Difference


def write_archive(*, book: Book, through: date, folder: Path) -> records.Manifest:
    seal = _find_seal(book, through)
    if os.path.lexists(folder):
        raise AlreadyExists(f"{folder} exists, and an archive never overwrites.")
    try:
        draft = Path(tempfile.mkdtemp(".partial", f".{folder.name[:40]}.", folder.parent))
        try:
            manifest = _write_files(seal, draft)
            check_archive(draft, manifest, _refuse)
            for path in (*draft.iterdir(), draft):
                disk.sync(path)
            draft.rename(folder)  # It fails if something was put there meanwhile.
            disk.sync(folder.parent)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        raise InvalidRequest(f"Cannot write {folder}: {error.strerror}.") from error
    return manifest


def _find_seal(book: Book, through: date) -> Seal:
    periods = ClosedPeriod.objects.filter(book=book).order_by("-through")
    period = periods.filter(through=through).first()
    if period is None:
        ends = ", ".join(str(each.through) for each in periods[:12])
        hint = f"The latest end on {ends}." if ends else "It has never been closed."
        raise NotFound(f"No closed period of the book {book} ends on {through}. {hint}")
    if period.stored_seal is None:
        raise NotSealed(f"{period} is closed but not yet sealed. It is once the books verify.")
    return period.stored_seal


def _write_files(seal: Seal, draft: Path) -> records.Manifest:
    with sql.snapshot():
        manifest = source.manifest(seal)
        _write_rows(draft / records.ACCOUNTS, source.accounts(seal.period))
        _write_rows(draft / records.MOVEMENTS, source.movements(seal.period))
    text = msgspec.json.format(msgspec.json.encode(manifest))
    (draft / records.MANIFEST).write_bytes(text + b"\n")
    sums = [f"{checksum(draft / name)}  {name}\n" for name in records.CHECKSUMMED]
    (draft / records.CHECKSUMS).write_text("".join(sums))
    for path in draft.iterdir():
        path.chmod(0o600)
    return manifest


def _write_rows(path: Path, rows: Iterable[records.Record]) -> None:
    encode = msgspec.json.Encoder().encode
    with io.BufferedWriter(gzip.GzipFile(path, "wb", compresslevel=6, mtime=0)) as lines:
        for row in rows:
            lines.write(encode(row) + b"\n")


def _refuse(difference: Difference) -> None:
    raise InvalidRequest(
        f"Nothing was written, since the books do not match their seal: {difference}. "
        "Run `counterfoil verify`."
    )
