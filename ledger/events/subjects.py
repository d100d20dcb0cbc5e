"""What events can be about. Each app adds its types, and how to show their subjects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.utils.module_loading import import_string

from ledger.additions import by_name, gathered
from ledger.events.outbox import MONITOR_TRIGGERED, MOVEMENT_POSTED, Announcement


@dataclass(frozen=True, slots=True)
class Subject:
    """An object as it was at its event."""

    data: dict[str, Any]
    accounts: frozenset[UUID] = frozenset()
    wallets: frozenset[UUID] = frozenset()


Show = Callable[[Sequence[Announcement]], list[Subject]]
# Takes the ids of what made some movements, and gives the wallets in each movement by its id.
FindWallets = Callable[[Sequence[UUID]], dict[UUID, set[UUID]]]


@dataclass(frozen=True)
class EventType:
    name: str
    show: str  # the dotted path of a `Show`, so that only readers of events load the API


EVENT_TYPES = [
    EventType(MOVEMENT_POSTED, "ledger.api.events.show_movements"),
    EventType(MONITOR_TRIGGERED, "ledger.api.monitors.show_monitors"),
]


def type_names() -> list[str]:
    return list(by_name("event_types"))


def wallets_in(origins: Sequence[UUID]) -> dict[UUID, set[UUID]]:
    finders: Sequence[FindWallets] = gathered("wallet_finders")
    return {key: found for find in finders for key, found in find(origins).items()}


def subjects_of(announcements: Sequence[Announcement]) -> list[Subject]:
    found: dict[int, Subject] = {}
    paths = [by_name("event_types")[event_type].show for event_type, _, _ in announcements]
    for path in set(paths):
        show: Show = import_string(path)
        places = [place for place, each in enumerate(paths) if each == path]
        found.update(zip(places, show([announcements[place] for place in places]), strict=True))
    return [found[place] for place in range(len(announcements))]
