"""Monitors, against their accounts' balances and the events that they announced."""

from ledger.events.outbox import MONITOR_TRIGGERED
from ledger.models import Monitor
from ledger.verification.comparison import Comparison, Figure
from ledger.verification.logged import as_logged

_STATES = Comparison(
    subject="monitor {id:mon}",
    rows=f"""
        SELECT id, crossed, times, COALESCE(events, 0) AS events, is_past FROM (
            SELECT id, crossed, times, removed_at IS NULL AND (
                SELECT COALESCE(balance < below, balance > above) FROM ledger_balance
                WHERE account_id = m.account_id
            ) AS is_past
            FROM ledger_monitor m WHERE tenant_id = %(tenant)s
        ) stored FULL JOIN (
            SELECT id, count(*) AS events FROM ledger_eventgroup, unnest(subjects) id
            WHERE tenant_id = %(tenant)s AND type = '{MONITOR_TRIGGERED}' GROUP BY id
        ) announced USING (id)
    """,
    figures=[Figure("crossed", "crossed", "is_past"), Figure("times triggered", "times", "events")],
)

CHECKS = (as_logged(Monitor), _STATES)
