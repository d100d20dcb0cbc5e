"""Recomputing all that is stored from the entries, and naming whatever differs."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from django.db import DataError, connection, transaction

from ledger.additions import gathered
from ledger.database import sql
from ledger.models import Tenant
from ledger.verification import (
    attachments,
    chains,
    events,
    keys,
    links,
    logged,
    monitors,
    movements,
    reconciliation,
    schedules,
    shortlists,
    totals,
)
from ledger.verification.comparison import Comparison, Difference, Figure, stream
from ledger.verification.keys import keyed
from ledger.verification.links import linked
from ledger.verification.logged import as_logged

__all__ = [
    "Check",
    "Comparison",
    "Difference",
    "Figure",
    "as_logged",
    "keyed",
    "linked",
    "stream",
    "verify",
]

Check = Callable[[Tenant], Iterable[Difference]]

CHECKS: list[Check] = [
    *chains.CHECKS,
    *movements.CHECKS,
    *totals.CHECKS,
    *links.CHECKS,
    *keys.CHECKS,
    *logged.CHECKS,
    *schedules.CHECKS,
    *attachments.CHECKS,
    *reconciliation.CHECKS,
    *shortlists.CHECKS,
    *monitors.CHECKS,
    *events.CHECKS,
]

# Every cursor is read to its end, and compiling these queries costs more than it saves.
_SETTINGS = "SELECT set_config('cursor_tuple_fraction', '1', true), set_config('jit', 'off', true)"


def all_checks() -> Sequence[Check]:
    """Every app's. They run inside one read-only snapshot."""
    return gathered("checks")


def verify(tenant: Tenant) -> Iterator[Difference]:
    """Each difference in the tenant's books, as they stood at one instant.

    The connection is in a read-only transaction until the iterator is exhausted or closed.
    """
    with sql.snapshot():
        with connection.cursor() as cursor:
            cursor.execute(_SETTINGS)
        for check in all_checks():
            try:
                with transaction.atomic():
                    yield from check(tenant)
            except DataError as error:  # such as a time of 'infinity'; the other checks go on
                yield Difference(f"tenant {tenant.slug}", f"a stored value is unreadable: {error}")
