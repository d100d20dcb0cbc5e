"""Undoing, whole and once, what a refund cannot: by a new transaction that mirrors the first."""

from uuid import UUID

from django.db.models import QuerySet

from ledger import ids
from ledger.errors import ExceedsOriginal, InvalidRequest, NotReversible
from ledger.models import Entry
from wallets.accounts import far_side
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import Funds, PurseState, merged, total
from wallets.engine.runner import run
from wallets.models import EntryType, Line, Lot, Transaction, TransactionStatus
from wallets.models import TransactionType as Type
from wallets.operations import fees
from wallets.operations.refund import REVERSIBLE, remedy
from wallets.operations.reward_reversal import reverse_reward
from wallets.operations.taking_back import RECEIVED, SPENT, forfeited, moved, take_back, undone_by

_MIRRORED = ("exchange_wallet", "asset", "to_asset", "program", "owner")


def reverse(
    *, transaction: Transaction, reason: str, intent: Intent, counter_account: str | None = None
) -> Transaction:
    """A wallet's status is no bar, and what a wallet cannot give up becomes its debt."""
    original = transaction
    if counter_account and not takes_counter_account(original):
        raise InvalidRequest.at("counter_account", f"this {original.type} has none to replace.")
    lines = list(original.lines.select_related("wallet", "asset").order_by("-number"))

    def steps(op: Operation) -> None:
        current = Transaction.objects.get(id=original.id)  # It may have been settled meanwhile.
        require_reversible(current)
        undoing = op.transaction
        undoing.amount, undoing.to_amount = current.amount, current.to_amount
        undoing.rate, undoing.splits = current.rate, current.splits
        undoing.reference = undoing.reference or current.reference
        op.share_reference()
        if current.type == Type.WITHDRAWAL:
            _return_payout(op, current, counter_account)
        elif current.type == Type.CHARGEBACK:
            _win_dispute(op, current, lines, counter_account)
        elif current.type == Type.WRITE_OFF:
            _revive_debt(op, current)
        else:
            reverse_reward(op, current)

    accounts: list[str | UUID] = [counter_account] if counter_account else []
    if far := far_side(original):
        accounts.append(far.id)
    return run(
        Plan(
            intent=intent,
            type=Type.REVERSAL,
            steps=steps,
            fields={
                "original": original,
                "reason": reason,
                "from_wallet": original.to_wallet,
                "to_wallet": original.from_wallet,
                **{name: getattr(original, name) for name in _MIRRORED},
            },
            options={"counter": counter_account},
            purses=[(line.wallet, line.asset) for line in lines],
            accounts=[*accounts, *_entries(original).values_list("account", flat=True)],
            subject=original.id,
            also_reads=_also_read(original, lines),
        )
    )


def takes_counter_account(original: Transaction) -> bool:
    return original.type == Type.WITHDRAWAL or (
        original.type == Type.CHARGEBACK and original.counter_account_id is not None
    )


def reversal_of(original: Transaction) -> Transaction | None:
    return original.follow_ups.filter(type=Type.REVERSAL, refused=False).first()


def require_reversible(original: Transaction) -> None:
    done = original.type in REVERSIBLE and original.status == TransactionStatus.SUCCEEDED
    if not (done and original.movement_ids):
        raise NotReversible(
            f"A {original.status} {original.type} cannot be reversed. {remedy(original)}",
            original=original.public_id,
        )
    if earlier := reversal_of(original):
        raise ExceedsOriginal(
            f"This {original.type} was already reversed, by {earlier}.",
            reversal=earlier.public_id,
            remaining="0",
        )


def _entries(original: Transaction) -> QuerySet[Entry]:
    return Entry.objects.filter(movement__any=original.movement_ids)


def _also_read(original: Transaction, lines: list[Line]) -> list[UUID]:
    if original.program:
        members = original.program.members.filter(owner=original.owner_id)
        return [original.program.id, *members.values_list("id", flat=True)]
    named = {ids.parse_id("lot", part["lot"]) for line in lines for part in line.lots}
    credits = Lot.objects.filter(id__any=named, standing=False).values_list("transaction")
    return [key for key in (original.original_id, *(row[0] for row in credits)) if key]


def _return_payout(op: Operation, withdrawal: Transaction, counter_account: str | None) -> None:
    """Debit the counter account and the fee, credit the lots that the money came from."""
    assert withdrawal.from_wallet
    paid_from = far_side(withdrawal)
    assert paid_from
    purse = op.overruled(withdrawal.from_wallet, withdrawal.asset)
    funds = moved(purse, [withdrawal], [EntryType.SETTLE])
    # By id, which takes the lock if it was settled only after the plan listed its accounts.
    counter = op.counter(counter_account or op.account(paid_from.id).code, withdrawal.asset)
    op.post_or_fund(counter, "debit", withdrawal.received, withdrawal.asset)
    fees.mirror(op.transaction, withdrawal, withdrawal.fee)
    if withdrawal.fee:
        earner = fees.account_of(op, withdrawal.asset)
        op.post_or_fund(earner, "debit", withdrawal.fee, withdrawal.asset)
    op.give_back(purse, EntryType.CREDIT, funds, withdrawal.id)


def _revive_debt(op: Operation, write_off: Transaction) -> None:
    """Debit the wallet, credit bad debts."""
    assert write_off.to_wallet
    purse, amount = op.overruled(write_off.to_wallet, write_off.asset), write_off.amount or 0
    funds = purse.free(amount)
    op.move(purse, EntryType.DEBIT, funds, debt=amount - total(funds))
    op.credit(op.counter(None, write_off.asset, default="bad-debts"), amount)


def _win_dispute(
    op: Operation, chargeback: Transaction, lines: list[Line], counter_account: str | None
) -> None:
    _require_fair_rate(chargeback)
    for line in (line for line in lines if line.entry_type in (*RECEIVED, *SPENT)):
        purse, related = op.overruled(line.wallet, line.asset), line.related_wallet
        outside = line.entry_type in (EntryType.CREDIT, EntryType.DEBIT)
        if line.entry_type in RECEIVED:
            given = purse.funds_of([line])
            _reinstate(op, purse, given)
            taking = EntryType.DEBIT if outside else EntryType.TRANSFER_OUT
            take_back(op, purse, given, taking, related)
        else:
            giving = EntryType.CREDIT if outside else EntryType.TRANSFER_IN
            op.give_back(purse, giving, _lost(purse, line), chargeback.id, related=related)
    if not chargeback.counter_account_id:
        return
    asset, named = chargeback.asset, op.account(chargeback.counter_account_id)
    op.transaction.counter_account_id = named.id
    instead = op.counter(counter_account, asset) if counter_account else None
    counter_side = "debit" if chargeback.to_wallet_id else "credit"
    posted = _entries(chargeback).filter(movement=chargeback.movement_ids[0])
    # Debits first, since they may be what lets the same account bear a credit.
    for entry in posted.filter(account__managed=False).order_by("direction", "position"):
        account = op.account(entry.account_id)
        if instead and entry.direction == counter_side:
            account = instead
        opposite = "debit" if entry.direction == "credit" else "credit"
        op.post_or_fund(account, opposite, entry.amount, asset)


def _reinstate(op: Operation, purse: PurseState, given: Funds) -> None:
    """The wallet has already lost what expired, so that comes from the account that gained it."""
    for lot, amount in given:
        if part := min(amount, forfeited(op, purse, lot)):
            op.debit(op.gainer(lot, purse.row.asset, "debit", part), part)
            op.move(purse, EntryType.REINSTATE, [(lot, part)])


def _lost(purse: PurseState, line: Line) -> Funds:
    """What a chargeback has cost each lot. A debt counts as ordinary money, which repays it."""
    borne = [each for each in purse.borne if each.sequence == line.sequence]
    if not borne:
        taken = purse.funds_of([line])
        return merged(taken + purse.ordinary(line.amount - total(taken)))
    purse.borne = tuple(each for each in purse.borne if each not in borne)
    bearers = [(purse.lot(each.bearer), each.amount) for each in borne]
    return merged([(purse.lot(borne[0].lot), line.amount - total(bearers)), *bearers])


def _require_fair_rate(chargeback: Transaction) -> None:
    """A later part may have returned less than its share because this one was rounded up."""
    exchange = chargeback.original
    if not (exchange and exchange.amount and exchange.to_amount):
        return
    rest = [each for each in undone_by(exchange) if each != chargeback]
    repaid, returned = sum(e.amount or 0 for e in rest), sum(e.to_amount or 0 for e in rest)
    if returned * exchange.amount < repaid * exchange.to_amount:
        raise NotReversible(
            "Later parts of this exchange were rounded against this chargeback. Reverse the later "
            "chargebacks first, or make a new exchange.",
            original=chargeback.public_id,
        )
