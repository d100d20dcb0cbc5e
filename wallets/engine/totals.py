"""What a batch of operations adds to the daily totals, as parts of the engine's one statement."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from ledger import clock
from ledger.models import Tenant
from ledger.posting.locks import FREE_SLOT
from wallets.models import EntryType, Transaction, TransactionStatus

# The statement cannot see its own lines, so a purse with none since the day began is newly active.
WRITE = f"""
    slot AS MATERIALIZED ({FREE_SLOT}),
    outcome_totals AS (
        INSERT INTO wallets_outcometotal AS t
            (tenant_id, slot, day, asset_id, type, error_code, transactions, amount, fees)
        SELECT %(tenant)s::uuid, (SELECT slot FROM slot), day, asset, type, error_code, count(*),
            sum(amount), sum(fee)
        FROM json_to_recordset(%(ended)s)
            AS e(day date, asset uuid, type text, error_code text, amount numeric, fee numeric)
        GROUP BY day, asset, type, error_code
        ON CONFLICT (tenant_id, day, asset_id, type, error_code, slot) DO UPDATE SET
            transactions = t.transactions + excluded.transactions,
            amount = t.amount + excluded.amount, fees = t.fees + excluded.fees
    ),
    active_totals AS (
        INSERT INTO wallets_activetotal AS t (tenant_id, slot, day, asset_id, wallets)
        SELECT %(tenant)s::uuid, (SELECT slot FROM slot), day, asset, count(*)
        FROM json_to_recordset(%(used)s) AS u(purse uuid, asset uuid, day date, opens timestamptz)
        WHERE (
            SELECT number FROM wallets_line
            WHERE purse_id = u.purse AND effective_at >= u.opens AND entry_type <> 'expire'
            ORDER BY effective_at LIMIT 1
        ) IS NULL
        GROUP BY day, asset
        ON CONFLICT (tenant_id, day, asset_id, slot) DO UPDATE SET
            wallets = t.wallets + excluded.wallets
    )
"""


def ended(tenant: Tenant, transactions: Iterable[Transaction]) -> list[dict[str, Any]]:
    zone = tenant.zone
    return [
        {
            "day": each.created_at.astimezone(zone).date(),
            "asset": each.asset_id,
            "type": each.type,
            "error_code": each.error_code or "",
            "amount": each.amount or 0,
            "fee": each.fee,
        }
        for each in transactions
        if each.status != TransactionStatus.PENDING
    ]


def used(tenant: Tenant, lines: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Each purse once for each day on which it has one of these lines."""
    zone = tenant.zone
    days: set[tuple[Any, Any, date]] = {
        (line["purse_id"], line["asset_id"], line["effective_at"].astimezone(zone).date())
        for line in lines
        if line["entry_type"] != EntryType.EXPIRE
    }
    opens = {day: clock.day_start(day, zone) for day in {day for _, _, day in days}}
    return [
        {"purse": purse, "asset": asset, "day": day, "opens": opens[day]}
        for purse, asset, day in days
    ]
