"""What accounts changed by in each of several consecutive periods, from their daily totals.

Every figure is debits less credits. A managed parent carries its children's. The number of queries
is fixed, and entries are read only for the part of a day, or what was recorded after `known_at`.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from itertools import pairwise
from typing import Any
from uuid import UUID

from django.db import DataError, connection, transaction
from django.db.models import Max, Min

from ledger import clock
from ledger.database import sql
from ledger.models import Account, DailyBalance, Tenant
from ledger.reading.balances import last_instant
from ledger.reading.periods import DAY, Period
from ledger.reading.rates import Rates

Changes = dict[UUID, list[int]]

# Compiling these costs more than it saves, and so do bitmaps: an account has one row to a page.
_SETTINGS = "SELECT set_config('jit', 'off', true), set_config('enable_bitmapscan', 'off', true)"
_LEFT_OUT = """
    SELECT e.account_id, a.parent_id, m.day,
        sum(CASE e.direction WHEN 'debit' THEN e.amount ELSE -e.amount END)
    FROM (
        SELECT id, day, book_id FROM ledger_movement WHERE tenant_id = %(tenant)s
            AND effective_at >= %(first)s AND effective_at < %(opens)s
        UNION ALL
        SELECT id, day, book_id FROM ledger_movement WHERE tenant_id = %(tenant)s
            AND effective_at >= %(closes)s AND effective_at < %(last)s
        UNION ALL
        SELECT id, day, book_id FROM ledger_movement WHERE tenant_id = %(tenant)s
            AND recorded_at > %(known_at)s
            AND effective_at >= %(opens)s AND effective_at < %(closes)s
    ) m
    JOIN LATERAL (SELECT * FROM ledger_entry WHERE movement_id = m.id OFFSET 0) e ON true
    JOIN LATERAL (SELECT parent_id FROM ledger_account WHERE id = e.account_id OFFSET 0) a ON true
    WHERE m.book_id = %(book)s
    GROUP BY 1, 2, 3
"""
_CLOSINGS = """
    SELECT wanted, ARRAY(
        SELECT COALESCE((
            SELECT closing_debits - closing_credits FROM ledger_dailybalance
            WHERE account_id = wanted AND day <= edge ORDER BY day DESC LIMIT 1
        ), 0)::text
        FROM unnest(%(edges)s::date[]) WITH ORDINALITY edges(edge, place) ORDER BY place
    ) FROM unnest(%(ids)s::uuid[]) wanted
"""
_CARRIED = """
    SELECT parent_id, width_bucket(day - 1, %(ends)s::date[]), sum(debits - credits)
    FROM ledger_childtotal
    WHERE parent_id = ANY(%(ids)s::uuid[]) AND day BETWEEN %(start)s AND %(end)s
    GROUP BY 1, 2
"""
# A day's rate is a fraction, found by its slot in two arrays: a join could be planned badly. Each
# day is rounded by itself, half to even, so that periods add up however they are cut.
_TRANSLATED = """
    SELECT place, part, slot, sum(CASE WHEN net < 0 THEN -1 ELSE 1 END * (
        {rounded_half_up} - (twice %% (4 * below) = below)::int
    ))
    FROM (
        SELECT place, part, slot, net, 2 * abs(net) * {above} AS twice, {below} AS below FROM (
            SELECT place, width_bucket(day - 1, %(ends)s::date[]) AS part, net::{number},
                shift + (day - %(start)s) AS slot
            FROM unnest(%(ids)s::uuid[], %(mixed)s::bool[], %(carries)s::bool[], %(shifts)s::int[])
                WITH ORDINALITY wanted(id, mixed, carries, shift, place),
            LATERAL (
                SELECT day, debits - credits AS net FROM ledger_dailybalance
                WHERE NOT mixed AND account_id = wanted.id AND day BETWEEN %(start)s AND %(end)s
                UNION ALL
                SELECT day, sum(net) FROM (
                    SELECT day, debits - credits AS net FROM ledger_dailybalance
                    WHERE mixed AND account_id = wanted.id AND day BETWEEN %(start)s AND %(end)s
                    UNION ALL
                    SELECT day, debits - credits FROM ledger_childtotal
                    WHERE carries AND parent_id = wanted.id AND day BETWEEN %(start)s AND %(end)s
                    UNION ALL
                    SELECT key::date, -value::numeric
                    FROM jsonb_each(%(left_out)s::jsonb -> wanted.id::text)
                ) parts GROUP BY day
            ) days OFFSET 0
        ) nets WHERE net <> 0 OFFSET 0
    ) priced
    GROUP BY GROUPING SETS ((place, part), (slot))
"""
# The same figures twice: in integers, which are far quicker until they overflow, and at any size.
_IN_INTEGERS = _TRANSLATED.format(
    number="bigint",
    above="(%(above)s::bigint[])[slot + 1]",
    below="(%(below)s::bigint[])[slot + 1]",
    rounded_half_up="(twice + below) / (2 * below)",
)
_AT_ANY_SIZE = _TRANSLATED.format(
    number="numeric",
    above="(%(above_json)s::jsonb -> slot)::numeric",
    below="(%(below_json)s::jsonb -> slot)::numeric",
    rounded_half_up="div(twice + below, 2 * below)",
)


def changes(
    tenant: Tenant,
    accounts: Collection[Account],
    period: Period,
    cuts: Sequence[date] = (),
    *,
    known_at: date | None = None,
    rates: Rates | None = None,
) -> Changes:
    """For accounts of one book. `cuts` are the last days of every part but the last, in order.

    With `rates`, each day's change is turned into their asset at that day's rate.
    """
    if not accounts:
        return {}
    days = period.whole_days(tenant.zone)
    foreign = [each for each in accounts if rates and each.asset_id != rates.target.id]
    own = [each for each in accounts if not rates or each.asset_id == rates.target.id]
    with sql.snapshot():
        sql.run(_SETTINGS)
        left_out = _left_out(tenant, accounts, period, known_at)
        found = _as_posted(own, days, cuts, left_out) if own else {}
        if rates and foreign:
            found |= _translated(foreign, days, cuts, left_out, rates)
    return found


def _left_out(
    tenant: Tenant, accounts: Collection[Account], period: Period, known_at: date | None
) -> dict[UUID, dict[date, int]]:
    """What the daily totals of the period's days hold, but the report must not."""
    zone, days = tenant.zone, period.whole_days(tenant.zone)
    first, last = clock.day_start(days.start, zone), clock.day_end(days.end, zone)
    opens, closes = period.opens(zone), period.closes(zone)
    found: dict[UUID, dict[date, int]] = {each.id: defaultdict(int) for each in accounts}
    if (first, last, known_at) == (opens, closes, None):
        return found
    carriers = {each.id for each in accounts if each.managed}
    for account, parent, day, net in _rows(
        _LEFT_OUT,
        tenant=tenant.id,
        book=next(iter(accounts)).book_id,
        first=first,
        opens=opens,
        closes=closes,
        last=last,
        known_at=known_at and last_instant(known_at, tenant),
    ):
        if account in found:
            found[account][day] += int(net)
        if parent in carriers:
            found[parent][day] += int(net)
    return found


def _as_posted(
    accounts: Sequence[Account],
    days: Period,
    cuts: Sequence[date],
    left_out: dict[UUID, dict[date, int]],
) -> Changes:
    ids, edges = sql.id_array(each.id for each in accounts), [days.start - DAY, *cuts, days.end]
    found = {
        key: [after - before for before, after in pairwise(map(int, closings))]
        for key, closings in _rows(_CLOSINGS, ids=ids, edges=edges)
    }
    if carriers := [each.id for each in accounts if each.managed]:
        ids = sql.id_array(carriers)
        for key, part, net in _rows(_CARRIED, ids=ids, ends=[*cuts], **days._asdict()):
            found[key][part] += int(net)
    for key, parts in found.items():
        for day, net in left_out[key].items():
            parts[bisect_left(cuts, day)] -= net
    return found


def _translated(
    accounts: Sequence[Account],
    days: Period,
    cuts: Sequence[date],
    left_out: dict[UUID, dict[date, int]],
    rates: Rates,
) -> Changes:
    found = {each.id: [0] * (len(cuts) + 1) for each in accounts}
    posted = DailyBalance.objects.filter(tenant=rates.tenant).aggregate(Min("day"), Max("day"))
    first, last = (posted[key] or days.end for key in ("day__min", "day__max"))
    days = Period(max(days.start, first), min(days.end, last))
    if not (each_day := days.days()):
        return found
    assets = list(dict.fromkeys(each.asset for each in accounts))
    shifts = {asset.id: index * len(each_day) for index, asset in enumerate(assets)}
    slots = [(asset, day) for asset in assets for day in each_day]
    factors = [
        rates.per_minor_unit(asset, quote) if (quote := rates.find(asset, day)) else 0
        for asset, day in slots
    ]
    params = {
        "ids": sql.id_array(found),
        "mixed": [each.managed or bool(left_out[each.id]) for each in accounts],
        "carries": [each.managed for each in accounts],
        "shifts": [shifts[each.asset_id] for each in accounts],
        "left_out": sql.json_rows({key: left_out[key] for key in found if left_out[key]}),
        "ends": [*cuts],
        **days._asdict(),
    }
    for name, side in (("above", "numerator"), ("below", "denominator")):
        numbers = ",".join(str(getattr(factor, side)) for factor in factors)
        params |= {name: f"{{{numbers}}}", f"{name}_json": f"[{numbers}]"}
    try:
        with transaction.atomic():
            sums = _rows(_IN_INTEGERS, **params)
    except DataError:
        sums = _rows(_AT_ANY_SIZE, **params)
    needed = []
    for place, part, slot, net in sums:
        if slot is None:
            found[accounts[place - 1].id][part] = int(net)
        else:
            needed.append(slots[slot])
    for asset, day in sorted(needed, key=lambda slot: (slot[1], slot[0].code)):
        rates.use(asset, day)  # It refuses the first day that had none.
    return found


def _rows(statement: str, **params: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        return list(cursor.fetchall())
