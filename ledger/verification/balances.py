"""Each account's balance, against its entries."""

from collections.abc import Iterator

from ledger.models import Tenant
from ledger.verification.comparison import Comparison, Difference, Figure
from ledger.verification.scope import EVERYTHING, Part, Window, dated, during


def _balances(accounts: str, totals: str) -> Comparison:
    """`accounts` is a FROM with the accounts as `a`. days.py checks each one's `last_daily`."""
    return Comparison(
        subject="account {code}",
        rows=f"""
            SELECT a.code, a.status, b.*, last.*, last_daily.day,
                COALESCE({totals}.closing_debits, 0) AS all_debits,
                COALESCE({totals}.closing_credits, 0) AS all_credits,
                CASE WHEN a.type IN ('asset', 'expense') THEN 1 ELSE -1 END AS sign
            FROM {accounts}
            LEFT JOIN LATERAL (
                SELECT * FROM ledger_balance WHERE account_id = a.id OFFSET 0
            ) b ON true
            LEFT JOIN LATERAL (
                SELECT id, sequence, hash, recorded_at FROM ledger_entry
                WHERE account_id = a.id ORDER BY sequence DESC LIMIT 1
            ) last ON true
            LEFT JOIN LATERAL (
                SELECT * FROM ledger_dailybalance WHERE account_id = a.id ORDER BY day DESC LIMIT 1
            ) last_daily ON true
            WHERE a.id IS NOT NULL
        """,
        figures=[
            Figure("balance", "balance", "sign * (all_debits - all_credits)"),
            Figure("debits", "debits", "all_debits"),
            Figure("credits", "credits", "all_credits"),
            Figure("version", "version", "COALESCE(sequence, 0)"),
            Figure("last entry", "last_entry_id", "id", "ent"),
            Figure("last hash", "last_hash", "COALESCE(hash, '')"),
            Figure("last recorded time", "last_recorded_at", "recorded_at"),
            Figure("last day", "last_day", "day"),
        ],
        faults={
            "its balance row is missing": "account_id IS NULL",
            "its balance row belongs to another tenant": "tenant_id <> %(tenant)s",
            "is closed but not empty": "status = 'closed' AND all_debits <> all_credits",
        },
    )


_ALL = _balances(
    """(
        SELECT * FROM (SELECT * FROM ledger_account WHERE tenant_id = %(tenant)s) own FULL JOIN (
            SELECT account_id, sum(amount) FILTER (WHERE direction = 'debit') AS closing_debits,
                sum(amount) FILTER (WHERE direction = 'credit') AS closing_credits
            FROM ledger_entry WHERE tenant_id = %(tenant)s GROUP BY 1
        ) totals ON account_id = id OFFSET 0
    ) a""",
    totals="a",
)
_POSTED_TO = _balances(
    f"""(
        SELECT DISTINCT account_id FROM ledger_movement m,
            LATERAL (SELECT account_id FROM ledger_entry WHERE movement_id = m.id OFFSET 0) e
        WHERE tenant_id = %(tenant)s AND {during("recorded_at")}
    ) used
    CROSS JOIN LATERAL (SELECT * FROM ledger_account WHERE id = used.account_id OFFSET 0) a""",
    totals="last_daily",
)


def balances(tenant: Tenant, window: Window) -> Iterator[Difference]:
    return (_ALL if window == EVERYTHING else _POSTED_TO)(tenant, window)


CHECKS = dated(balances, part=Part.BALANCES)
