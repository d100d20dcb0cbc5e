"""The posting function. A single movement is a batch of one."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from uuid import UUID

from ledger import ids
from ledger.errors import InvalidRequest, Refusal
from ledger.models import Movement, Tenant
from ledger.posting import claims, collector, resolve
from ledger.posting.batch import Batch
from ledger.posting.drafts import MovementDraft
from ledger.posting.facts import recall_accounts, retried
from ledger.posting.grouping import GroupCommit
from ledger.posting.locks import locking
from ledger.posting.state import Posting
from ledger.reading.history import movement_records
from ledger.reading.records import PostedEntry, PostedMovement

MAX_BATCH = 5000

Outcome = PostedMovement | Refusal


@dataclass(slots=True)
class _Item:
    """One movement of a batch. `result` is its posting, its refusal, or the id that it replays."""

    claim: claims.Claim | None
    result: Posting | Refusal | UUID


def post(tenant: Tenant, draft: MovementDraft, *, actor: str) -> PostedMovement:
    outcome = _waiting.submit(tenant, (draft, actor), touches=[str(draft.idempotency_key)])
    if isinstance(outcome, Refusal):
        raise outcome
    return outcome


def post_batch(
    tenant: Tenant, drafts: Sequence[MovementDraft], *, atomic: bool, actor: str
) -> list[Outcome]:
    """Post in order. An atomic batch raises its first refusal, with `index` in its data."""
    check_batch_size(len(drafts))
    with collector.paused():
        return post_each(tenant, [(draft, actor) for draft in drafts], atomic=atomic)


def check_batch_size(size: int) -> None:
    if not 1 <= size <= MAX_BATCH:
        raise InvalidRequest.at("movements", f"a batch has 1 to {MAX_BATCH:,}, not {size:,}.")


@retried
def post_each(
    tenant: Tenant, requests: Sequence[tuple[MovementDraft, str]], *, atomic: bool = False
) -> list[Outcome]:
    """Post drafts, each with its own actor, in one database transaction."""
    items = _prepare(tenant, requests)
    with locking():
        # Keys come first, so that a retry replays even when the money is gone.
        keyed = [(item, item.claim) for item in items if item.claim]
        fresh: dict[UUID, tuple[_Item, str]] = {}
        answers = claims.claim(tenant.id, [claim for _, claim in keyed])
        for (item, claim), answer in zip(keyed, answers, strict=True):
            if answer is None:
                fresh[claim.result_id] = item, claim.key
            else:
                item.result = answer

        postings = [item.result for item in items if isinstance(item.result, Posting)]
        batch = Batch(tenant, {leg.account for posting in postings for leg in posting.legs})
        batch.date(postings)
        for index, item in enumerate(items):
            if isinstance(item.result, Posting):
                try:
                    batch.apply([item.result])
                except Refusal as refusal:
                    item.result = refusal
            if atomic and isinstance(item.result, Refusal):
                item.result.data["index"] = index
                raise item.result
        batch.write()
        refused = [key for item, key in fresh.values() if isinstance(item.result, Refusal)]
        claims.release(tenant.id, refused)
    return _outcomes(items, {result_id: item.result for result_id, (item, _) in fresh.items()})


_waiting = GroupCommit(post_each)


def _prepare(tenant: Tenant, requests: Sequence[tuple[MovementDraft, str]]) -> list[_Item]:
    checked: list[str | Refusal] = []
    refs: list[str] = []
    for draft, _ in requests:
        try:
            claims.check_key(draft.idempotency_key)
            checked.append(resolve.check_draft(draft))
            refs += [entry.account for entry in draft.entries]
        except Refusal as refusal:
            checked.append(refusal)
    accounts = recall_accounts(tenant.id, refs)
    items = []
    for (draft, actor), metadata in zip(requests, checked, strict=True):
        if isinstance(metadata, Refusal):
            items.append(_Item(None, metadata))
            continue
        result: Posting | Refusal
        try:
            result = resolve.to_posting(draft, metadata, accounts, actor)
            result_id = result.id
        except Refusal as refusal:
            result, result_id = refusal, ids.new_id()
        digest = resolve.fingerprint(draft, metadata, accounts)
        items.append(_Item(claims.Claim(draft.idempotency_key, digest, result_id), result))
    return items


def _outcomes(items: list[_Item], fresh: dict[UUID, Posting | Refusal | UUID]) -> list[Outcome]:
    replays = {item.result for item in items if isinstance(item.result, UUID)}
    stored = {}
    if replays:
        stored = {m.id: m for m in movement_records(Movement.objects.filter(id__any=replays))}
    outcomes: list[Outcome] = []
    for item in items:
        if not isinstance(item.result, UUID):
            outcomes.append(
                _record(item.result) if isinstance(item.result, Posting) else item.result
            )
        elif isinstance(twin := fresh.get(item.result), Refusal):
            outcomes.append(twin)
        else:
            outcomes.append(replace(stored[ids.show_id("mov", item.result)], replayed=True))
    return outcomes


def _record(posting: Posting) -> PostedMovement:
    """What `movement_records` would read back, without the queries."""
    movement = ids.show_id("mov", posting.id)
    entries = [
        PostedEntry(
            id=ids.show_id("ent", leg.id),
            movement=movement,
            account=leg.account.code,
            account_id=leg.account.public_id,
            asset=leg.account.asset,
            direction=leg.direction,
            amount=leg.amount,
            position=position,
            sequence=leg.sequence,
            balance_before=leg.balance_after - leg.change,
            balance_after=leg.balance_after,
            previous_entry=ids.show_optional_id("ent", leg.previous_entry),
            reversal_of=None,
            client_id=leg.client_id,
            effective_at=posting.effective_at,
            recorded_at=posting.recorded_at,
            hash=leg.hash.hex(),
            description=leg.description or "",
            metadata=json.loads(leg.metadata) if leg.metadata else {},
        )
        for position, leg in enumerate(posting.legs, 1)
    ]
    return PostedMovement(
        id=movement,
        book=posting.legs[0].account.book,
        entries=entries,
        description=posting.description,
        reference=posting.reference,
        metadata={} if posting.metadata == "{}" else json.loads(posting.metadata),
        effective_at=posting.effective_at,
        recorded_at=posting.recorded_at,
        recorded_by=posting.actor,
        transaction=None,
        reverses=None,
        reason=None,
        replaces=None,
    )
