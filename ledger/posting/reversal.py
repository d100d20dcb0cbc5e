"""Undoing a movement in whole or part, perhaps with a replacement. The original never changes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime
from uuid import UUID

from django.db.models import Sum

from ledger import ids, validation
from ledger.additions import gathered
from ledger.errors import ExceedsOriginal, InvalidRequest, ManagedAccount, NotReversible
from ledger.models import Entry, Movement, Tenant
from ledger.posting import claims, resolve, rules
from ledger.posting.batch import Batch
from ledger.posting.drafts import MovementDraft, ReversalPart
from ledger.posting.facts import Accounts, recall_accounts, retried
from ledger.posting.locks import locking
from ledger.posting.state import Leg, Posting
from ledger.reading.history import movement_records
from ledger.reading.records import PostedMovement

Guard = Callable[[Movement], None]  # raises a refusal if the movement must stand
_OPPOSITE = {"debit": "credit", "credit": "debit"}


@retried
def reverse(
    tenant: Tenant,
    movement: str,
    *,
    reason: str,
    idempotency_key: str,
    actor: str,
    effective_at: datetime | date | None = None,
    amount: int | None = None,
    entries: Sequence[ReversalPart] | None = None,
    replacement: MovementDraft | None = None,
) -> PostedMovement:
    """Reverse all that is left of a movement, or the part that `amount` or `entries` names."""
    claims.check_key(idempotency_key)
    resolve.check_actor(actor)
    _check_request(reason, effective_at, amount, entries)
    try:
        metadata = resolve.check_draft(replacement) if replacement else ""
    except InvalidRequest as error:
        raise error.within("replacement") from None
    original = Movement.find(tenant, movement)
    originals = list(original.entries.order_by("position"))
    refs: list[str | UUID] = [entry.account_id for entry in originals]
    refs += [entry.account for entry in replacement.entries] if replacement else []
    accounts = recall_accounts(tenant.id, refs)
    digest = claims.fingerprint(
        "reversal",
        movement=original.id,
        reason=reason,
        effective_at=effective_at,
        amount=amount,
        entries=entries and [_digested(_by_code(part, accounts)) for part in entries],
        replacement=replacement and resolve.fingerprint(replacement, metadata, accounts),
    )
    claim = claims.Claim(idempotency_key, digest, ids.new_id())
    with locking():
        known = claims.claim_one(tenant.id, claim)
        if known is None:
            check_reversible(original)
            batch = Batch(tenant, accounts.values())
            legs = _legs(originals, accounts, amount, entries)
            reversal = reversal_of(original, legs, batch, effective_at, reason=reason, actor=actor)
            reversal.id = claim.result_id
            rules.check_shape(reversal)
            postings = [reversal]
            if replacement:
                instead = resolve.to_posting(replacement, metadata, accounts, actor)
                instead.replaces, reversal.replacement = original.id, instead.id
                instead.asked_for = instead.asked_for or reversal.asked_for
                postings.append(instead)
            batch.date(postings)
            batch.apply(postings)
            batch.write()
    (record,) = movement_records(Movement.objects.filter(id=known or claim.result_id))
    return replace(record, replayed=known is not None)


def reversal_of(
    original: Movement, legs: list[Leg], batch: Batch, when: date | None, *, reason: str, actor: str
) -> Posting:
    return Posting(
        legs=legs,
        actor=actor,
        description=f"Reversal: {original.description or reason}"[: validation.MAX_DESCRIPTION],
        reference=original.reference,
        reason=reason,
        asked_for=_effective(batch, original, when),
        reverses=original.id,
    )


def amounts_left(entries: Sequence[Entry]) -> dict[UUID, int]:
    """How much of each entry is not yet reversed."""
    reversals = Entry.objects.filter(reversal_of__any=[entry.id for entry in entries])
    undone = dict(reversals.values_list("reversal_of").annotate(Sum("amount")))
    return {entry.id: entry.amount - undone.get(entry.id, 0) for entry in entries}


def _check_request(
    reason: str, effective_at: date | None, amount: int | None, parts: Sequence[ReversalPart] | None
) -> None:
    validation.check_text(reason, "reason", validation.MAX_DESCRIPTION, required=True)
    if effective_at is not None:
        validation.check_moment(effective_at, "effective_at")
    if amount is not None:
        validation.check_amount(amount)
    if parts is None:
        return
    if amount is not None:
        raise InvalidRequest.at("amount", "give either amount or entries, not both.")
    if not 1 <= len(parts) <= resolve.MAX_ENTRIES:
        raise InvalidRequest.at("entries", f"name 1 to {resolve.MAX_ENTRIES:,} parts to reverse.")
    for index, part in enumerate(parts):
        field = f"entries[{index}]"
        validation.check_amount(part.amount, f"{field}.amount")
        if not (part.entry or part.account):
            raise InvalidRequest.at(field, "name the original's entry, or its account.")
        validation.check_text(f"{part.entry}{part.account}", field, 2 * validation.MAX_LABEL)
        if part.direction is not None:
            validation.check_choice(part.direction, f"{field}.direction", resolve.DIRECTIONS)


def check_reversible(original: Movement) -> None:
    if original.origin_id:
        raise ManagedAccount(
            "This movement belongs to a wallet transaction; refund or fail that instead.",
            transaction=ids.show_id("txn", original.origin_id),
        )
    if original.reverses_id:
        raise NotReversible("A reversal cannot be reversed; post the original again instead.")
    guards: Sequence[Guard] = gathered("reversal_guards")
    for guard in guards:
        guard(original)


def _effective(batch: Batch, original: Movement, asked_for: date | None) -> datetime:
    instant = batch.instant(asked_for)
    if instant >= original.effective_at:
        return instant
    if asked_for == original.day:  # a bare date, whose start is earlier than the original
        return original.effective_at
    raise ExceedsOriginal(
        "A reversal cannot be dated before its original, which took effect at "
        f"{original.effective_at.astimezone(batch.zone).isoformat()}.",
        field="effective_at",
    )


def _by_code(part: ReversalPart, accounts: Accounts) -> ReversalPart:
    facts = accounts.get(part.account or "")
    return replace(part, account=facts.code) if facts else part


def _digested(part: ReversalPart) -> tuple[object, ...]:
    """Stored keys hold a digest of these, so they are named: the class may gain fields."""
    return part.amount, part.entry, part.account, part.direction


def _legs(
    originals: list[Entry],
    accounts: Accounts,
    amount: int | None,
    parts: Sequence[ReversalPart] | None,
) -> list[Leg]:
    left = amounts_left(originals)
    if not any(left.values()):
        raise ExceedsOriginal("This movement is already reversed in full.", remaining="0")
    if amount is not None:
        if len(originals) > 2:
            raise InvalidRequest.at("amount", "fits a movement of two entries; give entries.")
        parts = [ReversalPart(entry=entry.public_id, amount=amount) for entry in originals]
    undo = left if parts is None else _share(originals, accounts, left, parts)
    return opposite_legs(originals, accounts, undo)


def opposite_legs(originals: list[Entry], accounts: Accounts, undo: dict[UUID, int]) -> list[Leg]:
    """Each keeps its original's words, so that totals by metadata cancel out."""
    return [
        Leg(
            accounts[e.account_id],
            _OPPOSITE[e.direction],
            undo[e.id],
            description=e.description,
            metadata=e.metadata,
            reversal_of=e.id,
        )
        for e in originals
        if undo[e.id]
    ]


def _share(
    originals: list[Entry],
    accounts: Accounts,
    left: dict[UUID, int],
    parts: Sequence[ReversalPart],
) -> dict[UUID, int]:
    """Spread each part over the entries that it names, in their order."""
    undo = dict.fromkeys(left, 0)
    public_ids = {entry.id: entry.public_id for entry in originals}
    for index, part in enumerate(_by_code(part, accounts) for part in parts):
        named = [
            entry
            for entry in originals
            if part.entry in (None, public_ids[entry.id])
            and part.account in (None, accounts[entry.account_id].code)
            and part.direction != entry.direction
        ]
        if not named:
            raise ExceedsOriginal(
                f"The original has no entry that entries[{index}] would undo. A direction, if "
                "given, is that of the reversing entry.",
                field=f"entries[{index}]",
            )
        if len({entry.direction for entry in named}) > 1:
            raise InvalidRequest.at(
                f"entries[{index}]", "the original has this account on both sides; add a direction."
            )
        wanted = part.amount
        for entry in named:
            taken = min(wanted, left[entry.id] - undo[entry.id])
            undo[entry.id] += taken
            wanted -= taken
        if wanted:
            account, remaining = accounts[named[0].account_id], part.amount - wanted
            raise ExceedsOriginal(
                f"Only {account.describe(remaining)} is left to reverse on {account.code}, "
                f"not {account.describe(part.amount)}.",
                account=account.code,
                requested=str(part.amount),
                remaining=str(remaining),
            )
    return undo
