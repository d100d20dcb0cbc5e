"""Storing reporting rates, and keeping them out of closed periods unless staff agreed."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Max

from ledger import clock, validation
from ledger.errors import InvalidRequest, PeriodClosed
from ledger.models import Asset, Book, ReportingRate, Tenant
from ledger.posting import locks
from ledger.reading.periods import DAY


class RateDraft(NamedTuple):
    day: date
    from_asset: Asset
    to_asset: Asset
    rate: str

    def check(self) -> None:
        validation.check_moment(self.day, "day")
        validation.parse_decimal(self.rate, "rate")
        if self.from_asset == self.to_asset:
            raise InvalidRequest.at("to_asset", "must differ from from_asset.")


class RateChange(NamedTuple):
    draft: RateDraft
    standing: ReportingRate | None  # what the pair has for that day now

    @property
    def is_repeat(self) -> bool:
        return bool(self.standing and Fraction(self.standing.rate) == Fraction(self.draft.rate))

    @property
    def fact(self) -> tuple[str, str]:
        day, source, target, rate = self.draft
        was = f" (was {self.standing.rate})" if self.standing else ""
        return f"1 {source} on {day}", f"{rate} {target}{was}"


def closed_through(tenant: Tenant) -> date:
    """The last day that is closed in any book, since the books share their rates."""
    return Book.objects.filter(tenant=tenant).aggregate(d=Max("closed_through"))["d"] or date.min


def compare(tenant: Tenant, drafts: Sequence[RateDraft]) -> list[RateChange]:
    stored = ReportingRate.objects.filter(tenant=tenant, day__in={each.day for each in drafts})
    newest = {(r.day, r.from_asset_id, r.to_asset_id): r for r in stored.order_by("id")}
    return [RateChange(d, newest.get((d.day, d.from_asset.id, d.to_asset.id))) for d in drafts]


def refuse_closed(drafts: Sequence[RateDraft], closed: date) -> None:
    if inside := sum(draft.day <= closed for draft in drafts):
        which = "this rate" if len(drafts) == 1 else f"{inside:,} of these rates"
        raise PeriodClosed(
            f"The books are closed through {closed}, and {which} would change what they report. "
            "Staff can do that under Reporting rates, where a second person approves it. "
            f"Rates from {closed + DAY} on need no approval.",
            field="day",
            closed_through=closed.isoformat(),
        )


def set_rates(
    tenant: Tenant, drafts: Sequence[RateDraft], *, actor: str, after_close: bool = False
) -> list[ReportingRate]:
    """All or none. Gives those that were stored: a rate that stands already is passed over.

    Only a staff action, to which four eyes applies, may pass `after_close`.
    """
    for draft in drafts:
        draft.check()
    with locks.locking():
        # A close waits for these rates, or else they see it.
        locks.lock_books(Book.objects.filter(tenant=tenant).values_list("id", flat=True))
        closed, now = closed_through(tenant), clock.now()
        new = [change.draft for change in compare(tenant, drafts) if not change.is_repeat]
        if not after_close:
            refuse_closed(new, closed)
        shared = {"tenant": tenant, "actor": actor, "created_at": now}
        rows = [ReportingRate(**d._asdict(), after_close=d.day <= closed, **shared) for d in new]
        return ReportingRate.objects.bulk_create(rows, batch_size=2000)


def set_rate(
    tenant: Tenant, *, from_asset: str, to_asset: str, day: date, rate: str, actor: str
) -> tuple[ReportingRate, bool]:
    """The day's rate, and whether it stood already."""
    source = Asset.find(tenant, from_asset, field="from_asset")
    draft = RateDraft(day, source, Asset.find(tenant, to_asset, field="to_asset"), rate)
    if stored := set_rates(tenant, [draft], actor=actor):
        return stored[0], False
    ((_, standing),) = compare(tenant, [draft])
    assert standing
    return standing, True
