"""Refunds and chargebacks. Both undo a transaction; only a chargeback can leave a debt."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from ledger.errors import ExceedsOriginal, NotReversible
from ledger.models import Asset
from ledger.money import allocate
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import PurseState, first, total, unrestricted, without
from wallets.engine.runner import run
from wallets.errors import AmountTooSmall
from wallets.models import EntryType, Transaction, TransactionStatus, Wallet
from wallets.models import TransactionType as Type
from wallets.operations.exchange import hops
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
    *, transaction: Transaction, reason: str, intent: Intent, amount: int | None = None
) -> Transaction:
    """Debit the payee the gross amount, so a fee stays earned, and credit the payer's lots."""
    return _undo(Type.REFUND, transaction, reason, intent, amount)


def charge_back(
    *, transaction: Transaction, reason: str, intent: Intent, amount: int | None = None
) -> Transaction:
    """As a refund, but no status or floor stops it, and what the payee lacks becomes their debt."""
    return _undo(Type.CHARGEBACK, transaction, reason, intent, amount)


def remedy(original: Transaction) -> str:
    """How to undo a transaction, for whoever tried the wrong way."""
    if original.status == TransactionStatus.PENDING:
        return "Mark it as failed instead."
    if not original.movement_ids:
        return "It moved no money."
    if original.type == Type.RESERVE:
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


class Return(NamedTuple):
    """None stands for the counter account."""

    asset: Asset
    to: Wallet | None
    taken: dict[Wallet | None, int]


def returns(original: Transaction, amount: int) -> list[Return]:
    """Who would give back what, if `amount` were undone now. Nothing is written."""
    undoing, earlier = Transaction(), undone_by(original)
    amounts = _amounts(undoing, original, earlier, amount)
    return [
        Return(flow.asset, flow.payer, _shares(undoing, flow, earlier, amounts[flow.asset]))
        for flow in _flows(original)
    ]


@dataclass
class _Flow:
    """Money of one asset that went from a payer to payees. None is the counter account."""

    asset: Asset
    payer: Wallet | None
    payees: dict[Wallet | None, int]  # what each got, before any fee


def _flows(original: Transaction) -> list[_Flow]:
    sender, receiver, asset = original.from_wallet, original.to_wallet, original.asset
    if not can_undo(original):
        return []
    if sender and receiver and original.exchange_wallet and original.to_asset:
        amounts = {asset: original.amount or 0, original.to_asset: original.to_amount or 0}
        route = hops(sender, original.exchange_wallet, receiver, asset, original.to_asset)
        return [_Flow(h.asset, h.payer, {h.payee: amounts[h.asset]}) for h in reversed(route)]
    if original.splits:
        parts = {split["to_wallet"]: int(split["amount"]) for split in original.splits}
        wallets = {w.code: w for w in Wallet.objects.filter(tenant=asset.tenant_id, code__in=parts)}
        return [_Flow(asset, sender, {wallets[code]: part for code, part in parts.items()})]
    return [_Flow(asset, sender, {receiver: original.amount or 0})]


def _undo(
    kind: Type, original: Transaction, reason: str, intent: Intent, asked: int | None
) -> Transaction:
    flows = _flows(original)

    def steps(op: Operation) -> None:
        if not flows:
            raise NotReversible(
                f"A {original.status} {original.type} cannot be refunded or charged back. "
                + remedy(original),
                original=original.public_id,
            )
        earlier = undone_by(original)
        amounts = _amounts(op.transaction, original, earlier, asked)
        op.transaction.reference = op.transaction.reference or original.reference
        op.share_reference()
        for flow in flows:
            shares = _shares(op.transaction, flow, earlier, amounts[flow.asset])
            _reverse_flow(op, flow, shares, original, earlier)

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
                "amount": asked,
                "to_asset": original.to_asset,
            },
            purses=[(w, flow.asset) for flow in flows for w in (flow.payer, *flow.payees) if w],
            accounts=[original.counter_account_id] if original.counter_account_id else [],
            subject=original.id,
        )
    )


def _amounts(
    undoing: Transaction, original: Transaction, earlier: list[Transaction], asked: int | None
) -> dict[Asset, int]:
    """How much goes back in each asset. Of an exchange, what the buyer returns rounds up."""
    whole, describe = original.amount or 0, original.asset.describe
    done = sum(each.amount or 0 for each in earlier)
    amount = asked or whole - done
    if not 0 < amount <= whole - done:
        raise ExceedsOriginal(
            f"Of {describe(whole)}, {describe(whole - done)} is left to refund or charge back.",
            requested=str(amount),
            remaining=str(whole - done),
        )
    undoing.amount, undoing.rate = amount, original.rate
    if not original.to_asset:
        return {original.asset: amount}
    so_far = ceil(Fraction((original.to_amount or 0) * (done + amount), whole))
    to_amount = max(so_far - sum(each.to_amount or 0 for each in earlier), 0)
    if not to_amount and done + amount < whole:
        raise AmountTooSmall(
            f"At the original rate {describe(amount)} rounds to no {original.to_asset}. "
            "Give a larger amount, or none for all that is left.",
            amount=str(amount),
        )
    undoing.to_amount = to_amount
    return {original.asset: amount, original.to_asset: to_amount}


def _shares(
    undoing: Transaction, flow: _Flow, earlier: list[Transaction], amount: int
) -> dict[Wallet | None, int]:
    """Share the amount among split payees by what each has yet to return."""
    if len(flow.payees) == 1:
        return dict.fromkeys(flow.payees, amount)
    left = {str(payee): got for payee, got in flow.payees.items()}
    for split in (split for each in earlier for split in each.splits):
        left[split["to_wallet"]] -= int(split["amount"])
    shares = dict(zip(flow.payees, allocate(amount, list(left.values())), strict=True))
    undoing.splits = [{"to_wallet": str(w), "amount": str(part)} for w, part in shares.items()]
    return shares


def _reverse_flow(
    op: Operation,
    flow: _Flow,
    shares: dict[Wallet | None, int],
    original: Transaction,
    earlier: list[Transaction],
) -> None:
    amount, forced = sum(shares.values()), op.transaction.type == Type.CHARGEBACK
    op.transaction.counter_account_id = original.counter_account_id
    counter = op.account(original.counter_account_id) if original.counter_account_id else None

    def post(direction: str) -> None:
        assert counter
        if forced:
            op.post_or_fund(counter, direction, amount, flow.asset)
        else:
            (op.debit if direction == "debit" else op.credit)(counter, amount)

    for payee, share in shares.items():
        if payee and share:
            purse = (op.overruled if forced else op.sender)(payee, flow.asset)
            if flow.payer:
                _collect(op, purse, share, flow.payer)
            else:
                _uncredit(op, purse, share, original)
        elif counter:
            post("debit")
    if not flow.payer:
        post("credit")
    elif amount or not forced:
        purse = (op.overruled if forced else op.receiver)(flow.payer, flow.asset)
        left = without(moved(purse, [original], SPENT), moved(purse, earlier, RECEIVED))
        # Restricted money returns first, so a part refund never frees more than it has to.
        funds = first(sorted(left, key=lambda part: unrestricted(part[0])), amount)
        entry_type = EntryType.CREDIT if counter else EntryType.TRANSFER_IN
        related = next(iter(shares)) if len(shares) == 1 else None
        taken_by = original.reservation.made_by_id if original.reservation else original.id
        op.give_back(purse, entry_type, funds, taken_by, related=related)


def _collect(op: Operation, purse: PurseState, amount: int, payer: Wallet | None) -> None:
    """From the payee's unrestricted money."""
    if op.transaction.type == Type.REFUND:
        purse.take(amount, unrestricted)
    funds = first(purse.funds(unrestricted), amount)
    entry_type = EntryType.TRANSFER_OUT if payer else EntryType.DEBIT
    op.move(purse, entry_type, funds, related=payer, debt=amount - total(funds))


def _uncredit(op: Operation, purse: PurseState, amount: int, credit: Transaction) -> None:
    """From the credit's own lot first. A refund of a lot with terms reaches no other money."""
    ((lot, _),) = moved(purse, [credit], [EntryType.CREDIT])
    beyond = 0
    if credit.fee and not lot.standing:  # The lot never held the fee, which other money bears.
        left = credit.received - sum(each.received for each in undone_by(credit))
        beyond = amount - max(min(amount, left), 0)
        amount -= beyond
    if op.transaction.type == Type.REFUND:
        purse.take(amount, unrestricted if lot.standing else lambda each: each is lot)
    elif part := min(amount, forfeited(op, purse, lot)):
        # The wallet has already lost this part, so it comes from the account that gained it.
        op.debit(op.gainer(lot, purse.row.asset, "debit", part), part)
        amount -= part
    take_back(op, purse, [(lot, amount)], EntryType.DEBIT, None)
    if beyond:
        _collect(op, purse, beyond, None)
