"""Debits and credits by moment and by day. A managed parent carries those of its children."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, datetime
from typing import NamedTuple
from uuid import UUID

from django.db import connection
from django.db.models import Min

from ledger.database import sql
from ledger.models import Account, DailyBalance, Tenant
from ledger.reading.balances import Totals, child_totals, own_totals
from ledger.reading.periods import DAY, TICK, Period

_BY_DAY = """
    SELECT day, wanted.part, sum(debits), sum(credits)
    FROM unnest(%(ids)s::uuid[], %(parts)s::int[], %(carries)s::bool[]) wanted(id, part, carries),
    LATERAL (
        SELECT day, debits, credits FROM ledger_dailybalance
        WHERE account_id = wanted.id AND day BETWEEN %(start)s AND %(end)s
        UNION ALL
        SELECT day, debits, credits FROM ledger_childtotal
        WHERE carries AND parent_id = wanted.id AND day BETWEEN %(start)s AND %(end)s
        OFFSET 0
    ) days
    GROUP BY 1, 2 ORDER BY 1, 2 LIMIT %(limit)s
"""


class Flow(NamedTuple):
    """Balances are positive on the account's normal side."""

    opening: int
    debits: int
    credits: int
    closing: int

    @classmethod
    def after(cls, opening: int, moved: Totals, sign: int) -> "Flow":
        return cls(opening, *moved, opening + sign * moved.net_debit)


def totals_at(
    tenant: Tenant,
    accounts: Collection[Account],
    at: date | None,
    *,
    carried: bool = True,
    known_at: date | None = None,
) -> dict[UUID, Totals]:
    totals = own_totals(tenant, [account.id for account in accounts], at=at, known_at=known_at)
    if carried and (managed := [account.id for account in accounts if account.managed]):
        for key, below in child_totals(tenant, managed, at=at, known_at=known_at).items():
            own = totals[key]
            totals[key] = Totals(own.debits + below.debits, own.credits + below.credits)
    return totals


def balances_at(tenant: Tenant, accounts: Collection[Account], at: date) -> dict[UUID, int]:
    totals = totals_at(tenant, accounts, at)
    return {account.id: account.sign * totals[account.id].net_debit for account in accounts}


def moved_between(
    tenant: Tenant,
    accounts: Collection[Account],
    start: datetime | None,
    end: datetime | None,
    *,
    carried: bool = True,
    known_at: date | None = None,
) -> dict[UUID, Totals]:
    """From `start` and up to `end`. Without one, from the first entry or to the last."""
    with sql.snapshot():
        after = totals_at(tenant, accounts, end and end - TICK, carried=carried, known_at=known_at)
        if start is None:
            return after
        before = totals_at(tenant, accounts, start - TICK, carried=carried, known_at=known_at)
    return {key: became.less(before[key]) for key, became in after.items()}


def flows(
    tenant: Tenant, accounts: Collection[Account], period: Period, *, carried: bool = True
) -> dict[UUID, Flow]:
    before, after = (
        totals_at(tenant, accounts, edge - TICK, carried=carried)
        for edge in (period.opens(tenant.zone), period.closes(tenant.zone))
    )
    found = {}
    for account in accounts:
        was = before[account.id]
        moved = after[account.id].less(was)
        found[account.id] = Flow.after(account.sign * was.net_debit, moved, account.sign)
    return found


def by_day(
    parts: Sequence[Collection[Account]],
    period: Period,
    *,
    carried: bool = True,
    limit: int | None = None,
) -> dict[date, dict[int, Totals]]:
    """The days with activity, in order, each with what moved in each part, by its index."""
    members = [(index, account) for index, part in enumerate(parts) for account in part]
    params = {
        "ids": sql.id_array(account.id for _, account in members),
        "parts": [index for index, _ in members],
        "carries": [carried and account.managed for _, account in members],
        "start": period.start,
        "end": period.end,
        "limit": limit,
    }
    days: dict[date, dict[int, Totals]] = defaultdict(dict)
    with connection.cursor() as cursor:
        cursor.execute(_BY_DAY, params)  # type: ignore[arg-type]
        for day, index, debits, credits in cursor.fetchall():
            days[day][index] = Totals(int(debits), int(credits))
    return dict(days)


def day_by_day(
    tenant: Tenant, accounts: Sequence[Account], period: Period, *, carried: bool = True
) -> dict[date, Flow]:
    """Accounts of one type and asset taken together, on every day, the quiet ones too."""
    sign = accounts[0].sign
    with sql.snapshot():
        before = totals_at(tenant, accounts, period.start - DAY, carried=carried)
        moved = by_day([accounts], period, carried=carried)
    balance = sign * sum(totals.net_debit for totals in before.values())
    days = {}
    for day in period.days():
        days[day] = Flow.after(balance, moved.get(day, {}).get(0, Totals()), sign)
        balance = days[day].closing
    return days


def first_day(tenant: Tenant, latest: date) -> date:
    """The day on which the tenant's books begin, or `latest` if that is earlier."""
    days = DailyBalance.objects.filter(tenant=tenant, day__lte=latest)
    return days.aggregate(first=Min("day"))["first"] or latest
