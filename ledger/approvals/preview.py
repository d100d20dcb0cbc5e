"""What an action does, in words and figures that stay the same from one run to the next."""

from collections.abc import Sequence
from datetime import date, datetime
from hashlib import sha256
from itertools import groupby
from typing import Any
from uuid import UUID

import msgspec
from django.utils import dateformat
from django.utils.dates import MONTHS_3
from django.utils.text import capfirst

from ledger.audit.changes import changes_of, kind_name
from ledger.models import Account, AuditEvent, Direction, Entry, Movement, Tenant, Verb
from ledger.validation import SYSTEM_PREFIX

DAY, MOMENT = "j M Y", "j M Y, H:i"
_AT_ONCE = "On approval"


class JournalLine(msgspec.Struct, frozen=True):
    account: str
    name: str
    debit: str  # in major units, with the asset
    credit: str

    @property
    def label(self) -> str:
        return Account.label_of(self.account, self.name)


class Journal(msgspec.Struct, frozen=True):
    description: str
    book: str
    effective: str
    lines: Sequence[JournalLine]

    @property
    def shows_book(self) -> bool:
        """Not one that an app keeps for itself, whose code nobody chose."""
        return not self.book.startswith(SYSTEM_PREFIX)

    @property
    def day(self) -> date | None:
        """None where it takes effect on approval."""
        if self.effective == _AT_ONCE:
            return None
        day, month, year = self.effective.partition(",")[0].split()
        months = [str(name).title() for name in MONTHS_3.values()]
        return date(int(year), months.index(month) + 1, int(day))


class RowChange(msgspec.Struct, frozen=True):
    subject: str
    label: str
    before: str
    after: str


class Preview(msgspec.Struct, frozen=True):
    facts: Sequence[tuple[str, str]]
    journals: Sequence[Journal] = ()
    changes: Sequence[RowChange] = ()
    gives_secret: bool = False

    @property
    def digest(self) -> str:
        return sha256(msgspec.json.encode(self)).hexdigest()

    @property
    def gist(self) -> str:
        return " · ".join(f"{label}: {text}" for label, text in self.facts[:4])

    def stored(self) -> Any:
        return msgspec.to_builtins(self)

    @classmethod
    def read(cls, stored: Any) -> "Preview":
        return msgspec.convert(stored, cls)


def journals_by(tenant: Tenant, actor: str, since: datetime) -> list[Journal]:
    posted = Movement.objects.filter(tenant=tenant, recorded_at__gte=since, actor=actor)
    return list(journals_of(tenant, list(posted.values_list("id", flat=True))).values())


def journals_of(tenant: Tenant, movement_ids: Sequence[UUID]) -> dict[Movement, Journal]:
    entries = (
        Entry.objects.filter(movement__in=movement_ids)
        .select_related("movement__book", "account__asset")
        .order_by("movement_id", "position")
    )
    return {
        movement: Journal(
            movement.description,
            movement.book.code,
            _AT_ONCE
            if movement.effective_at == movement.recorded_at
            else dateformat.format(movement.effective_at.astimezone(tenant.zone), MOMENT),
            [_line(entry) for entry in lines],
        )
        for movement, lines in groupby(entries, lambda entry: entry.movement)
    }


def _line(entry: Entry) -> JournalLine:
    account = entry.account
    amount = account.asset.describe(entry.amount)
    sides = (amount, "") if entry.direction == Direction.DEBIT else ("", amount)
    return JournalLine(account.code, account.name, *sides)


def changes_by(tenant: Tenant, request_id: UUID, since: datetime) -> list[RowChange]:
    """What was changed in rows that existed. A change to the time of the run is left out."""
    logged = AuditEvent.objects.filter(tenant=tenant, request=request_id, at__gte=since)
    events = list(logged.filter(verb=Verb.CHANGED).order_by("id"))
    return [
        RowChange(f"{capfirst(kind_name(event))} {event.subject}", *change)
        for event, changes in zip(events, changes_of(events, instants=False), strict=True)
        for change in changes
    ]
