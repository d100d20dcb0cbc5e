"""Writing movements with their entries, balances, daily balances, events and parents' totals."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any
from uuid import UUID

from ledger.database import pipeline, sql
from ledger.events import outbox
from ledger.posting.locks import FREE_SLOT
from ledger.posting.state import AccountState, Activity, Posting, States

_MOVEMENTS = sql.Rows(
    "m",
    """id uuid, book uuid, effective_at timestamptz, day date, entry_count smallint, reverses uuid,
    replacement uuid, replaces uuid, origin uuid, description text, reference text, reason text,
    metadata text, actor text, salt varchar, text_digest varchar""",
)
_ENTRIES = sql.Rows(
    "e",
    """id uuid, movement uuid, account uuid, effective_at timestamptz, sequence bigint,
    position smallint, direction varchar, amount numeric, before numeric, after numeric,
    previous uuid, reversal_of uuid, client_id text, hash varchar, description text,
    metadata text""",
)
_BALANCES = sql.Rows(
    "b",
    """account uuid, version bigint, debits numeric, credits numeric, balance numeric,
    last_entry uuid, last_hash varchar, last_day date""",
)
_DAYS = sql.Rows(
    "d",
    """account uuid, day date, debits numeric, credits numeric, closing_debits numeric,
    closing_credits numeric""",
)
_PARENTS = sql.Rows("p", "parent uuid, day date, debits numeric, credits numeric")

# One statement, because the triggers that run at its end compare these tables with each other.
_WRITE = f"""
    WITH movements AS (
        INSERT INTO ledger_movement (
            tenant_id, recorded_at, id, book_id, effective_at, day, entry_count, reverses_id,
            replacement_id, replaces_id, origin_id, description, reference, reason, metadata,
            actor, salt, text_digest)
        SELECT %(tenant)s, %(now)s, id, book, COALESCE(effective_at, %(now)s), day, entry_count,
            reverses, replacement, replaces, origin, description, reference, reason, metadata,
            actor, decode(salt, 'base64'), decode(text_digest, 'base64')
        FROM {_MOVEMENTS}
    ), entries AS (
        INSERT INTO ledger_entry (
            tenant_id, recorded_at, id, movement_id, account_id, effective_at, sequence, position,
            direction, amount, balance_before, balance_after, previous_entry_id, reversal_of_id,
            client_id, hash, description, metadata)
        SELECT %(tenant)s, %(now)s, id, movement, account, COALESCE(effective_at, %(now)s),
            sequence, position, direction, amount, before, after, previous, reversal_of,
            client_id, decode(hash, 'base64'), description, metadata
        FROM {_ENTRIES}
    ), balances AS (
        UPDATE ledger_balance SET
            version = b.version, debits = b.debits, credits = b.credits, balance = b.balance,
            last_entry_id = b.last_entry, last_hash = decode(b.last_hash, 'base64'),
            last_recorded_at = %(now)s, last_day = b.last_day
        FROM {_BALANCES}
        WHERE account_id = ANY(ARRAY[b.account])  -- by key: this form cannot be hashed or merged
    ), {outbox.WRITE}
    INSERT INTO ledger_dailybalance AS stored (
        tenant_id, account_id, day, debits, credits, closing_debits, closing_credits)
    SELECT %(tenant)s, * FROM {_DAYS}
    ON CONFLICT (account_id, day) DO UPDATE SET
        debits = stored.debits + excluded.debits, credits = stored.credits + excluded.credits,
        closing_debits = excluded.closing_debits, closing_credits = excluded.closing_credits
"""
_WRITE_PARENTS = f"""
    INSERT INTO ledger_childtotal AS stored (tenant_id, slot, parent_id, day, debits, credits)
    SELECT %(tenant)s, ({FREE_SLOT}), * FROM {_PARENTS}
    ON CONFLICT (parent_id, day, slot) DO UPDATE SET
        debits = stored.debits + excluded.debits, credits = stored.credits + excluded.credits
"""

Rows = Iterator[tuple[Any, ...]]


def write(tenant_id: UUID, postings: Sequence[Posting], states: States) -> None:
    changed = [state for state in states.values() if state.added]
    params = {
        **_MOVEMENTS.params(_movements(postings)),
        **_ENTRIES.params(_entries(postings)),
        **_BALANCES.params(_balances(changed)),
        **_DAYS.params(row for state in changed for row in _days(state)),
        "events": outbox.groups((outbox.MOVEMENT_POSTED, each.id, None) for each in postings),
    }
    pipeline.send(_WRITE, {"tenant": tenant_id, "now": postings[0].recorded_at, **params})
    if parents := list(_parents(states)):
        pipeline.send(_WRITE_PARENTS, {"tenant": tenant_id, **_PARENTS.params(parents)})


def _movements(postings: Sequence[Posting]) -> Rows:
    for posting in postings:
        yield (
            posting.id,
            posting.legs[0].account.book_id,
            posting.asked_for and posting.effective_at,
            posting.day,
            len(posting.legs),
            posting.reverses,
            posting.replacement,
            posting.replaces,
            posting.origin,
            posting.description,
            posting.reference,
            posting.reason,
            posting.metadata,
            posting.actor,
            posting.salt,
            posting.text_digest,
        )


def _entries(postings: Sequence[Posting]) -> Rows:
    for posting in postings:
        for position, leg in enumerate(posting.legs, 1):
            yield (
                leg.id,
                posting.id,
                leg.account.id,
                posting.asked_for and posting.effective_at,
                leg.sequence,
                position,
                leg.direction,
                leg.amount,
                leg.balance_after - leg.change,
                leg.balance_after,
                leg.previous_entry,
                leg.reversal_of,
                leg.client_id,
                leg.hash,
                leg.description,
                leg.metadata,
            )


def _balances(states: Sequence[AccountState]) -> Rows:
    for state in states:
        yield (
            state.id,
            state.version,
            state.debits,
            state.credits,
            state.balance,
            state.last_entry,
            state.last_hash,
            state.last_day,
        )


def _days(state: AccountState) -> Rows:
    """Each day from the earliest one touched, its closing totals worked back from the balance."""
    first = min(state.added)
    debits, credits = state.debits, state.credits
    if first != state.last_day:
        for day, activity in sorted(state.activity_after(first).items(), reverse=True):
            added = state.added.get(day) or Activity()
            yield state.id, day, added.debits, added.credits, debits, credits
            debits, credits = debits - activity.debits, credits - activity.credits
    yield state.id, first, state.added[first].debits, state.added[first].credits, debits, credits


def _parents(states: States) -> Rows:
    totals: dict[tuple[UUID, date], Activity] = {}
    for account, state in states.items():
        if account.parent_id:
            for day, added in state.added.items():
                total = totals.setdefault((account.parent_id, day), Activity())
                total.debits += added.debits
                total.credits += added.credits
    for (parent, day), total in totals.items():
        yield parent, day, total.debits, total.credits
