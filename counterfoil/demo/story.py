"""What a strand of the sample books gives to the timeline."""

from collections.abc import Callable, Iterable
from datetime import date, time
from random import Random
from typing import NamedTuple, Protocol

from ledger.models import Tenant


class Event(NamedTuple):
    at: time  # in the tenant's zone
    happen: Callable[[], object]


class Story(Protocol):
    def __init__(self, tenant: Tenant, first_day: date, random: Random) -> None:
        """Set up accounts and the like. The clock stands at the start of the first day."""

    def events(self, day: date) -> Iterable[Event]:
        """What is to happen on `day`. Each event runs with the clock stopped at its time."""
