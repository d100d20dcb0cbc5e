"""Running plans: each commits with its key and movements, or is kept as a failed transaction."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from uuid import UUID

from ledger.access.rights import require_caller_reaches
from ledger.database import caches, instances
from ledger.errors import Refusal
from ledger.models import Asset, Tenant
from ledger.posting import claims, dry_runs
from ledger.posting.batch import Batch
from ledger.posting.facts import Accounts, recall_accounts, retried
from ledger.posting.grouping import GroupCommit
from ledger.posting.locks import locking
from wallets.accounts import open_purses
from wallets.engine import due, limits, purses, store
from wallets.engine.operation import Locked, NeedsLock, Operation
from wallets.engine.plan import Plan
from wallets.errors import KEPT
from wallets.models import BUCKETS, Purse, Transaction, TransactionStatus, Wallet

Outcome = Transaction | Refusal


def run(plan: Plan) -> Transaction:
    """The plan's transaction. A refusal that was kept has that one's id as `transaction`."""
    require_caller_reaches("wallets")
    outcome = _waiting.submit(plan.intent.tenant, plan, plan.touches)
    if isinstance(outcome, Refusal):
        raise outcome
    return outcome


def run_all(
    tenant: Tenant,
    plans: Sequence[Plan],
    also_due: Iterable[tuple[Wallet, Asset]] = (),
    *,
    atomic: bool = False,
) -> list[Outcome]:
    """Run plans, no two with the same key or subject, in one database transaction.

    First books what is due on their purses, and on the purses `also_due`. If `atomic`, the first
    refusal is raised with its `index`, and nothing is kept.
    """
    if plans:
        require_caller_reaches("wallets")
    touched = [each for plan in plans for each in plan.touches]
    if len(set(touched)) < len(touched):
        raise ValueError("Plans with the same key or subject cannot run in one batch.")
    also_due = list(also_due)
    wanted = open_purses([*also_due, *(pair for plan in plans for pair in plan.purses)])
    refs = {ref for plan in plans for ref in plan.accounts}
    for pairs, buckets in [(also_due, BUCKETS), *((plan.purses, plan.buckets) for plan in plans)]:
        refs |= _accounts_of([wanted[wallet.id, asset.id] for wallet, asset in pairs], buckets)
    while True:
        try:
            return _attempt(tenant, plans, wanted, refs, atomic)
        except NeedsLock as missing:
            if missing.account in refs:
                raise
            refs.add(missing.account)
        except due.NeedsPurses as more:
            wanted |= {(purse.wallet_id, purse.asset_id): purse for purse in more.purses}
        refs |= _accounts_of(wanted.values(), BUCKETS)  # or each purse might cost another try


def _accounts_of(purses: Iterable[Purse], buckets: Sequence[str]) -> set[UUID]:
    return {getattr(purse, f"{bucket}_id") for purse in purses for bucket in buckets}


_waiting: GroupCommit[Tenant, Plan, Outcome] = GroupCommit(run_all)


@retried
def _attempt(
    tenant: Tenant,
    plans: Sequence[Plan],
    wanted: dict[tuple[UUID, UUID], Purse],
    refs: set[str | UUID],
    atomic: bool,
) -> list[Outcome]:
    accounts = recall_accounts(tenant.id, refs)
    with locking():
        keyed = {plan.id: plan.claim for plan in plans if plan.claim}
        answers = dict(zip(keyed, claims.claim(tenant.id, list(keyed.values())), strict=True))
        batch = Batch(tenant, accounts.values())
        _renew_scales(plans, {account.asset: account.scale for account in accounts.values()})
        locked = _load(batch, accounts, wanted)
        for key in wanted:
            due.book_due(locked, key)
        earlier = _replayed(answers)
        done: dict[UUID, Outcome] = {}
        outcomes: list[Outcome] = []
        for index, plan in enumerate(plans):
            if plan.id not in earlier:
                done[plan.id] = _perform(locked, plan)
            result = earlier.get(plan.id) or done[plan.id]
            outcomes.append(_outcome(result, kept=not (atomic or dry_runs.is_under_way())))
            if atomic and isinstance(refusal := outcomes[-1], Refusal):
                refusal.data["index"] = index
                raise refusal
        batch.write()
        store.write(tenant, locked.changes, locked.purses.values(), batch.now)
        limits.write(batch, locked.tallies)

        fresh = [(keyed[key], result) for key, result in done.items() if key in keyed]
        claims.release(tenant.id, [c.key for c, result in fresh if isinstance(result, Refusal)])
        claims.repoint(
            tenant.id,
            [
                replace(claim, result_id=result.id)
                for claim, result in fresh
                if isinstance(result, Transaction) and result.id != claim.result_id
            ],
        )
    return outcomes


def _replayed(answers: Mapping[UUID, UUID | Refusal | None]) -> dict[UUID, Outcome]:
    """By plan, what its key was first answered."""
    known = [answer for answer in answers.values() if isinstance(answer, UUID)]
    stored = Transaction.objects.in_bulk(known) if known else {}
    for transaction in stored.values():
        transaction.replayed = True
    return {
        key: stored[answer] if isinstance(answer, UUID) else answer
        for key, answer in answers.items()
        if answer
    }


def _load(batch: Batch, accounts: Accounts, wanted: dict[tuple[UUID, UUID], Purse]) -> Locked:
    read_at = batch.now
    states = purses.load(wanted.values(), batch, accounts)
    tallies = limits.lock(batch, states.values())
    if batch.now != read_at:
        states = purses.load(wanted.values(), batch, accounts)
    due.require_debts_up_to_date(states, batch.now)
    if elsewhere := {key for tally in tallies.values() for key in tally.due} - set(states):
        others = Purse.objects.filter(id__any=elsewhere).select_related("wallet", "asset")
        raise due.NeedsPurses(list(others))
    return Locked(batch, accounts, {key: states[row.id] for key, row in wanted.items()}, tallies)


def _renew_scales(plans: Sequence[Plan], scales: dict[str, int]) -> None:
    """Rates are applied with the plans' assets, which were found before the locks were held."""
    for plan in plans:
        for asset in (*plan.fields.values(), *(asset for _, asset in plan.purses)):
            if isinstance(asset, Asset) and scales.get(asset.code, asset.scale) != asset.scale:
                asset.scale = scales[asset.code]
                caches.forget_all()


def _perform(locked: Locked, plan: Plan) -> Outcome:
    intent, now = plan.intent, locked.batch.now
    transaction = instances.new(
        Transaction,
        id=plan.id,
        tenant_id=intent.tenant.id,
        type=plan.type,
        status=TransactionStatus.SUCCEEDED,
        description=intent.description,
        reference=intent.reference or None,
        metadata=intent.metadata,
        actor=intent.actor,
        created_at=now,
        **plan.fields,
    )
    op = Operation(locked, transaction, now)
    op.from_line = plan.intent.from_line
    try:
        plan.steps(op)
        op.finish()
    except Refusal as refusal:
        if refusal.code not in KEPT:  # Not well formed, so there is no intent to keep.
            return refusal
        transaction.status, transaction.refused = TransactionStatus.FAILED, True
        transaction.error_code, transaction.error_description = refusal.code, refusal.detail
        transaction.error_data, transaction.completed_at = refusal.data, now
        locked.changes.transactions.append(transaction)
    else:
        if op.transaction is not transaction:  # It completed a pending one.
            return op.transaction
    locked.changes.add_parties(transaction, plan.wallet_ids)
    return transaction


def _outcome(result: Outcome, *, kept: bool) -> Outcome:
    """A refusal names its failed transaction, unless that is about to be rolled back."""
    if isinstance(result, Refusal) or not result.refused:
        return result
    data = dict(result.error_data or {})
    if kept or result.replayed:
        data["transaction"] = result.public_id
    refusal = KEPT[result.error_code or ""](result.error_description or "", **data)
    refusal.replayed = result.replayed
    return refusal
