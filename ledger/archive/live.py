"""Comparing an archive, field by field, with what the live books would give for its period."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from ledger.archive import records, source
from ledger.archive.checking import name_of
from ledger.archive.erased import as_erased
from ledger.archive.folder import Report, read_rows
from ledger.archive.records import AccountRecord, Manifest, MovementRecord
from ledger.archive.scratch import scratch
from ledger.database import sql
from ledger.models import Seal, Tenant
from ledger.verification.comparison import Difference

Row = TypeVar("Row", AccountRecord, MovementRecord)

_MAY_CHANGE = {"name"}  # An account can be renamed after its period is sealed.
_has_database = ContextVar("has_database", default=True)


@contextmanager
def without_database() -> Iterator[None]:
    """For a caller that found no books, and so has started no database."""
    token = _has_database.set(False)
    try:
        yield
    finally:
        _has_database.reset(token)


def compare_with_books(folder: Path, manifest: Manifest, report: Report) -> bool:
    """Give each difference to `report`. False if there are no live books of this tenant."""
    if not _has_database.get():
        return False
    with sql.snapshot():
        if not Tenant.objects.filter(id=manifest.tenant_id).exists():
            return False
        seal = Seal.objects.filter(
            tenant=manifest.tenant_id,
            period__book=manifest.book_id,
            period__through=manifest.seal.through,
        ).first()
        if seal is None:
            report(Difference("seal", "the live books have no seal for this period"))
            return True
        live = source.manifest(seal)
        if live.format == records.ERASED_FORMAT:  # perhaps since the archive was written
            live.format = manifest.format
        _compare(records.MANIFEST, manifest, live, report)
        _compare_rows(
            folder / records.ACCOUNTS, AccountRecord, source.accounts(seal.period), report
        )
        movements = source.movements(seal.period)
        _compare_rows(folder / records.MOVEMENTS, MovementRecord, movements, report)
    return True


def _compare_rows(path: Path, kind: type[Row], live: Iterable[Row], report: Report) -> None:
    decode = msgspec.json.Decoder(kind).decode
    with scratch("CREATE TABLE row (id BLOB PRIMARY KEY, record BLOB)") as space:
        archived = read_rows(path, kind, lambda _: None)  # The files' own check names damage.
        space.executemany(
            "INSERT OR IGNORE INTO row VALUES (?, ?)",
            ((row.id.bytes, msgspec.json.encode(row)) for row in archived),
        )
        for row in live:
            key = [row.id.bytes]
            if found := space.execute("SELECT record FROM row WHERE id = ?", key).fetchone():
                space.execute("DELETE FROM row WHERE id = ?", key)
                was: records.Record = decode(found[0])
                if (
                    isinstance(was, MovementRecord)
                    and isinstance(row, MovementRecord)
                    and row.erased
                ):
                    was = as_erased(was)
                _compare(name_of(row), was, row, report)
            else:
                report(Difference(name_of(row), "is in the live books but not in the archive"))
        for (left,) in space.execute("SELECT record FROM row"):
            report(Difference(name_of(decode(left)), "is in the archive but not in the live books"))


def _compare(subject: str, archived: records.Record, live: records.Record, report: Report) -> None:
    if archived != live:
        for field, ours, theirs in _unlike(*map(msgspec.to_builtins, (archived, live))):
            report(Difference(subject, f"{field}: archived {ours}, live {theirs}"))


def _unlike(archived: Any, live: Any, path: str = "") -> Iterator[tuple[str, str, str]]:
    if isinstance(archived, dict) and isinstance(live, dict):
        for key in archived | live:
            if key not in _MAY_CHANGE:
                yield from _unlike(archived.get(key), live.get(key), f"{path}.{key}".lstrip("."))
    elif isinstance(archived, list) and isinstance(live, list):
        for index, (ours, theirs) in enumerate(zip_longest(archived, live)):
            yield from _unlike(ours, theirs, f"{path}[{index}]")
    elif archived != live:
        yield path, msgspec.json.encode(archived).decode(), msgspec.json.encode(live).decode()
