"""Who gives back what in a refund or a chargeback. Nothing here writes."""

from collections import Counter
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from ledger.errors import ExceedsOriginal, InvalidRequest
from ledger.models import Asset
from ledger.money import allocate, round_half_even
from wallets.errors import AmountTooSmall
from wallets.models import Transaction, Wallet
from wallets.operations import fees
from wallets.operations.exchange import hops
from wallets.operations.taking_back import undone_by

Payee = Wallet | None  # None is the counter account


class Asked(NamedTuple):
    amount: int | None = None
    payee: Wallet | None = None  # the only one that gives back
    refund_fee: bool = False


class Flow(NamedTuple):
    """Money of one asset that went from a payer to payees."""

    asset: Asset
    payer: Payee
    payees: dict[Payee, int]  # what each got, before any fee
    cuts: dict[Payee, int]  # the fee on each one's part
    only: Wallet | None = None

    @property
    def asked_of(self) -> list[Payee]:
        return [self.only] if self.only else list(self.payees)


class Return(NamedTuple):
    asset: Asset
    to: Payee
    taken: dict[Payee, int]
    fee: int  # from the fee's account

    @property
    def given(self) -> int:
        return sum(self.taken.values()) + self.fee


def returns(original: Transaction, asked: Asked) -> list[Return]:
    """If it were undone now."""
    return work_out(Transaction(), original, flows_of(original, asked), undone_by(original), asked)


def flows_of(original: Transaction, asked: Asked) -> list[Flow]:
    sender, receiver, asset = original.from_wallet, original.to_wallet, original.asset
    payees: dict[Payee, int] = {receiver: original.amount or 0}
    cuts: dict[Payee, int] = {receiver: original.fee}
    if original.splits:
        splits = {split["to_wallet"]: split for split in original.splits}
        found = {w.code: w for w in Wallet.objects.filter(tenant=asset.tenant_id, code__in=splits)}
        payees = {found[code]: int(split["amount"]) for code, split in splits.items()}
        cuts = {found[code]: int(split["fee"]) for code, split in splits.items()}
    if asked.payee and asked.payee not in payees:
        raise InvalidRequest.at("from_wallet", f"is not a payee of this {original.type}.")
    if not (sender and receiver and original.exchange_wallet and original.to_asset):
        return [Flow(asset, sender, payees, cuts, asked.payee)]
    route = hops(sender, original.exchange_wallet, receiver, asset, original.to_asset)
    return [
        Flow(asset, hop.payer, {hop.payee: original.amount or 0}, {hop.payee: original.fee})
        if hop.asset == asset
        else Flow(hop.asset, hop.payer, {hop.payee: original.to_amount or 0}, {hop.payee: 0})
        for hop in reversed(route)
    ]


def work_out(
    undoing: Transaction,
    original: Transaction,
    flows: list[Flow],
    earlier: list[Transaction],
    asked: Asked,
) -> list[Return]:
    """Also gives `undoing` its amounts, its splits and its fee."""
    only = flows[0].only
    left = _left(flows[0], earlier)[only] if only else (original.amount or 0) - _sum(earlier)
    amount, describe = asked.amount or left, original.asset.describe
    if not 0 < amount <= left:
        whole = flows[0].payees[only] if only else original.amount or 0
        raise ExceedsOriginal(
            f"Of {describe(whole)}{f' paid to {only}' if only else ''}, {describe(left)} is left "
            "to refund or charge back.",
            requested=str(amount),
            remaining=str(left),
        )
    undoing.amount, undoing.rate = amount, original.rate
    if original.to_asset:
        undoing.to_amount = _bought_back(original, earlier, amount)
    if asked.refund_fee and original.fee:
        undoing.terms = {"refund_fee": True}
    return [_return(undoing, original, flow, earlier) for flow in flows]


def _return(
    undoing: Transaction, original: Transaction, flow: Flow, earlier: list[Transaction]
) -> Return:
    """Share the amount among split payees by what each has yet to return."""
    amount = (undoing.amount if flow.asset == original.asset else undoing.to_amount) or 0
    shares = dict.fromkeys(flow.asked_of, amount)
    if len(shares) > 1:
        shares = dict(zip(shares, allocate(amount, [*_left(flow, earlier).values()]), strict=True))
    cuts = _fee_shares(flow, shares, earlier) if undoing.terms else {}
    if len(flow.payees) > 1:
        undoing.splits = [
            {"to_wallet": str(payee), "amount": str(part)}
            | ({"fee": str(cuts[payee])} if cuts else {})
            for payee, part in shares.items()
        ]
    fees.mirror(undoing, original, fee := sum(cuts.values()))
    if not original.fee_on_top:
        shares = {payee: part - cuts.get(payee, 0) for payee, part in shares.items()}
    return Return(flow.asset, flow.payer, shares, fee)


def _fee_shares(
    flow: Flow, shares: dict[Payee, int], earlier: list[Transaction]
) -> dict[Payee, int]:
    """Rounded on the running total, so that however a refund is cut it returns the whole fee."""
    before = _returned(flow, [each for each in earlier if each.terms])

    def fee_on(payee: Payee, amount: int) -> int:
        return round_half_even(Fraction(flow.cuts[payee] * amount, flow.payees[payee] or 1))

    return {
        payee: fee_on(payee, before[payee] + part) - fee_on(payee, before[payee])
        for payee, part in shares.items()
    }


def _sum(undoings: list[Transaction]) -> int:
    return sum(each.amount or 0 for each in undoings)


def _returned(flow: Flow, undoings: list[Transaction]) -> dict[Payee, int]:
    if len(flow.payees) == 1:
        return dict.fromkeys(flow.payees, _sum(undoings))
    by_code = Counter[str]()
    for split in (split for each in undoings for split in each.splits):
        by_code[split["to_wallet"]] += int(split["amount"])
    return {payee: by_code[str(payee)] for payee in flow.payees}


def _left(flow: Flow, earlier: list[Transaction]) -> dict[Payee, int]:
    returned = _returned(flow, earlier)
    return {payee: got - returned[payee] for payee, got in flow.payees.items()}


def _bought_back(exchange: Transaction, earlier: list[Transaction], amount: int) -> int:
    """What the buyer returns rounds up."""
    whole, done = exchange.amount or 0, _sum(earlier)
    so_far = ceil(Fraction((exchange.to_amount or 0) * (done + amount), whole))
    to_amount = max(so_far - sum(each.to_amount or 0 for each in earlier), 0)
    if not to_amount and done + amount < whole:
        raise AmountTooSmall(
            f"At the original rate {exchange.asset.describe(amount)} rounds to no "
            f"{exchange.to_asset}. Give a larger amount, or none for all that is left.",
            amount=str(amount),
        )
    return to_amount
