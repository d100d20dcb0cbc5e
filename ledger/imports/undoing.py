"""Finding the movements that one import posted, and reversing them all."""

from collections.abc import Iterable
from datetime import date
from itertools import groupby
from uuid import UUID

from ledger import ids, validation
from ledger.database import advisory_locks, sql
from ledger.errors import ExceedsOriginal, InsufficientFunds, NotReversible, PeriodClosed
from ledger.imports.bulk import BATCH, FINGERPRINT
from ledger.models import Entry, Movement, Tenant
from ledger.posting import claims, locks, resolve
from ledger.posting.batch import Batch
from ledger.posting.facts import find_accounts
from ledger.posting.reversal import amounts_left, opposite_legs, reversal_of

# Imports of one tenant take turns, so that each sees what the last one posted. Nothing else takes
# this lock, and it comes before all others.
_TAKE_TURN = f"SELECT pg_advisory_xact_lock({advisory_locks.IMPORTING}, hashtext(%(tenant)s))"
# An import claims its keys in one transaction, so they share their time.
_IMPORTS = """
    WITH imported AS (
        SELECT result_id, claimed_at FROM ledger_idempotencykey
        WHERE tenant_id = %(tenant)s AND key > 'import:' AND key < 'import;'
            AND fingerprint = %(fingerprint)s
    )
    SELECT array_agg(result_id ORDER BY result_id) FROM imported WHERE claimed_at IN (
        SELECT claimed_at FROM imported WHERE result_id = ANY(%(ids)s::uuid[])
    ) GROUP BY claimed_at, (SELECT actor FROM ledger_movement WHERE id = result_id)
    HAVING bool_or(result_id = ANY(%(ids)s::uuid[]))
"""
_REVERSED = """
    SELECT r.reverses_id FROM ledger_movement r JOIN ledger_entry e ON e.movement_id = r.id
    WHERE r.reverses_id = ANY(%(ids)s::uuid[]) GROUP BY r.reverses_id
    HAVING sum(e.amount) = (SELECT sum(amount) FROM ledger_entry WHERE movement_id = r.reverses_id)
"""


def take_turn(tenant: Tenant) -> None:
    sql.run(_TAKE_TURN, {"tenant": str(tenant.id)})


def imports_of(tenant: Tenant, movements: Iterable[UUID]) -> list[list[UUID]]:
    """All the movements, in the order of posting, of each import that posted one of these."""
    asked = {"tenant": tenant.id, "fingerprint": FINGERPRINT, "ids": sql.id_array(movements)}
    return [posted for (posted,) in sql.run(_IMPORTS, asked)]


def wholly_reversed(movements: Iterable[UUID]) -> set[UUID]:
    return {movement for (movement,) in sql.run(_REVERSED, {"ids": sql.id_array(movements)})}


def undoing_key(movement: UUID) -> str:
    return f"import-reversal:{movement}"


def standing(tenant: Tenant, movement: str) -> list[UUID]:
    """What is not yet wholly reversed of the import that posted this movement."""
    if not (found := imports_of(tenant, [Movement.find(tenant, movement).id])):
        raise NotReversible("No import posted this movement. Reverse it by itself.")
    undone = wholly_reversed(found[0])
    if left := [each for each in found[0] if each not in undone]:
        return left
    raise ExceedsOriginal("This import is already reversed in full.", remaining="0")


def reverse_import(
    tenant: Tenant, movement: str, *, reason: str, actor: str, day: date | None = None
) -> int:
    """Reverse all that is left of it, or nothing: on `day`, or each at its original's time."""
    validation.check_text(reason, "reason", validation.MAX_DESCRIPTION, required=True)
    resolve.check_actor(actor)
    with locks.locking():
        take_turn(tenant)
        originals = standing(tenant, movement)[::-1]
        wanted = {
            each: claims.Claim(undoing_key(each), FINGERPRINT, ids.new_id()) for each in originals
        }
        if any(claims.claim(tenant.id, list(wanted.values()))):
            raise NotReversible("Another request used this import's keys. Reverse each movement.")
        used = Entry.objects.filter(movement__any=originals).values_list("account", flat=True)
        accounts = find_accounts(tenant.id, list(used.distinct()))
        locks.lock_chart(tenant.id, {account.book_id for account in accounts.values()})
        locks.lock_balances({account.id for account in accounts.values()})
        meanwhile = wholly_reversed(originals)
        claims.release(tenant.id, [wanted[each].key for each in meanwhile])
        originals = [each for each in originals if each not in meanwhile]
        for start in range(0, len(originals), BATCH):
            entries = Entry.objects.filter(movement__any=originals[start : start + BATCH])
            ordered = list(entries.select_related("movement").order_by("-movement_id", "position"))
            left, postings = amounts_left(ordered), []
            batch = Batch(tenant, {accounts[entry.account_id] for entry in ordered})
            for original, own in groupby(ordered, lambda entry: entry.movement):
                legs = opposite_legs(list(own), accounts, left)
                when = day or original.effective_at
                posting = reversal_of(original, legs, batch, when, reason=reason, actor=actor)
                posting.id = wanted[original.id].result_id
                postings.append(posting)
            batch.date(postings)
            try:
                batch.apply(postings)
            except PeriodClosed as closed:
                remedy = "Give the reversals a date after that (--date)."
                raise PeriodClosed(f"{closed.detail.partition(';')[0]}. {remedy}") from None
            except InsufficientFunds as short:
                remedy = "First reverse what spent the money, or lower the account's floor."
                raise InsufficientFunds(f"{short.detail} {remedy}") from None
            batch.write()
    return len(originals)
