"""Running verify and keeping what it found."""

from collections.abc import Callable
from dataclasses import asdict

import msgspec
from django.db.models import Q

from ledger import clock
from ledger.models import Tenant, Verification, VerificationCause
from ledger.verification import Difference, verify
from ledger.verification.turns import Plan, in_full

MAX_KEPT = 200


def verify_and_keep(
    tenant: Tenant,
    cause: VerificationCause,
    on_each: Callable[[Difference], object] | None = None,
    *,
    plan: Plan | None = None,
) -> Verification:
    """Every difference is counted and given to `on_each`; the first `MAX_KEPT` are stored.

    Without a plan it checks everything.
    """
    plan, count = plan or in_full(tenant), 0
    kept: list[dict[str, str | None]] = []
    for difference in verify(tenant, plan):
        if plan.since and asdict(difference) in kept:  # by what is new, and by a turn
            continue
        count += 1
        if count <= MAX_KEPT:
            kept.append(asdict(difference))
        if on_each:
            on_each(difference)
    return Verification.objects.create(
        tenant=tenant,
        cause=cause,
        started_at=plan.started_at,
        finished_at=clock.now(),
        difference_count=count,
        differences=kept,
        since=plan.since,
        position=plan.position,
        turns=msgspec.to_builtins(plan.turns),
    )


def latest(tenant: Tenant) -> Verification | None:
    """The result for the most recent state of the books, whatever ran it.

    Only a full run clears a difference, so a later one that saw less does not hide it.
    """
    results = Verification.objects.filter(tenant=tenant).order_by("started_at", "id")
    last = results.last()
    if last and last.since and not last.difference_count:
        decisive = results.filter(Q(since=None) | Q(difference_count__gt=0)).last()
        if decisive and decisive.difference_count:
            return decisive
    return last
