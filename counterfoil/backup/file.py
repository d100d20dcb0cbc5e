"""A backup's file: a ZIP of a manifest and one member for each table, in COPY's text format."""

import errno
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import msgspec

from counterfoil.errors import SetupError
from ledger.files import disk

FORMAT = "counterfoil-backup-1"
MANIFEST = "manifest.json"
BLOCK = 1024 * 1024

# What zipfile raises depends on which byte is wrong.
_DAMAGE = (BadZipFile, zlib.error, EOFError, KeyError, OSError, RuntimeError, ValueError)


class Table(msgspec.Struct):
    columns: list[str]
    rows: int


class Manifest(msgspec.Struct):
    format: str
    release: str
    taken_at: datetime
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]
    sequences: dict[str, int]


class _Heading(msgspec.Struct):
    format: str


def member(table: str) -> str:
    return f"tables/{table}.tsv"


@contextmanager
def creating(path: Path) -> Iterator[ZipFile]:
    """A private file that gets its name only once it is whole and on the disk."""
    try:
        _require_absent(path)
        descriptor, name = tempfile.mkstemp(".partial", f".{path.name[:40]}.", path.parent)
        try:
            with open(descriptor, "wb") as draft:
                with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=1) as bundle:
                    yield bundle
                draft.flush()
                disk.flush(descriptor)
            _publish(Path(name), path)
        finally:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        raise SetupError(f"Cannot write {path}: {error.strerror}.") from error


def _require_absent(path: Path) -> None:
    if os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, "it exists, and a backup never overwrites")


def _publish(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)  # Unlike a rename, it fails if the name was taken meanwhile.
    except OSError:
        _require_absent(path)
        draft.rename(path)  # This file system has no hard links.
    disk.sync(path.parent)


@contextmanager
def opened(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """The file, once all of it has been read and has matched its checksums."""
    try:
        source = path.open("rb")
    except OSError as error:
        raise SetupError(f"Cannot read {path}: {error.strerror}.") from error
    with source:
        if source.peek(5).startswith(b"PGDMP"):
            raise SetupError(
                f"{path} was made by pg_dump. Load it with `counterfoil postgres pg_restore`."
            )
        try:
            bundle = ZipFile(source)
            manifest = _manifest(path, bundle.read(MANIFEST))
            for name, table in manifest.tables.items():
                rows = sum(block.count(b"\n") for block in blocks(bundle, name))
                if rows != table.rows:
                    raise ValueError(f"{name} has {rows:,} rows of {table.rows:,}")
        except (*_DAMAGE, msgspec.DecodeError) as error:
            raise SetupError(
                f"{path} is damaged, cut short or not a Counterfoil backup ({error}). "
                "Nothing was changed."
            ) from error
        yield bundle, manifest


def blocks(bundle: ZipFile, table: str) -> Iterator[bytes]:
    with bundle.open(member(table)) as rows:
        while block := rows.read(BLOCK):
            yield block


def _manifest(path: Path, text: bytes) -> Manifest:
    found = msgspec.json.decode(text, type=_Heading).format
    if found != FORMAT and found.startswith("counterfoil-backup-"):
        raise SetupError(
            f"{path} is from a later release: its format is {found}. Upgrade Counterfoil."
        )
    if found != FORMAT:
        raise ValueError(f"its format is {found!r}")
    return msgspec.json.decode(text, type=Manifest)
