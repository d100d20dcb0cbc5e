"""Recomputing all that is stored from the entries, and naming whatever differs."""

from collections.abc import Iterator, Sequence

from django.db import DataError, connection, transaction

from ledger.additions import gathered
from ledger.database import sql
from ledger.models import Movement, Tenant
from ledger.verification import (
    attachments,
    balances,
    days,
    entries,
    erasures,
    events,
    hashes,
    key_texts,
    keys,
    links,
    logged,
    monitors,
    reconciliation,
    reversals,
    schedules,
    shortlists,
)
from ledger.verification.comparison import Comparison, Difference, Figure, stream
from ledger.verification.keys import keyed
from ledger.verification.links import linked
from ledger.verification.logged import as_logged
from ledger.verification.scope import EVERYTHING, Check, Part, Window, dated, during, scoped, whole
from ledger.verification.sharing import meanwhile
from ledger.verification.turns import Plan

__all__ = [
    "Check",
    "Comparison",
    "Difference",
    "Figure",
    "Part",
    "Window",
    "as_logged",
    "dated",
    "during",
    "keyed",
    "linked",
    "stream",
    "verify",
    "whole",
]

CHECKS: list[Check] = [
    *hashes.CHECKS,
    *entries.CHECKS,
    *reversals.CHECKS,
    *balances.CHECKS,
    *days.CHECKS,
    *links.CHECKS,
    *whole(Part.KEYS, *keys.CHECKS, *key_texts.CHECKS),
    *logged.CHECKS,
    *schedules.CHECKS,
    *attachments.CHECKS,
    *whole(Part.BANK, *reconciliation.CHECKS, *shortlists.CHECKS),
    *monitors.CHECKS,
    *erasures.CHECKS,
    *whole(Part.EVENTS, *events.CHECKS),
]

MOST_ON_ONE_CONNECTION = 10_000  # movements

# Every cursor is read to its end, and compiling these queries costs more than it saves.
_SETTINGS = "SELECT set_config('cursor_tuple_fraction', '1', true), set_config('jit', 'off', true)"


def all_checks() -> Sequence[Check]:
    """Every app's. They run inside one read-only snapshot."""
    return gathered("checks")


def verify(tenant: Tenant, plan: Plan | None = None) -> Iterator[Difference]:
    """Each difference in the tenant's books, as they stood at one instant.

    Without a plan it checks everything.
    The connection is in a read-only transaction until the iterator is exhausted or closed.
    """
    # A second connection would not see what the caller's own transaction has written.
    alone, checks = connection.in_atomic_block, all_checks()
    with sql.snapshot():
        if alone or not Movement.objects.filter(tenant=tenant)[MOST_ON_ONE_CONNECTION:].exists():
            yield from _run(tenant, plan, checks)
            return
        # The first, of hashes, takes about as long as all the others.
        with meanwhile(lambda: _run(tenant, plan, checks[1:])) as others:
            yield from _run(tenant, plan, checks[:1])
            yield from others


def _run(tenant: Tenant, plan: Plan | None, checks: Sequence[Check]) -> Iterator[Difference]:
    with connection.cursor() as cursor:
        cursor.execute(_SETTINGS)
    for check in map(scoped, checks):
        try:
            for window in plan.windows(check) if plan else [EVERYTHING]:
                with transaction.atomic():
                    yield from check(tenant, window)
        except (DataError, ValueError) as error:  # such as 'infinity'; the other checks go on
            yield Difference(f"tenant {tenant.slug}", f"a stored value is unreadable: {error}")
