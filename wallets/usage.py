"""How much of their limits an owner has used. `engine/limits.py` keeps the same figures as it goes.

What an owner's wallets send each other is neither sent nor received. A hold, a withdrawal and a
deposit count in the period in which they were made, less whatever of them was released or failed.
A hold's raise counts in its own period, and so does what a deposit brings beyond its amount. A
release comes off what was reserved last.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from uuid import UUID
from zoneinfo import ZoneInfo

from ledger import clock
from ledger.database import sql
from ledger.models import Tenant
from wallets.models import USAGE_FIGURES, EntryType, Limit, Owner, TransactionType, Usage

Key = tuple[UUID, UUID]  # an owner and an asset

# Money that comes back uses no limit and frees none. Deposits count by their own amounts.
UNCOUNTED = (
    TransactionType.REFUND,
    TransactionType.CHARGEBACK,
    TransactionType.REVERSAL,
    TransactionType.DEPOSIT,
)
OUT = (EntryType.DEBIT, EntryType.TRANSFER_OUT)
IN = (EntryType.CREDIT, EntryType.TRANSFER_IN)


def _sum(*types: str) -> str:
    listed = ", ".join(f"'{each}'" for each in types)
    return f"COALESCE(sum(l.amount) FILTER (WHERE l.entry_type IN ({listed})), 0)"


_PURSES = """(
    SELECT p.* FROM wallets_wallet w, LATERAL (
        SELECT * FROM wallets_purse WHERE wallet_id = w.id AND asset_id = wanted.asset OFFSET 0
    ) p WHERE w.owner_id = wanted.owner OFFSET 0
)"""
_WANTED = "json_to_recordset(%(wanted)s) AS wanted(owner uuid, asset uuid)"
_BY_PERIOD = ", ".join(
    f"COALESCE(sum({kind}) FILTER (WHERE at >= %({period})s), 0)"
    for kind, period in (name.split("_") for name in USAGE_FIGURES)
)
# `onward` is what a hold has grown by, from a transaction on. What is left of that transaction's
# reserve line is what this exceeds every later `onward` by.
_COUNT = f"""
    SELECT wanted.owner, wanted.asset, figures.* FROM {_WANTED}, LATERAL (
        SELECT {_BY_PERIOD}, COALESCE(sum(expected), 0) FROM (
            SELECT at, greatest(gone - come, 0)
                    + greatest(onward - greatest(max(onward) OVER later, 0), 0) AS sent,
                greatest(come - gone - committed, 0) AS received, withdrawn, 0 AS expected
            FROM (
                SELECT t.created_at AS at, t.reservation_id AS hold, max(l.number) AS number,
                    {_sum(*OUT)} AS gone, {_sum(*IN)} AS come, {_sum("commit")} AS committed,
                    sum({_sum("reserve")} - {_sum("release")}) OVER (
                        PARTITION BY t.reservation_id ORDER BY max(l.number) DESC
                    ) AS onward,
                    {_sum("withdraw")} - {_sum("return")} AS withdrawn
                FROM {_PURSES} p, LATERAL (
                    SELECT * FROM wallets_line
                    WHERE purse_id = p.id AND effective_at >= %(month)s OFFSET 0
                ) l, LATERAL (
                    SELECT * FROM wallets_transaction WHERE id = l.transaction_id OFFSET 0
                ) t
                WHERE t.type NOT IN ({", ".join(f"'{each}'" for each in UNCOUNTED)})
                GROUP BY t.id, 1, 2
            ) moved
            WINDOW later AS (
                PARTITION BY hold ORDER BY number DESC
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
            )
            UNION ALL
            SELECT at, 0, part, 0, (t.status = 'pending')::int * part
            FROM {_PURSES} p, LATERAL (
                SELECT * FROM wallets_party WHERE wallet_id = p.wallet_id AND NOT at_once OFFSET 0
            ) party, LATERAL (
                SELECT * FROM wallets_transaction WHERE id = party.transaction_id OFFSET 0
            ) t, LATERAL (VALUES
                (t.created_at, least(t.amount, t.expected_amount)),
                (t.completed_at, greatest(t.amount - t.expected_amount, 0))
            ) counted (at, part)
            WHERE t.type = 'deposit' AND t.status <> 'failed' AND t.asset_id = wanted.asset
        ) parts
    ) figures
"""
# Also the purses that have something due, which must be booked before the figures are true.
_HELD = f"""
    SELECT wanted.owner, wanted.asset, figures.* FROM {_WANTED}, LATERAL (
        SELECT COALESCE(sum((
                SELECT sum(balance) FROM ledger_balance
                WHERE account_id = ANY(ARRAY[p.available_id, p.reserved_id, p.in_transit_id])
            )), 0),
            array_agg(p.id) FILTER (WHERE (
                SELECT true FROM wallets_reservation
                WHERE purse_id = p.id AND status = 'pending' AND expires_at <= %(now)s LIMIT 1
            ) OR (
                SELECT expires_at <= %(now)s FROM wallets_lot WHERE purse_id = p.id AND live
                ORDER BY expires_at LIMIT 1
            ))
        FROM {_PURSES} p
    ) figures
"""
FIGURES = [*USAGE_FIGURES, "expected"]


@dataclass
class Tally:
    """A row of `Usage`, with what the owner's wallets hold."""

    day: date
    figures: dict[str, int]
    held: int = 0
    due: list[UUID] = field(default_factory=list)  # purses

    def turn_to(self, day: date) -> None:
        if day > self.day:
            ended = ("_day",) if _month(day) == _month(self.day) else ("_day", "_month")
            self.figures |= {name: 0 for name in USAGE_FIGURES if name.endswith(ended)}
            self.day = day

    def add(self, kind: str, amount: int, made_on: date) -> None:
        if made_on == self.day:
            self.figures[f"{kind}_day"] += amount
        if _month(made_on) == _month(self.day):
            self.figures[f"{kind}_month"] += amount

    def used(self, kind: str, period: str | None) -> int:
        if period is None:
            return self.held + self.figures["expected"]
        return 0 if period == "operation" else self.figures[f"{kind}_{period}"]


def _month(day: date) -> date:
    return day.replace(day=1)


def as_wanted(keys: Iterable[Key]) -> str:
    return sql.json_rows([{"owner": owner, "asset": asset} for owner, asset in keys])


def count(keys: Iterable[Key], day: date, zone: ZoneInfo) -> dict[Key, Tally]:
    """From the lines since the month of `day` began. None of them may be later than that day."""
    opens = {"day": clock.day_start(day, zone), "month": clock.day_start(_month(day), zone)}
    return {
        (owner, asset): Tally(day, dict(zip(FIGURES, map(int, figures), strict=True)))
        for owner, asset, *figures in sql.run(_COUNT, {"wanted": as_wanted(keys), **opens})
    }


def read_held(tallies: dict[Key, Tally], now: datetime) -> None:
    params = {"wanted": as_wanted(tallies), "now": now}
    for owner, asset, held, due in sql.run(_HELD, params):
        tallies[owner, asset].held, tallies[owner, asset].due = int(held), due or []


def tally_of(row: Usage) -> Tally:
    return Tally(row.day, {name: getattr(row, name) for name in FIGURES})


def tallies_now(tenant: Tenant, keys: set[Key]) -> dict[Key, Tally]:
    """As they stand, with no lock."""
    if not keys:
        return {}
    rows, today = Usage.objects.filter(owner__any={owner for owner, _ in keys}), tenant.today()
    tallies = {row.pk: tally_of(row) for row in rows if row.pk in keys}
    if new := keys - set(tallies):
        tallies |= count(new, today, tenant.zone)
    read_held(tallies, clock.now())
    for tally in tallies.values():
        tally.turn_to(today)
    return tallies


@dataclass(frozen=True)
class LimitInUse:
    limit: Limit
    used: int

    @property
    def remaining(self) -> int:
        return max(self.limit.max - self.used, 0)


def limits_of(tenant: Tenant, owner: Owner) -> list[LimitInUse]:
    """Those that apply to the owner now, by code."""
    if not owner.tier:
        return []
    with sql.snapshot():
        rows = Limit.objects.filter(tenant=tenant, tier=owner.tier, active=True)
        limits = list(rows.select_related("asset").order_by("code"))
        tallies = tallies_now(tenant, {(owner.id, each.asset_id) for each in limits})
    return [
        LimitInUse(each, tallies[owner.id, each.asset_id].used(each.kind, each.period))
        for each in limits
    ]
