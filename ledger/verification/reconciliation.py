"""Bank statements against their lines, and matches against their items."""

from ledger.models import BankRule, Statement
from ledger.models.reconciliation import lines_digest
from ledger.verification.comparison import Comparison, Figure
from ledger.verification.logged import as_logged

STATEMENTS = Comparison(
    subject="bank statement {id:stm}",
    rows=f"""
        SELECT s.id, s.new_count, s.line_count, s.fee_count,
            (s.opening IS NULL) <> (s.closing IS NULL) AS half,
            s.lines_digest, {lines_digest("s.id")} AS of_lines, lines.*
        FROM ledger_statement s, LATERAL (
            SELECT count(*) AS lines, count(*) FILTER (WHERE is_fee) AS fees
            FROM ledger_statementline WHERE statement_id = s.id
        ) lines
        WHERE s.tenant_id = %(tenant)s
    """,
    figures=[
        Figure("number of new lines", "new_count", "lines"),
        Figure("number of fee lines", "fee_count", "fees"),
        Figure("digest of its lines", "lines_digest", "of_lines"),
    ],
    faults={
        "has more new lines than lines": "new_count > line_count",
        "has only one of its opening and closing balances": "half",
    },
)

LINES = Comparison(
    subject="line {id:stl} of bank statement {statement_id:stm}",
    rows="""
        SELECT l.*, (l.tenant_id, l.account_id) = (s.tenant_id, s.account_id) AS own,
            l.day BETWEEN s.first_day AND s.last_day AS within,
            s.withdrawn_at IS NOT NULL
                AND EXISTS (SELECT FROM ledger_matchitem WHERE line_id = l.id OFFSET 0) AS revived
        FROM ledger_statement s,
            LATERAL (SELECT * FROM ledger_statementline WHERE statement_id = s.id OFFSET 0) l
        WHERE s.tenant_id = %(tenant)s
    """,
    faults={
        "differs from its statement in tenant or account": "NOT own",
        "is dated {day}, outside its statement": "NOT within",
        "is matched, though its statement is withdrawn": "revived",
    },
)

MATCHES = Comparison(
    subject="match {id:mat} of account {code}",
    rows="""
        SELECT x.*, items.*, (SELECT code FROM ledger_account WHERE id = x.account_id)
        FROM ledger_match x, LATERAL (
            SELECT count(*) AS items, max(COALESCE(l.day, m.day)) AS latest,
                bool_or(COALESCE(l.account_id, e.account_id) IS DISTINCT FROM x.account_id
                    OR (i.line_id IS NULL) = (i.entry_id IS NULL)) AS stray,
                array_agg(i.line_id) AS line_ids, array_agg(i.entry_id) AS entry_ids,
                sum(CASE e.direction WHEN 'debit' THEN e.amount WHEN 'credit' THEN -e.amount
                    ELSE -l.amount END) AS net,
                left(encode(sha256(string_agg(
                    uuid_send(COALESCE(i.line_id, i.entry_id)), ''
                    ORDER BY COALESCE(i.line_id, i.entry_id)
                )), 'hex'), 32) AS of_items
            FROM ledger_matchitem i
            LEFT JOIN LATERAL (
                SELECT * FROM ledger_statementline WHERE id = i.line_id OFFSET 0
            ) l ON true
            LEFT JOIN LATERAL (SELECT * FROM ledger_entry WHERE id = i.entry_id OFFSET 0) e ON true
            LEFT JOIN LATERAL (
                SELECT day FROM ledger_movement WHERE id = e.movement_id OFFSET 0
            ) m ON true
            WHERE i.match_id = x.id
        ) items
        WHERE x.tenant_id = %(tenant)s
    """,
    figures=[
        Figure("entries less lines", "brought_forward", "COALESCE(net, brought_forward)"),
        Figure("last day", "last_day", "COALESCE(latest, last_day)"),
        Figure("digest of its items", "digest", "COALESCE(of_items, digest)"),
    ],
    faults={
        "has an item that is gone, or is not one line or entry of its account": "stray",
        "has no items, but was not undone": "items = 0 AND undone_at IS NULL",
        "was undone, but has items": "items > 0 AND num_nonnulls(undone_at, undone_by) > 0",
        "what it posted, or the line that it posted from, is not among its items": """
            items > 0 AND num_nonnulls(posted_from_id, posted) > 0
            AND (posted_from_id = ANY(line_ids) AND posted <@ entry_ids
                AND cardinality(posted) > 0) IS NOT TRUE
        """,
    },
)

# Items have no tenant of their own, so they are reached from the accounts that have statements.
ITEMS = Comparison(
    subject="match {match_id:mat} of account {code}",
    rows="""
        SELECT a.code, i.match_id,
            (SELECT tenant_id FROM ledger_match WHERE id = i.match_id) AS tenant_id
        FROM (SELECT DISTINCT account_id FROM ledger_statement WHERE tenant_id = %(tenant)s) s,
            LATERAL (SELECT code FROM ledger_account WHERE id = s.account_id OFFSET 0) a,
            LATERAL (
                SELECT (SELECT match_id FROM ledger_matchitem WHERE line_id = l.id)
                FROM ledger_statementline l WHERE account_id = s.account_id
                UNION
                SELECT (SELECT match_id FROM ledger_matchitem WHERE entry_id = e.id)
                FROM ledger_entry e WHERE account_id = s.account_id
            ) i
        WHERE i.match_id IS NOT NULL
    """,
    faults={"has items, but is gone or another tenant's": "tenant_id IS DISTINCT FROM %(tenant)s"},
)

CHECKS = (STATEMENTS, as_logged(Statement), LINES, MATCHES, ITEMS, as_logged(BankRule))
