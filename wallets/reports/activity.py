"""What wallets did on each day, read from the daily totals alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import Sum

from ledger.models import Asset, Tenant
from ledger.reading.periods import Period
from wallets.models import ActiveTotal, OutcomeTotal, TransactionType

# These pay nobody, or would count the same money twice.
NOT_VOLUME = (
    TransactionType.RESERVE,
    TransactionType.ADJUST,
    TransactionType.RELEASE,
    TransactionType.EXPIRY,
    TransactionType.WRITE_OFF,
    TransactionType.CONVERSION,
)
RETURN_FEES = (TransactionType.REFUND, TransactionType.REVERSAL)


@dataclass
class Activity:
    succeeded: int = 0
    failed: int = 0
    volume: int = 0
    fees: int = 0
    active_wallets: int = 0


class Failure(NamedTuple):
    reason: str
    transactions: int


def by_day(tenant: Tenant, period: Period) -> dict[Asset, dict[date, Activity]]:
    """Every day of the period, for each asset that was used in it, the oldest asset first."""
    within = {"tenant": tenant, "day__range": period}
    found: defaultdict[object, dict[date, Activity]] = defaultdict(
        lambda: {day: Activity() for day in period.days()}
    )
    outcomes = OutcomeTotal.objects.filter(**within).values_list(
        "asset", "day", "type", "error_code"
    )
    for asset, day, type, error_code, count, amount, fees in outcomes.annotate(
        Sum("transactions"), Sum("amount"), Sum("fees")
    ):
        activity = found[asset][day]
        if error_code:
            activity.failed += count
        else:
            activity.succeeded += count
            activity.fees += -fees if type in RETURN_FEES else fees
            activity.volume += 0 if type in NOT_VOLUME else amount
    active = ActiveTotal.objects.filter(**within).values_list("asset", "day")
    for asset, day, wallets in active.annotate(Sum("wallets")):
        found[asset][day].active_wallets = wallets
    assets = Asset.objects.filter(tenant=tenant).order_by("created_at", "id")
    return {asset: found[asset.id] for asset in assets if asset.id in found}


def together(days: Sequence[Activity]) -> Activity:
    """A wallet can be active on many days, so the busiest day's count stands for the period."""
    return Activity(
        sum(day.succeeded for day in days),
        sum(day.failed for day in days),
        sum(day.volume for day in days),
        sum(day.fees for day in days),
        max(day.active_wallets for day in days),
    )


def failures(tenant: Tenant, period: Period, asset: Asset | None = None) -> list[Failure]:
    """The commonest reason first."""
    totals = OutcomeTotal.objects.filter(tenant=tenant, day__range=period).exclude(error_code="")
    if asset:
        totals = totals.filter(asset=asset)
    reasons = totals.values_list("error_code").annotate(count=Sum("transactions"))
    return [Failure(*row) for row in reasons.order_by("-count", "error_code")]
