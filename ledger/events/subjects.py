"""What events can be about. Each app registers its types, and how to show their subjects."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.utils.module_loading import import_string

from ledger.events.outbox import MOVEMENT_POSTED, Announcement


@dataclass(frozen=True, slots=True)
class Subject:
    """An object as it was at its event."""

    data: dict[str, Any]
    accounts: frozenset[UUID] = frozenset()
    wallets: frozenset[UUID] = frozenset()


Show = Callable[[Sequence[Announcement]], list[Subject]]
# Takes the ids of what made some movements, and gives the wallets in each movement by its id.
FindWallets = Callable[[Sequence[UUID]], dict[UUID, set[UUID]]]

TYPES: list[str] = []
_shown_by: dict[str, str] = {}
_wallet_finders: list[FindWallets] = []


def register(types: Iterable[str], show: str) -> None:
    """`show` is the dotted path of a `Show`, so that only readers of events load the API."""
    _shown_by.update(dict.fromkeys(types, show))
    TYPES[:] = _shown_by


def register_wallets(find: FindWallets) -> None:
    _wallet_finders.append(find)


def wallets_in(origins: Sequence[UUID]) -> dict[UUID, set[UUID]]:
    return {key: found for find in _wallet_finders for key, found in find(origins).items()}


def subjects_of(announcements: Sequence[Announcement]) -> list[Subject]:
    found: dict[int, Subject] = {}
    paths = [_shown_by[event_type] for event_type, _, _ in announcements]
    for path in set(paths):
        show: Show = import_string(path)
        places = [place for place, each in enumerate(paths) if each == path]
        found.update(zip(places, show([announcements[place] for place in places]), strict=True))
    return [found[place] for place in range(len(announcements))]


register([MOVEMENT_POSTED], "ledger.api.events.show_movements")
