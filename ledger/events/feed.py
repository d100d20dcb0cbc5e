"""Reading a tenant's events in order. This numbers them, so it needs the primary database."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

import msgspec
from django.db.models import QuerySet

from ledger import ids
from ledger.errors import InvalidRequest
from ledger.events import numbering
from ledger.events.numbering import advanced as advanced
from ledger.events.subjects import subjects_of, type_names
from ledger.models import EventGroup, Tenant

START = "0"
NOW = "now"
GROUPS_SEARCHED = 5000  # for one page of chosen types

_CURSOR = re.compile(r"([1-9][0-9]{0,17})-[0-9a-f]{8}")


@dataclass(frozen=True, slots=True)
class Event:
    id: str
    type: str
    position: int
    cursor: str
    created_at: datetime
    data: dict[str, Any]
    accounts: frozenset[UUID]
    wallets: frozenset[UUID]

    def shown(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "type": self.type,
            "created_at": msgspec.to_builtins(self.created_at),
            "cursor": self.cursor,
            "data": self.data,
        }


@dataclass(frozen=True, slots=True)
class EventPage:
    events: list[Event]
    position: int  # the last one looked at, which a filter may have passed over
    cursor: str
    has_more: bool


def read(tenant: Tenant, *, after: int, limit: int = 100, types: Collection[str] = ()) -> EventPage:
    """The events after a position. With `types`, a page may be short and still have more."""
    latest, unnumbered = numbering.number_some(tenant.id)
    chosen: list[tuple[EventGroup, int]] = []
    position = after
    for group in _groups_from(tenant, after + 1)[: GROUPS_SEARCHED if types else limit]:
        assert group.last_position is not None
        end = group.last_position
        if not types or group.type in types:
            end = min(end, position + limit - len(chosen))
            chosen += [(group, each) for each in range(position + 1, end + 1)]
        position = end
        if len(chosen) == limit:
            break
    more = unnumbered or position < latest
    return EventPage(_events(chosen), position, cursor_at(tenant, position), more)


def head(tenant: Tenant) -> int:
    return numbering.number_all(tenant.id)


def cursor_at(tenant: Tenant, position: int) -> str:
    return _cursor(_groups_from(tenant, position)[0], position) if position else START


def position_of(tenant: Tenant, cursor: str) -> int:
    if cursor in (START, NOW):
        return head(tenant) if cursor == NOW else 0
    if match := _CURSOR.fullmatch(cursor):
        position = int(match[1])
        if not _groups_from(tenant, position).exists():
            head(tenant)  # Restored books may hold its event, but from before it was numbered.
        if any(_cursor(group, position) == cursor for group in _groups_from(tenant, position)[:1]):
            return position
    raise InvalidRequest.at(
        "cursor",
        "is not a cursor of this tenant's events. If the books were restored from a backup, "
        "its event may be later than that backup.",
    )


def check_types(names: Iterable[str], field: str = "type") -> list[str]:
    types = [name.strip().lower() for name in names]
    if not set(types) <= set(type_names()):
        raise InvalidRequest.at(field, f"must be one or more of {', '.join(type_names())}.")
    return types


def _groups_from(tenant: Tenant, position: int) -> QuerySet[EventGroup]:
    groups = EventGroup.objects.filter(tenant=tenant, last_position__gte=position)
    return groups.defer("subjects", "states").order_by("last_position")


def _place(group: EventGroup, position: int) -> int:
    assert group.last_position is not None
    return position - (group.last_position - group.size + 1)


def _id(group: EventGroup, position: int) -> UUID:
    return UUID(int=group.first_id.int + _place(group, position))


def _cursor(group: EventGroup, position: int) -> str:
    # The end of the id tells this event from one that took its position after a restore.
    return f"{position}-{_id(group, position).hex[-8:]}"


def _events(chosen: list[tuple[EventGroup, int]]) -> list[Event]:
    whole = EventGroup.objects.in_bulk({group.number for group, _ in chosen})
    announcements = []
    for group, position in chosen:
        stored, place = whole[group.number], _place(group, position)
        state = stored.states[place] if stored.states else None
        announcements.append((group.type, stored.subjects[place], state))
    return [
        Event(
            id=ids.show_id("evt", _id(group, position)),
            type=group.type,
            position=position,
            cursor=_cursor(group, position),
            created_at=group.created_at,
            data=msgspec.to_builtins(subject.data),
            accounts=subject.accounts,
            wallets=subject.wallets,
        )
        for (group, position), subject in zip(chosen, subjects_of(announcements), strict=True)
    ]
