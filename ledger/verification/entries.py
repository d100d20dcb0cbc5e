"""Each entry, against its movement, its account, the entry before it and whatever it reverses.

An entry is compared with the stored one before it, so damage is named where it is, and not again
at every later entry. Entries are reached from their movements, in the order of recording, which
is their order on disk.
"""

from collections.abc import Iterator

from ledger.models import Tenant
from ledger.verification.comparison import Comparison, Difference, Figure, stream
from ledger.verification.links import linked
from ledger.verification.scope import Part, during, whole

# `hashes.py` reads these rows too, and runs this only if one of them is wrong.
FIT = Comparison(
    subject="entry {id:ent} of account {code}",
    rows=f"""
        SELECT e.*, a.code, a.type, a.asset_id, a.asset, a.scale,
            m.id AS movement, m.entry_count, m.reverses_id, m.effective_at AS movement_effective_at,
            m.recorded_at AS movement_recorded_at,
            a.tenant_id = m.tenant_id AND a.book_id = m.book_id AS in_book,
            CASE WHEN (e.direction = 'debit') = (a.type IN ('asset', 'expense'))
                THEN e.amount ELSE -e.amount END AS change,
            last.id AS last_id, last.hash AS last_hash, last.recorded_at AS last_recorded_at,
            COALESCE(last.sequence, 0) AS last_sequence,
            COALESCE(last.balance_after, 0) AS last_balance,
            o.movement_id AS original_movement, o.effective_at AS original_effective_at,
            o.account_id = e.account_id AND o.direction <> e.direction AS mirrors
        FROM ledger_movement m
        CROSS JOIN LATERAL (SELECT * FROM ledger_entry WHERE movement_id = m.id OFFSET 0) e
        LEFT JOIN LATERAL (
            SELECT a.*, s.code AS asset, s.scale
            FROM ledger_account a LEFT JOIN LATERAL (
                SELECT * FROM ledger_asset WHERE id = a.asset_id OFFSET 0
            ) s ON true
            WHERE a.id = e.account_id OFFSET 0
        ) a ON true
        LEFT JOIN LATERAL (
            -- The same entry either way. The first is written so that only the key can serve it.
            SELECT * FROM ledger_entry WHERE id = e.previous_entry_id
                AND account_id IS NOT DISTINCT FROM e.account_id AND sequence + 0 = e.sequence - 1
            UNION ALL (
                SELECT * FROM ledger_entry WHERE account_id = e.account_id AND sequence < e.sequence
                ORDER BY sequence DESC LIMIT 1
            ) LIMIT 1
        ) last ON true
        LEFT JOIN LATERAL (
            SELECT * FROM ledger_entry
            WHERE e.reversal_of_id IS NOT NULL AND id = e.reversal_of_id OFFSET 0
        ) o ON true
        WHERE m.tenant_id = %(tenant)s AND {during("m.recorded_at")}
    """,
    figures=[
        Figure("sequence", "sequence", "last_sequence + 1"),
        Figure("previous entry", "previous_entry_id", "last_id", "ent"),
        Figure("balance before", "balance_before", "last_balance"),
        Figure("balance after", "balance_after", "last_balance + change"),
        Figure("effective time", "effective_at", "movement_effective_at"),
        Figure("recorded time", "recorded_at", "movement_recorded_at"),
        Figure("movement that it reverses", "reverses_id", "original_movement", "mov"),
    ],
    faults={
        "belongs to another tenant": "tenant_id <> %(tenant)s",
        "recorded at {recorded_at}, earlier than the entry before it at {last_recorded_at}": (
            "recorded_at < last_recorded_at"
        ),
        "is at position {position} of {movement:mov}, which has {entry_count} entries": (
            "position NOT BETWEEN 1 AND entry_count"
        ),
        "its account {account_id:acc} is gone": "code IS NULL",
        "is outside the book of {movement:mov}": "NOT in_book",
        "does not mirror {reversal_of_id:ent}, which it reverses": (
            "reversal_of_id IS NOT NULL AND mirrors IS NOT TRUE"
        ),
        "takes effect before {reversal_of_id:ent}, which it reverses": (
            "effective_at < original_effective_at"
        ),
    },
)

_COUNTS = """
    SELECT (SELECT count(*) FROM ledger_entry WHERE tenant_id = %(tenant)s) AS stored,
        COALESCE(sum(entry_count), 0) AS of_movements
    FROM ledger_movement WHERE tenant_id = %(tenant)s
"""
_STRAYS = linked("entry {id:ent}", "ledger_entry", movement=("ledger_movement", "mov"))


def strays(tenant: Tenant) -> Iterator[Difference]:
    """Entries that no movement leads to. Each movement's own count is checked with its hashes."""
    (counts,) = stream(_COUNTS, tenant)
    if counts.stored != counts.of_movements:
        yield from _STRAYS(tenant)


CHECKS = whole(Part.BALANCES, strays)
