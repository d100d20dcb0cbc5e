"""The daily totals behind trends, against the transactions and lines that they count."""

from collections.abc import Iterator

from django.db.models import Max, Min

from ledger import clock
from ledger.models import Tenant
from ledger.reading.periods import DAY, Period
from ledger.validation import YEARS
from ledger.verification import Comparison, Difference, Figure
from wallets.models import Transaction

_ASSET = "(SELECT code FROM ledger_asset WHERE id = asset_id) AS asset"


def _figures(*names: str) -> list[Figure]:
    return [Figure(name, f"COALESCE(kept_{name}, 0)", f"COALESCE({name}, 0)") for name in names]


def _day_made(tenant: Tenant) -> str:
    """SQL for a transaction's day. The edges come from here: PostgreSQL has its own zone rules."""
    # Not from the totals, which may have lost their first or last day.
    made = Transaction.objects.filter(tenant=tenant, created_at__year__range=(YEARS[0], YEARS[-1]))
    ends = made.aggregate(Min("created_at"), Max("created_at")).values()
    first, last = ((end or clock.now()).astimezone(tenant.zone).date() for end in ends)
    days = Period(first, last + DAY).days()
    edges = ",".join(clock.day_start(day, tenant.zone).isoformat() for day in days)
    return f"date '{first}' - 1 + width_bucket(created_at, '{{{edges}}}'::timestamptz[])"


def outcomes(tenant: Tenant) -> Iterator[Difference]:
    comparison = Comparison(
        subject="daily total of {type} in {asset} on {day} ({outcome})",
        rows=f"""
            SELECT {_ASSET}, COALESCE(NULLIF(error_code, ''), 'succeeded') AS outcome, * FROM (
                SELECT day, asset_id, type, error_code, sum(transactions) AS kept_transactions,
                    sum(amount) AS kept_amount, sum(fees) AS kept_fees
                FROM wallets_outcometotal WHERE tenant_id = %(tenant)s GROUP BY 1, 2, 3, 4
            ) kept FULL JOIN (
                SELECT {_day_made(tenant)} AS day, asset_id, type,
                    COALESCE(error_code, '') AS error_code, count(*) AS transactions,
                    sum(amount) AS amount, sum(fee) AS fees
                FROM wallets_transaction WHERE tenant_id = %(tenant)s AND status <> 'pending'
                GROUP BY 1, 2, 3, 4
            ) counted USING (day, asset_id, type, error_code)
        """,
        figures=_figures("transactions", "amount", "fees"),
    )
    return comparison(tenant)


ACTIVE = Comparison(
    subject="daily total of active wallets in {asset} on {day}",
    rows=f"""
        SELECT {_ASSET}, * FROM (
            SELECT day, asset_id, sum(wallets) AS kept_wallets
            FROM wallets_activetotal WHERE tenant_id = %(tenant)s GROUP BY 1, 2
        ) kept FULL JOIN (
            SELECT (SELECT day FROM ledger_movement WHERE id = movement_id) AS day, asset_id,
                count(DISTINCT purse_id) AS wallets
            FROM wallets_line WHERE tenant_id = %(tenant)s AND entry_type <> 'expire' GROUP BY 1, 2
        ) counted USING (day, asset_id)
    """,
    figures=_figures("wallets"),
)

CHECKS = (outcomes, ACTIVE)
