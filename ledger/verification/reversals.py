"""That reversals stay within what they reverse, and have the replacements that they name."""

from ledger.verification.comparison import Comparison
from ledger.verification.scope import dated, during

WITHIN_ORIGINALS = Comparison(
    subject="entry {id:ent} of account {code}",
    rows=f"""
        SELECT o.id, o.amount, (SELECT code FROM ledger_account WHERE id = o.account_id),
            (SELECT sum(amount) FROM ledger_entry WHERE reversal_of_id = o.id) AS total
        FROM (
            SELECT DISTINCT e.reversal_of_id FROM ledger_movement m,
                LATERAL (SELECT * FROM ledger_entry WHERE movement_id = m.id OFFSET 0) e
            WHERE m.tenant_id = %(tenant)s AND m.reverses_id IS NOT NULL
                AND {during("m.recorded_at")}
        ) undone, LATERAL (SELECT * FROM ledger_entry WHERE id = undone.reversal_of_id OFFSET 0) o
    """,
    faults={"reversed by {total}, which is more than its {amount}": "total > amount"},
)

REPLACEMENTS = Comparison(
    subject="movement {id:mov}",
    rows=f"""
        SELECT id, replacement_id, reverses_id,
            (SELECT replaces_id FROM ledger_movement WHERE id = m.replacement_id) AS replaced
        FROM ledger_movement m
        WHERE tenant_id = %(tenant)s AND replacement_id IS NOT NULL AND {during("recorded_at")}
    """,
    faults={
        "its replacement {replacement_id:mov} is gone or replaces something else": (
            "(replaced = reverses_id) IS NOT TRUE"
        )
    },
)

CHECKS = dated(WITHIN_ORIGINALS, REPLACEMENTS)
