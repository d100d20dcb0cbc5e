"""Running a caller's plans in order, in one database transaction."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from uuid import UUID

from ledger.errors import Refusal
from ledger.models import Tenant
from ledger.posting.locks import locking
from wallets.engine.plan import Plan
from wallets.engine.runner import Outcome, run_all


def run_batch(tenant: Tenant, plans: Sequence[Plan], *, atomic: bool) -> list[Outcome]:
    """An atomic batch keeps nothing of a refusal, and raises it with `index` in its data."""
    rounds = list(_rounds(plans))
    outcomes: list[Outcome] = []
    with locking() if rounds[1:] else nullcontext():
        for each in rounds:
            # The first round locks the purses of them all.
            later = (
                () if outcomes else (pair for plan in plans[len(each) :] for pair in plan.purses)
            )
            try:
                outcomes += run_all(tenant, each, later, atomic=atomic)
            except Refusal as refusal:
                if "index" in refusal.data:
                    refusal.data["index"] += len(outcomes)
                raise
    return outcomes


def _rounds(plans: Sequence[Plan]) -> Iterator[list[Plan]]:
    """Nearly always one. A plan that repeats a key or a quote must find the first one written."""
    together: list[Plan] = []
    touched: set[str | UUID] = set()
    for plan in plans:
        if not touched.isdisjoint(touches := plan.touches):
            yield together
            together, touched = [], set()
        together.append(plan)
        touched |= touches
    if together:
        yield together
