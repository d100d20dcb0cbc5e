"""A transfer across assets, through an exchange wallet at the stored rate."""

from datetime import datetime
from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple

from ledger.errors import InvalidRequest
from ledger.models import Asset
from ledger.money import round_half_even
from ledger.validation import check_amount
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import unrestricted
from wallets.errors import AmountTooSmall, QuoteExpired, QuoteUsed, RateMismatch, SameWallet
from wallets.models import Quote, Rate, Transaction, TransactionType, Wallet
from wallets.operations import fees
from wallets.operations.fees import Fee
from wallets.operations.running import runs
from wallets.rates import current_rate

MOST_ABOVE_RATE = Fraction(101, 100)


class Hop(NamedTuple):
    payer: Wallet
    payee: Wallet
    asset: Asset


def hops(sender: Wallet, via: Wallet, receiver: Wallet, asset: Asset, to_asset: Asset) -> list[Hop]:
    """Two, or one if the exchange wallet is itself the sender or the receiver."""
    both = [Hop(sender, via, asset), Hop(via, receiver, to_asset)]
    return [hop for hop in both if hop.payer != hop.payee]


def exchange_plan(
    *,
    from_wallet: Wallet,
    to_wallet: Wallet,
    exchange_wallet: Wallet,
    asset: Asset,
    to_asset: Asset,
    intent: Intent,
    amount: int | None = None,
    to_amount: int | None = None,
    quoted: bool = False,
    fee: Fee | None = None,
    quote: Quote | None = None,
) -> Plan:
    """Debit the sender and credit the exchange; then, in the other asset, on to the receiver.

    Amounts that were `quoted` also stand while the rate gives either from the other, and those of
    a `quote` whatever the rate. A fee is in `asset`, and is not exchanged.
    """
    if asset == to_asset:
        raise InvalidRequest.at("to_asset", "must differ from asset in an exchange.")
    if amount is None and to_amount is None:
        raise InvalidRequest.at("amount", "give amount, to_amount or both.")
    if fee and from_wallet == exchange_wallet:
        raise InvalidRequest.at(
            "fee", "the exchange wallet sends none of the asset to take it from."
        )
    if fee and not fee.on_top and (quote or amount is None):
        raise InvalidRequest.at("fee.borne_by", "must be sender, since what arrives is fixed.")
    route = hops(from_wallet, exchange_wallet, to_wallet, asset, to_asset)

    def steps(op: Operation) -> None:
        if not route:
            raise SameWallet(f"{from_wallet} cannot exchange with itself.", wallet=from_wallet.code)
        transaction = op.transaction
        if quote:
            _require_open(op, quote)
            transaction.rate = quote.rate
            fees.charge(op, fee, asset)
        else:
            rate = current_rate(asset, to_asset)
            transaction.rate = rate.rate
            if amount is None:
                transaction.amount, _ = both_amounts(rate, None, to_amount)
            fees.charge(op, fee, asset)
            if amount is not None:
                _, transaction.to_amount = both_amounts(
                    rate, transaction.received, to_amount, quoted
                )
        op.share_reference()
        destination = op.purse(route[-1].payee, route[-1].asset)
        for hop in route:
            payer = op.sender(hop.payer, hop.asset, to=[destination])
            payee = op.receiver(hop.payee, hop.asset)
            if hop.asset == asset:
                op.send(payer, payer.take(transaction.paid, unrestricted), payee, transaction.fee)
                fees.earn(op, asset)
            else:
                op.send(payer, payer.take(transaction.to_amount or 0, unrestricted), payee)

    purses = [(wallet, hop.asset) for hop in route for wallet in (hop.payer, hop.payee)]
    if quote:  # Its every use locks this purse, so two cannot both find it open.
        purses.append((exchange_wallet, asset))
    return Plan(
        intent=intent,
        type=TransactionType.EXCHANGE,
        steps=steps,
        fields={
            "from_wallet": from_wallet,
            "to_wallet": to_wallet,
            "exchange_wallet": exchange_wallet,
            "asset": asset,
            "amount": amount,
            "to_asset": to_asset,
            "to_amount": to_amount,
            "quote": quote,
        },
        options=fees.in_fingerprint(fee, asset),
        purses=purses or [(from_wallet, asset)],
        accounts=fees.to_lock(fee, asset),
        subject=quote.id if quote else None,
    )


exchange = runs(exchange_plan)


def terms_of(quote: Quote) -> dict[str, Any]:
    """The arguments of an exchange that a quote fixes."""
    names = ("asset", "amount", "to_asset", "to_amount", "exchange_wallet")
    return {name: getattr(quote, name) for name in names}


def _require_open(op: Operation, quote: Quote) -> None:
    uses = Transaction.objects.filter(quote=quote, refused=False)
    earlier = [
        each for each in op.unwritten.transactions if each.quote_id == quote.id and not each.refused
    ]
    for use in earlier or uses:
        raise QuoteUsed(
            f"The quote {quote} was used by {use}. Ask for a new one.",
            quote=quote.public_id,
            used_by=use.public_id,
        )
    if quote.expires_at <= op.at:
        raise QuoteExpired(
            f"The quote {quote} has expired. Ask for a new one.", quote=quote.public_id
        )


class Preview(NamedTuple):
    rate: Rate
    sent: int
    received: int


def preview(
    asset: Asset, to_asset: Asset, amount: int | None, to_amount: int | None, at: datetime
) -> Preview:
    """At the rate that applied at `at`, or today's if the pair had none then."""
    rates = Rate.objects.filter(from_asset=asset, to_asset=to_asset, created_at__lte=at)
    rate = rates.order_by("created_at", "id").last() or current_rate(asset, to_asset)
    return Preview(rate, *both_amounts(rate, amount, to_amount))


def both_amounts(
    rate: Rate,
    amount: int | None,
    to_amount: int | None,
    quoted: bool = False,
    kept: Fraction = Fraction(1),
) -> tuple[int, int]:
    """The proceeds round down and the cost rounds up, so an exchange never beats its rate.

    `kept` is what a spread leaves of the rate.
    """
    per_unit = rate.per_minor_unit * kept
    if (
        amount
        and to_amount
        and not (
            quoted
            and (floor(amount * per_unit) == to_amount or ceil(to_amount / per_unit) == amount)
        )
    ):
        _require_agreement(rate, amount, to_amount)
    sent = amount or ceil((to_amount or 0) / per_unit)
    received = to_amount or floor(sent * per_unit)
    if not (amount or round_half_even(received / per_unit)):
        sent = 0  # Rounding up would at least double the price.
    if not (sent and received):
        least = rate.from_asset.describe(ceil(1 / per_unit))
        raise AmountTooSmall(
            f"At {rate.rate} this rounds to no {rate.to_asset if sent else rate.from_asset}. "
            f"Send at least {least}.",
            rate=rate.rate,
            amount=str(sent),
            to_amount=str(received),
        )
    check_amount(sent)
    check_amount(received, "to_amount")
    return sent, received


def _require_agreement(rate: Rate, amount: int, to_amount: int) -> None:
    worth = amount * rate.per_minor_unit
    rounds_to_it = (
        round_half_even(worth) == to_amount
        or round_half_even(to_amount / rate.per_minor_unit) == amount
    )
    if not rounds_to_it or to_amount > worth * MOST_ABOVE_RATE:
        nearest = round_half_even(worth)
        expected = nearest if nearest <= worth * MOST_ABOVE_RATE else floor(worth)
        raise RateMismatch(
            f"At {rate.rate}, {rate.from_asset.describe(amount)} buys "
            f"{rate.to_asset.describe(expected)}, not {rate.to_asset.describe(to_amount)}. "
            "Give only one of the amounts.",
            rate=rate.rate,
            amount=str(amount),
            to_amount=str(to_amount),
            expected_to_amount=str(expected),
        )
