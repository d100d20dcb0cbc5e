"""Recomputing all that is stored from the entries, and naming whatever differs."""

from collections.abc import Callable, Iterable, Iterator

from django.db import DataError, connection, transaction

from ledger.database import sql
from ledger.models import Tenant
from ledger.verification import (
    chains,
    events,
    keys,
    links,
    logged,
    movements,
    reconciliation,
    schedules,
    totals,
)
from ledger.verification.comparison import Comparison, Difference, Figure, stream
from ledger.verification.keys import declare_results, keyed
from ledger.verification.links import linked
from ledger.verification.logged import as_logged

__all__ = [
    "Check",
    "Comparison",
    "Difference",
    "Figure",
    "as_logged",
    "declare_results",
    "keyed",
    "linked",
    "register",
    "stream",
    "verify",
]

Check = Callable[[Tenant], Iterable[Difference]]

_checks: list[Check] = [
    *chains.CHECKS,
    *movements.CHECKS,
    *totals.CHECKS,
    *links.CHECKS,
    *keys.CHECKS,
    *logged.CHECKS,
    *schedules.CHECKS,
    *reconciliation.CHECKS,
    *events.CHECKS,
]

# Every cursor is read to its end, and compiling these queries costs more than it saves.
_SETTINGS = "SELECT set_config('cursor_tuple_fraction', '1', true), set_config('jit', 'off', true)"


def register(check: Check) -> None:
    """Add an app's check. It runs inside the same read-only snapshot as the ledger's own."""
    if check not in _checks:
        _checks.append(check)


def verify(tenant: Tenant) -> Iterator[Difference]:
    """Each difference in the tenant's books, as they stood at one instant.

    The connection is in a read-only transaction until the iterator is exhausted or closed.
    """
    with sql.snapshot():
        with connection.cursor() as cursor:
            cursor.execute(_SETTINGS)
        for check in _checks:
            try:
                with transaction.atomic():
                    yield from check(tenant)
            except DataError as error:  # such as a time of 'infinity'; the other checks go on
                yield Difference(f"tenant {tenant.slug}", f"a stored value is unreadable: {error}")
