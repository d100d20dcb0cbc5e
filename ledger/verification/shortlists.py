"""Each account's shortlist, against all of its lines and entries. It may hold more, never less."""

from ledger.verification.comparison import Comparison

COMPLETE = Comparison(
    subject="the shortlist of open items of account {code}",
    rows="""
        SELECT (SELECT code FROM ledger_account WHERE id = k.account_id), left_out.*
        FROM ledger_shortlist k, LATERAL (
            SELECT count(*) AS items FROM (
                SELECT l.id FROM ledger_statement s, LATERAL (
                    SELECT id FROM ledger_statementline WHERE statement_id = s.id OFFSET 0
                ) l
                WHERE s.account_id = k.account_id AND s.withdrawn_at IS NULL
                    AND NOT EXISTS (SELECT FROM ledger_matchitem WHERE line_id = l.id OFFSET 0)
                UNION ALL
                SELECT id FROM ledger_entry e WHERE account_id = k.account_id AND CASE
                    WHEN EXISTS (SELECT FROM ledger_matchitem WHERE entry_id = e.id OFFSET 0)
                    THEN (SELECT day FROM ledger_movement WHERE id = e.movement_id) < k.since
                    ELSE (SELECT day FROM ledger_movement WHERE id = e.movement_id) >= k.since
                        AND sequence <= k.version
                END
                EXCEPT SELECT unnest(k.lines || k.entries)
            ) missing
        ) left_out
        WHERE k.tenant_id = %(tenant)s
    """,
    faults={"leaves out {items} of its lines and entries": "items > 0"},
)

CHECKS = (COMPLETE,)
