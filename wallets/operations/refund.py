"""Refunds and chargebacks. Both undo a transaction; only a chargeback can leave a debt."""

from ledger.errors import NotReversible
from wallets.accounts import far_side
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import PurseState, first, total, unrestricted, without
from wallets.engine.runner import run
from wallets.models import EntryType, Transaction, TransactionStatus, Wallet
from wallets.models import TransactionType as Type
from wallets.operations import fees
from wallets.operations.returns import Asked, Return, flows_of, work_out
from wallets.operations.taking_back import RECEIVED, SPENT, forfeited, moved, take_back, undone_by

UNDOABLE = (
    Type.CREDIT,
    Type.DEPOSIT,
    Type.DEBIT,
    Type.TRANSFER,
    Type.EXCHANGE,
    Type.PAYMENT,
    Type.COMMIT,
)
REVERSIBLE = (Type.WITHDRAWAL, Type.CHARGEBACK, Type.WRITE_OFF, Type.AWARD, Type.CONVERSION)


def refund(
    *,
    transaction: Transaction,
    reason: str,
    intent: Intent,
    amount: int | None = None,
    refund_fee: bool = False,
    from_wallet: Wallet | None = None,
) -> Transaction:
    """Debit the payees, or only `from_wallet`, and credit the payer's lots.

    The fee stays earned, unless `refund_fee` returns its share to whoever bore it.
    """
    return _undo(Type.REFUND, transaction, reason, intent, Asked(amount, from_wallet, refund_fee))


def charge_back(
    *,
    transaction: Transaction,
    reason: str,
    intent: Intent,
    amount: int | None = None,
    from_wallet: Wallet | None = None,
) -> Transaction:
    """As a refund, but no status or floor stops it, and what the payee lacks becomes their debt."""
    return _undo(Type.CHARGEBACK, transaction, reason, intent, Asked(amount, from_wallet))


def remedy(original: Transaction) -> str:
    """How to undo a transaction, for whoever tried the wrong way."""
    if original.status == TransactionStatus.PENDING:
        return "Mark it as failed instead."
    if not original.movement_ids:
        return "It moved no money."
    if original.type in (Type.RESERVE, Type.ADJUST):
        return "Release the reservation instead."
    if can_undo(original):
        return "Refund it or charge it back instead."
    if original.type in REVERSIBLE and original.status == TransactionStatus.SUCCEEDED:
        return "Reverse it instead."
    return "Put it right with a new transaction."


def can_undo(original: Transaction) -> bool:
    return original.type in UNDOABLE and original.status == TransactionStatus.SUCCEEDED


def left_to_undo(original: Transaction) -> int:
    if not can_undo(original):
        return 0
    return (original.amount or 0) - sum(each.amount or 0 for each in undone_by(original))


def _undo(
    kind: Type, original: Transaction, reason: str, intent: Intent, asked: Asked
) -> Transaction:
    flows = flows_of(original, asked) if can_undo(original) else []

    def steps(op: Operation) -> None:
        if not flows:
            raise NotReversible(
                f"A {original.status} {original.type} cannot be refunded or charged back. "
                + remedy(original),
                original=original.public_id,
            )
        earlier = undone_by(original)
        returns = work_out(op.transaction, original, flows, earlier, asked)
        op.transaction.reference = op.transaction.reference or original.reference
        op.share_reference()
        for each in returns:
            _return(op, each, original, earlier)

    wallets = [(w, flow.asset) for flow in flows for w in (flow.payer, *flow.asked_of) if w]
    counter = [far.id] if (far := far_side(original)) else []
    return run(
        Plan(
            intent=intent,
            type=kind,
            steps=steps,
            fields={
                "original": original,
                "reason": reason,
                "from_wallet": original.to_wallet,
                "to_wallet": original.from_wallet,
                "exchange_wallet": original.exchange_wallet,
                "asset": original.asset,
                "amount": asked.amount,
                "to_asset": original.to_asset,
            },
            options={"payee": asked.payee, "refund_fee": asked.refund_fee or None},
            purses=wallets,
            accounts=[*counter, *(fees.locked_for(original) if asked.refund_fee else [])],
            subject=original.id,
        )
    )


def _return(op: Operation, back: Return, original: Transaction, earlier: list[Transaction]) -> None:
    asset, forced = back.asset, op.transaction.type == Type.CHARGEBACK
    counter = op.account(far.id) if (far := far_side(original)) else None
    op.transaction.counter_account_id = counter.id if counter else None

    def post(direction: str, amount: int) -> None:
        assert counter
        if forced:
            op.post_or_fund(counter, direction, amount, asset)
        else:
            (op.debit if direction == "debit" else op.credit)(counter, amount)

    for payee, share in back.taken.items():
        if payee and share:
            purse = (op.overruled if forced else op.sender)(payee, asset)
            if back.to:
                _collect(op, purse, share, back.to)
            else:
                _uncredit(op, purse, share, original, earlier)
        elif counter:
            post("debit", share)
    if back.fee:
        op.debit(fees.account_of(op, asset), back.fee)
    if not back.to:
        post("credit", back.given)
    elif back.given or not forced:
        purse = (op.overruled if forced else op.receiver)(back.to, asset)
        left = without(moved(purse, [original], SPENT), moved(purse, earlier, RECEIVED))
        # Restricted money returns first, so a part refund never frees more than it has to.
        funds = first(sorted(left, key=lambda part: unrestricted(part[0])), back.given)
        entry_type = EntryType.CREDIT if counter else EntryType.TRANSFER_IN
        (payee, share), *others = back.taken.items()
        related = payee if not others and (share or not original.splits) else None
        taken_by = original.reservation.made_by_id if original.reservation else original.id
        op.give_back(purse, entry_type, funds, taken_by, related=related)


def _collect(op: Operation, purse: PurseState, amount: int, payer: Wallet | None) -> None:
    """From the payee's unrestricted money."""
    if op.transaction.type == Type.REFUND:
        purse.take(amount, unrestricted)
    funds = purse.free(amount)
    entry_type = EntryType.TRANSFER_OUT if payer else EntryType.DEBIT
    op.move(purse, entry_type, funds, related=payer, debt=amount - total(funds))


def _uncredit(
    op: Operation, purse: PurseState, amount: int, credit: Transaction, earlier: list[Transaction]
) -> None:
    """From the credit's own lot first. A refund of a lot with terms reaches no other money."""
    ((lot, _),) = moved(purse, [credit], [EntryType.CREDIT])
    beyond = 0
    if credit.fee and not lot.standing:  # The lot never held the fee, which other money bears.
        left = credit.received - sum(each.received for each in earlier)
        beyond = amount - max(min(amount, left), 0)
        amount -= beyond
    if op.transaction.type == Type.REFUND and lot.standing:
        purse.take(amount, unrestricted)
    elif op.transaction.type == Type.REFUND:
        purse.take_of(lot, amount)
    elif part := min(amount, forfeited(op, purse, lot)):
        # The wallet has already lost this part, so it comes from the account that gained it.
        op.debit(op.gainer(lot, purse.row.asset, "debit", part), part)
        amount -= part
    take_back(op, purse, [(lot, amount)], EntryType.DEBIT, None)
    if beyond:
        _collect(op, purse, beyond, None)
