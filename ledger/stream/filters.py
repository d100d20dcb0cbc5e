"""What a client of the stream asks for: where to start, and which events."""

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass

from django.http import QueryDict

from ledger.access import rights
from ledger.additions import app_adding, by_name
from ledger.errors import InvalidRequest
from ledger.events import feed
from ledger.events.feed import Event
from ledger.models import Account, ApiKey, Tenant

MOST_VALUES = 100


@dataclass(frozen=True)
class Filter:
    name: str
    find: Callable[[Tenant, str], Hashable]  # reads one value of the parameter, or refuses it
    of: Callable[[Event], Collection[Hashable]]  # an event's own values


FILTERS = [
    Filter("type", find=lambda _, name: feed.check_types([name])[0], of=lambda event: [event.type]),
    Filter(
        "account",
        find=lambda tenant, ref: Account.find(tenant, ref).id,
        of=lambda event: event.accounts,
    ),
]


@dataclass(frozen=True)
class Selection:
    wanted: Mapping[str, frozenset[Hashable]]

    def takes(self, event: Event) -> bool:
        filters = by_name("stream_filters")
        return not any(
            values.isdisjoint(filters[name].of(event)) for name, values in self.wanted.items()
        )


def starting_position(tenant: Tenant, query: QueryDict) -> int:
    cursor, *others = query.getlist("cursor") or [feed.NOW]
    if others:
        raise InvalidRequest.at("cursor", "may be given only once.")
    return feed.position_of(tenant, cursor)


def selection(key: ApiKey, query: QueryDict) -> Selection:
    filters = by_name("stream_filters")
    wanted = {}
    for name in sorted(query.keys() - {"cursor"}):
        if name not in filters:
            known = ", ".join(sorted(["cursor", *filters]))
            raise InvalidRequest.at(name[:100], f"is not a parameter here. There are {known}.")
        values = {value.strip() for value in ",".join(query.getlist(name)).split(",")}
        if "" in values or len(values) > MOST_VALUES:
            raise InvalidRequest.at(name, f"takes 1 to {MOST_VALUES} values, with commas between.")
        if name != "type":
            rights.require_reach(key, app_adding("stream_filters", name))
        wanted[name] = frozenset(filters[name].find(key.tenant, value) for value in sorted(values))
    if types := rights.event_types(key, [str(each) for each in wanted.get("type", ())]):
        wanted["type"] = frozenset(types)
    return Selection(wanted)
