"""How a check is told how much to look at, and to which part of the books it belongs.

A plain check takes a tenant and looks at everything. One that is `dated` also takes a window, and
must cost no more than what was recorded in it. `turns.py` chooses the windows and the parts.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, NamedTuple

from django.db.models import TextChoices

from ledger.models import Tenant

if TYPE_CHECKING:
    from ledger.verification.comparison import Difference


class Part(TextChoices):
    HISTORY = "history", "Movements, entries, daily balances, seals and transactions"
    BALANCES = "balances", "Every account's balance, from its first entry"
    WALLETS = "wallets", "Wallets' lots, holds, limits, rewards, totals and daily records"
    BANK = "bank", "Bank statements and matches"
    KEYS = "keys", "Idempotency keys"
    EVENTS = "events", "Events"
    OTHER = "other", "The chart, owners, settings, schedules and attachments"


class Window(NamedTuple):
    """Recorded times from `since` to just before `until`. None leaves that end open."""

    since: datetime | None = None
    until: datetime | None = None

    def days(self, tenant: Tenant) -> tuple[date | None, date | None]:
        """Its first day and the day after its last. Windows that adjoin have days that do."""
        since, until = (end and end.astimezone(tenant.zone).date() for end in self)
        return since, until


EVERYTHING = Window()


def during(column: str) -> str:
    """SQL: this time is in the check's window. PostgreSQL drops the test of an open end."""
    return (
        f"(%(since)s::timestamptz IS NULL OR {column} >= %(since)s) "
        f"AND (%(until)s::timestamptz IS NULL OR {column} < %(until)s)"
    )


Check = Callable[[Tenant], Iterable["Difference"]]
WindowCheck = Callable[[Tenant, Window], Iterable["Difference"]]


@dataclass(frozen=True)
class Scoped:
    part: Part
    check: Callable[..., Iterable["Difference"]]
    takes_window: bool

    def __call__(self, tenant: Tenant, window: Window = EVERYTHING) -> Iterable["Difference"]:
        return self.check(tenant, window) if self.takes_window else self.check(tenant)


def dated(*checks: WindowCheck, part: Part = Part.HISTORY) -> list[Check]:
    """Checks that run each night on what is new.

    Those of history are rechecked window by window, so windows that adjoin must between them
    notice all that one wide window does. Those of any other part are rechecked whole.
    """
    return [Scoped(part, check, takes_window=True) for check in checks]


def whole(part: Part, *checks: Check) -> list[Check]:
    """Checks that run when their part's turn comes. One that names no part is of `OTHER`."""
    return [Scoped(part, check, takes_window=False) for check in checks]


def scoped(check: Check) -> Scoped:
    return check if isinstance(check, Scoped) else Scoped(Part.OTHER, check, takes_window=False)
