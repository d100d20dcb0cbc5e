"""Each movement: whole, balanced, as it was worded, and within whatever it reverses."""

from collections.abc import Iterator

from ledger import hashing, ids
from ledger.models import Tenant
from ledger.verification.comparison import Comparison, Difference, Figure, show, stream

_LEGS = """
    ledger_movement m, LATERAL (SELECT * FROM ledger_entry WHERE movement_id = m.id OFFSET 0) e
    LEFT JOIN LATERAL (SELECT * FROM ledger_account WHERE id = e.account_id OFFSET 0) a ON true
"""

BALANCED = Comparison(
    subject="movement {id:mov}",
    rows="""
        SELECT m.id, legs.*, (SELECT code FROM ledger_asset WHERE id = legs.asset_id) AS asset
        FROM ledger_movement m, LATERAL (
            SELECT (SELECT asset_id FROM ledger_account WHERE id = account_id) AS asset_id,
                COALESCE(sum(amount) FILTER (WHERE direction = 'debit'), 0) AS debits,
                COALESCE(sum(amount) FILTER (WHERE direction = 'credit'), 0) AS credits
            FROM ledger_entry WHERE movement_id = m.id GROUP BY 1
        ) legs
        WHERE m.tenant_id = %(tenant)s
    """,
    faults={"unbalanced in {asset}: debits {debits}, credits {credits}": "debits <> credits"},
)

ENTRIES_FIT = Comparison(
    subject="entry {id:ent} of account {code}",
    rows=f"""
        SELECT e.id, a.code, e.position, e.effective_at, e.recorded_at, e.reversal_of_id,
            m.id AS movement, m.entry_count, m.reverses_id, m.effective_at AS movement_effective_at,
            m.recorded_at AS movement_recorded_at,
            (a.tenant_id, a.book_id) = (m.tenant_id, m.book_id) AS in_book,
            o.movement_id AS original_movement, o.effective_at AS original_effective_at,
            o.account_id = e.account_id AND o.direction <> e.direction AS mirrors
        FROM {_LEGS}
        LEFT JOIN LATERAL (
            SELECT * FROM ledger_entry WHERE id = e.reversal_of_id OFFSET 0
        ) o ON true
        WHERE m.tenant_id = %(tenant)s
    """,
    figures=[
        Figure("effective time", "effective_at", "movement_effective_at"),
        Figure("recorded time", "recorded_at", "movement_recorded_at"),
        Figure("movement that it reverses", "reverses_id", "original_movement", "mov"),
    ],
    faults={
        "is at position {position} of {movement:mov}, which has {entry_count} entries": (
            "position NOT BETWEEN 1 AND entry_count"
        ),
        "is outside the book of {movement:mov}": "in_book IS NOT TRUE",
        "does not mirror {reversal_of_id:ent}, which it reverses": (
            "reversal_of_id IS NOT NULL AND mirrors IS NOT TRUE"
        ),
        "takes effect before {reversal_of_id:ent}, which it reverses": (
            "effective_at < original_effective_at"
        ),
    },
)

WITHIN_ORIGINALS = Comparison(
    subject="entry {id:ent} of account {code}",
    rows=f"""
        SELECT o.id, o.amount, undone.code, undone.total FROM (
            SELECT e.reversal_of_id, min(a.code) AS code, sum(e.amount) AS total FROM {_LEGS}
            WHERE m.tenant_id = %(tenant)s AND m.reverses_id IS NOT NULL GROUP BY 1
        ) undone, LATERAL (SELECT * FROM ledger_entry WHERE id = undone.reversal_of_id OFFSET 0) o
    """,
    faults={"reversed by {total}, which is more than its {amount}": "total > amount"},
)

REPLACEMENTS = Comparison(
    subject="movement {id:mov}",
    rows="""
        SELECT id, replacement_id, reverses_id,
            (SELECT replaces_id FROM ledger_movement WHERE id = m.replacement_id) AS replaced
        FROM ledger_movement m WHERE tenant_id = %(tenant)s AND replacement_id IS NOT NULL
    """,
    faults={
        "its replacement {replacement_id:mov} is gone or replaces something else": (
            "(replaced = reverses_id) IS NOT TRUE"
        )
    },
)

_CONTENTS = """
    SELECT id, effective_at, day, entry_count, salt, text_digest,
        description, reference, reason, metadata, actor,
        ARRAY(
            SELECT ARRAY[e.client_id, e.description, e.metadata]
            FROM ledger_entry e WHERE movement_id = m.id ORDER BY position
        ) AS entries
    FROM ledger_movement m WHERE tenant_id = %(tenant)s
"""


def contents(tenant: Tenant) -> Iterator[Difference]:
    # Days are worked out here as posting does: PostgreSQL has zone rules of its own.
    zone = tenant.zone
    for row in stream(_CONTENTS, tenant):
        texts = [row.description, row.reference, row.reason, row.metadata, row.actor]
        for figure, stored, recomputed in (
            ("number of entries", row.entry_count, len(row.entries)),
            # A longer salt could swallow the start of the text and leave the digest as it was.
            ("bytes of salt", len(row.salt), hashing.SALT_BYTES),
            ("day", row.day, row.effective_at.astimezone(zone).date()),
            ("text digest", row.text_digest, hashing.text_digest(row.salt, texts, row.entries)),
        ):
            if stored != recomputed:
                subject = f"movement {ids.show_id('mov', row.id)}"
                yield Difference(subject, figure, show(stored), show(recomputed))


CHECKS = (contents, BALANCED, ENTRIES_FIT, WITHIN_ORIGINALS, REPLACEMENTS)
