"""Freezing a day's positions as a record, and making a new version when they have changed."""

import json
from collections.abc import Collection, Sequence
from datetime import date
from hashlib import sha256
from uuid import UUID

import msgspec
from django.db import IntegrityError, connection, transaction
from django.db.models import Exists, OuterRef, QuerySet
from psycopg.errors import UniqueViolation

from ledger import clock
from ledger.audit.recording import acting_as
from ledger.database import sql
from ledger.errors import FutureDate, InvalidRequest
from ledger.events import outbox
from ledger.events.subjects import EventType
from ledger.models import Tenant
from wallets.funds.position import Position, marked_accounts, positions
from wallets.models import FundsRecord

FORMAT = "counterfoil-funds-1"
MADE, SHORTFALL, SIGNED = (f"funds_record.{each}" for each in ("made", "shortfall", "signed"))
EVENT_TYPES = [
    EventType(name, "wallets.api.funds_records.show_records") for name in (MADE, SHORTFALL, SIGNED)
]


def current(tenant: Tenant) -> QuerySet[FundsRecord]:
    """The last version of each day."""
    return FundsRecord.objects.filter(~has_later_version(), tenant=tenant)


def has_later_version() -> Exists:
    same_day = FundsRecord.objects.filter(tenant=OuterRef("tenant"), day=OuterRef("day"))
    return Exists(same_day.filter(version__gt=OuterRef("version")))


def last_version(tenant: Tenant, day: date) -> FundsRecord | None:
    return FundsRecord.objects.filter(tenant=tenant, day=day).order_by("version").last()


def positions_of(record: FundsRecord) -> list[Position]:
    return msgspec.convert(record.figures, list[Position])


def shortfalls_of(record: FundsRecord) -> str:
    return " ".join(each.verdict for each in positions_of(record) if each.shortfall)


def digest_of(record: FundsRecord) -> str:
    """These bytes must never change: docs/customer-funds.md describes them."""
    figures = json.dumps(record.figures, sort_keys=True, separators=(",", ":"))
    lines = [FORMAT, record.tenant_id.hex, record.day.isoformat(), record.version, figures]
    return sha256("".join(f"{line}\n" for line in lines).encode()).hexdigest()


def is_outdated(record: FundsRecord) -> bool:
    """Whether a posting or a statement has since changed a figure of it."""
    now = positions(record.tenant, record.day, marks=record.marks)
    return _amounts(now) != _amounts(positions_of(record))


def differs_afresh(record: FundsRecord) -> bool:
    """Whether `record_day(afresh=True)` would make a new version."""
    marks = _marks(record.tenant)
    now = positions(record.tenant, record.day, marks=marks)
    return bool(marks) and _detail(now) != _detail(positions_of(record))


def record_day(
    tenant: Tenant, day: date, *, actor: str, afresh: bool = False
) -> tuple[FundsRecord, bool]:
    """The day's record, and whether it was made just now. Book what is due first.

    A new version keeps the marks of the last, and needs a changed figure. `afresh` takes today's
    marks, and a change in the open items is enough.
    """
    if day >= tenant.today():
        raise FutureDate.at("day", "must have ended. For today, read the customer funds report.")
    same = _detail if afresh else _amounts
    while True:
        with sql.snapshot():
            last = last_version(tenant, day)
            marks = last.marks if last and not afresh else _marks(tenant)
            if not marks:
                raise InvalidRequest("No account is marked as customers' money. Mark one first.")
            found = positions(tenant, day, marks=marks)
        if connection.in_atomic_block:  # That was no snapshot, so it must read the same twice.
            again = positions(tenant, day, marks=marks, banks=False)
            if _balances(again) != _balances(found):
                continue
        if last and same(found) == same(positions_of(last)):
            return last, False
        try:
            return _store(tenant, day, last.version + 1 if last else 1, marks, found, actor), True
        except IntegrityError as error:  # Another process has made this version: compare with it.
            if not isinstance(error.__cause__, UniqueViolation):
                raise


def announce(record: FundsRecord, *types: str) -> None:
    events = outbox.groups([(each, record.id, None) for each in types])
    params = {"tenant": record.tenant_id, "now": clock.now(), "events": events}
    sql.run(f"WITH {outbox.WRITE} SELECT 1", params)


def _store(
    tenant: Tenant,
    day: date,
    version: int,
    marks: Collection[UUID],
    found: Sequence[Position],
    actor: str,
) -> FundsRecord:
    record = FundsRecord(
        tenant=tenant,
        day=day,
        version=version,
        marks=list(marks),
        figures=msgspec.to_builtins(found),
        short=any(each.shortfall for each in found),
        lacks_bank=any(each.lacks_bank for each in found),
        made_at=clock.now(),
        made_by=actor,
    )
    record.digest = digest_of(record)
    with transaction.atomic(), acting_as(actor):
        record.save(force_insert=True)
        announce(record, MADE, *[SHORTFALL] * record.short)
    return record


def _marks(tenant: Tenant) -> list[UUID]:
    return list(marked_accounts(tenant).order_by("id").values_list("id", flat=True))


def _balances(found: Sequence[Position]) -> object:
    return {x.account: x.balance for each in found for x in each.parts if x.balance}


def _amounts(found: Sequence[Position]) -> object:
    """Without the empty accounts, so that opening one under a marked parent changes no past day."""
    parts = [part for each in found for part in each.parts]
    return {x.account: (x.balance, x.bank) for x in parts if x.balance or x.bank is not None}


def _detail(found: Sequence[Position]) -> object:
    return {x.account: (x.balance, x.bank, x.items) for each in found for x in each.parts}
