"""Balances now, at a date or instant, and as they were known earlier, without adding up history.

A total at a moment is the closing total of its day, less that day's later entries, less the
entries that were recorded after `known_at`.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, date, datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db import connection

from ledger import clock, validation
from ledger.database import sql
from ledger.errors import InvalidRequest
from ledger.models import Account, Tenant
from ledger.posting.facts import find_accounts
from ledger.posting.state import AccountFacts
from ledger.reading.periods import TICK
from ledger.reading.records import AccountBalance

MOST_ACCOUNTS = 1000

_SUMS = """
    COALESCE(sum(e.amount) FILTER (WHERE e.direction = 'debit'), 0) AS debits,
    COALESCE(sum(e.amount) FILTER (WHERE e.direction = 'credit'), 0) AS credits
"""
# `mid_day` and `recalls` are constants, so the planner leaves out the reads that they switch off.
_OWN = f"""
    SELECT wanted, COALESCE(closing.closing_debits, 0) - later.debits - unknown.debits,
        COALESCE(closing.closing_credits, 0) - later.credits - unknown.credits, known.version
    FROM unnest(%(ids)s::uuid[]) wanted
    LEFT JOIN LATERAL (
        SELECT * FROM ledger_dailybalance
        WHERE account_id = wanted AND day <= %(day)s ORDER BY day DESC LIMIT 1
    ) closing ON true,
    LATERAL (
        SELECT {_SUMS} FROM ledger_entry e
        WHERE %(mid_day)s AND account_id = wanted
            AND effective_at > %(at)s AND effective_at < %(day_end)s
    ) later,
    LATERAL (
        -- Recorded time follows the sequence, so this reads only what was recorded since.
        SELECT COALESCE((
            SELECT sequence FROM ledger_entry
            WHERE %(recalls)s AND account_id = wanted AND recorded_at <= %(known_at)s
            ORDER BY sequence DESC LIMIT 1
        ), 0) AS version OFFSET 0
    ) known,
    LATERAL (
        SELECT {_SUMS}
        FROM (
            SELECT * FROM ledger_entry
            WHERE %(recalls)s AND account_id = wanted AND sequence > known.version OFFSET 0
        ) e
        WHERE effective_at <= %(at)s
    ) unknown
"""
_CHILDREN = f"""
    SELECT parent_id, sum(debits), sum(credits) FROM (
        SELECT parent_id, debits, credits FROM ledger_childtotal
        WHERE parent_id = ANY(%(ids)s::uuid[]) AND day <= %(day)s
        UNION ALL
        SELECT parent_id, -debits, -credits FROM (
            SELECT a.parent_id, {_SUMS}
            FROM (
                SELECT id FROM ledger_movement WHERE tenant_id = %(tenant)s
                    AND effective_at > %(at)s AND effective_at < %(day_end)s
                UNION ALL
                SELECT id FROM (
                    SELECT id, effective_at FROM ledger_movement
                    WHERE tenant_id = %(tenant)s AND recorded_at > %(known_at)s OFFSET 0
                ) unknown WHERE effective_at <= %(at)s
            ) m
            JOIN LATERAL (SELECT * FROM ledger_entry WHERE movement_id = m.id OFFSET 0) e ON true
            JOIN ledger_account a ON a.id = e.account_id
            WHERE a.parent_id = ANY(%(ids)s::uuid[])
            GROUP BY a.parent_id
        ) left_out
    ) parts GROUP BY parent_id
"""
# The accounts from each root down that have children. Under a managed parent there are only leaves,
# perhaps millions, so the walk stops there. EXISTS would be planned as a pass over all accounts.
_HAS_CHILDREN = "(SELECT true FROM ledger_account WHERE parent_id = a.id ORDER BY code LIMIT 1)"
_BRANCHES = f"""
    WITH RECURSIVE branch AS (
        SELECT root, id, managed FROM unnest(%(roots)s::uuid[]) root, LATERAL (
            SELECT id, managed FROM ledger_account WHERE id = root OFFSET 0
        ) a WHERE {_HAS_CHILDREN}
        UNION ALL
        SELECT root, a.id, a.managed FROM branch, LATERAL (
            SELECT id, managed FROM ledger_account WHERE parent_id = branch.id OFFSET 0
        ) a
        WHERE NOT branch.managed AND {_HAS_CHILDREN}
    ) SELECT root, id FROM branch
"""
# One huge parent or account makes the planner expect the same of every other.
_BY_INDEX = "SELECT set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)"


class Totals(NamedTuple):
    debits: int = 0
    credits: int = 0

    @property
    def net_debit(self) -> int:
        return self.debits - self.credits

    def less(self, other: "Totals") -> "Totals":
        return Totals(self.debits - other.debits, self.credits - other.credits)


def last_instant(moment: datetime | date, tenant: Tenant) -> datetime:
    """An instant as it is; a date as the last instant of that day."""
    return moment if isinstance(moment, datetime) else clock.day_end(moment, tenant.zone) - TICK


def period_bounds(
    tenant: Tenant, start: date | None, to: date | None
) -> tuple[datetime | None, datetime | None]:
    """The first instant that `from` and `to` take in, and the one after the last."""
    if start is not None and not isinstance(start, datetime):
        start = clock.day_start(start, tenant.zone)
    if start and to and start > last_instant(to, tenant):
        raise InvalidRequest.at("from", "must not be later than to.")
    return start, to if to is None or isinstance(to, datetime) else clock.day_end(to, tenant.zone)


def account_balance(
    account: Account,
    *,
    at: datetime | date | None = None,
    known_at: datetime | date | None = None,
) -> AccountBalance:
    """`version` counts the entries recorded by `known_at`, whatever their effective time."""
    return _balances(account.tenant, [account], at, known_at)[0]


def balances_of(
    tenant: Tenant,
    refs: Sequence[str],
    *,
    at: datetime | date | None = None,
    known_at: datetime | date | None = None,
) -> list[AccountBalance]:
    """Of accounts named by code or id, in that order and from one snapshot."""
    if not 1 <= len(refs) <= MOST_ACCOUNTS:
        raise InvalidRequest.at("account", f"name 1 to {MOST_ACCOUNTS:,}, not {len(refs):,}.")
    if not all(isinstance(ref, str) and ref and validation.storable(ref) for ref in refs):
        raise InvalidRequest.at("account", "each must be a code or an id.")
    named = find_accounts(tenant.id, refs)
    for ref in refs:
        if ref not in named:
            raise Account.not_found(ref, "account")
    return _balances(tenant, [named[ref] for ref in refs], at, known_at)


def _balances(
    tenant: Tenant,
    accounts: Sequence[Account | AccountFacts],
    at: date | None,
    known_at: date | None,
) -> list[AccountBalance]:
    for field, moment in (("at", at), ("known_at", known_at)):
        if moment is not None:
            validation.check_moment(moment, field)
    keys = {account.id for account in accounts}
    with sql.snapshot():
        sql.run(_BY_INDEX)
        own = {key: figures for key, *figures in _query(_OWN, tenant, keys, at, known_at)}
        branches = sql.run(_BRANCHES, {"roots": sql.id_array(keys)})
        totals = child_totals(tenant, {key for _, key in branches}, at=at, known_at=known_at)
    below = Counter[UUID]()
    for root, key in branches:
        below[root] += totals.get(key, Totals()).net_debit

    def of(account: Account | AccountFacts) -> AccountBalance:
        debits, credits, version = map(int, own[account.id])
        return AccountBalance(
            account=account.code,
            asset=str(account.asset),
            balance=account.sign * (debits - credits),
            debits=debits,
            credits=credits,
            version=version,
            balance_with_children=account.sign * (debits - credits + below[account.id]),
        )

    return [of(account) for account in accounts]


def own_totals(
    tenant: Tenant,
    account_ids: Collection[UUID],
    *,
    at: datetime | date | None = None,
    known_at: datetime | date | None = None,
) -> dict[UUID, Totals]:
    """Each account's totals, without its children."""
    rows = _query(_OWN, tenant, account_ids, at, known_at, versions=False)
    return {key: Totals(int(debits), int(credits)) for key, debits, credits, _ in rows}


def child_totals(
    tenant: Tenant,
    parent_ids: Collection[UUID],
    *,
    at: datetime | date | None = None,
    known_at: datetime | date | None = None,
) -> dict[UUID, Totals]:
    """The totals of each account's direct children, for those that have any."""
    if not parent_ids:
        return {}
    rows = _query(_CHILDREN, tenant, parent_ids, at, known_at)
    return {key: Totals(int(debits), int(credits)) for key, debits, credits in rows}


def _query(
    statement: str,
    tenant: Tenant,
    ids: Iterable[UUID],
    at: date | None,
    known_at: date | None,
    *,
    versions: bool = True,
) -> list[Any]:
    never = date(validation.YEARS.stop + 1, 1, 1)
    instant = last_instant(at or never, tenant)
    day = instant.astimezone(tenant.zone).date()
    params: dict[str, Any] = {
        "tenant": tenant.id,
        "ids": sql.id_array(ids),
        "at": instant,
        "day": day,
        "day_end": (day_end := clock.day_end(day, tenant.zone)),
        "mid_day": instant.astimezone(UTC) + TICK < day_end,
        "recalls": versions or known_at is not None,
        "known_at": last_instant(known_at or never, tenant),
    }
    with connection.cursor() as cursor:
        cursor.execute(statement, params)
        return list(cursor.fetchall())
