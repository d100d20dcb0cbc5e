"""A transfer across assets, through an exchange wallet at the stored rate."""

from datetime import datetime
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from ledger.errors import InvalidRequest
from ledger.models import Asset
from ledger.money import round_half_even
from ledger.validation import check_amount
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import unrestricted
from wallets.errors import AmountTooSmall, RateMismatch, SameWallet
from wallets.models import Rate, TransactionType, Wallet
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
) -> Plan:
    """Debit the sender and credit the exchange; then, in the other asset, on to the receiver.

    Amounts that were `quoted` also stand while the rate gives either from the other.
    """
    if asset == to_asset:
        raise InvalidRequest.at("to_asset", "must differ from asset in an exchange.")
    if amount is None and to_amount is None:
        raise InvalidRequest.at("amount", "give amount, to_amount or both.")
    route = hops(from_wallet, exchange_wallet, to_wallet, asset, to_asset)

    def steps(op: Operation) -> None:
        if not route:
            raise SameWallet(f"{from_wallet} cannot exchange with itself.", wallet=from_wallet.code)
        rate = current_rate(asset, to_asset)
        op.transaction.rate = rate.rate
        sent, received = _both_amounts(rate, amount, to_amount, quoted)
        op.transaction.amount, op.transaction.to_amount = sent, received
        op.share_reference()
        destination = op.purse(route[-1].payee, route[-1].asset)
        for hop in route:
            payer = op.sender(hop.payer, hop.asset, to=[destination])
            payee = op.receiver(hop.payee, hop.asset)
            op.send(
                payer, payer.take(sent if hop.asset == asset else received, unrestricted), payee
            )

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
        },
        purses=[(wallet, hop.asset) for hop in route for wallet in (hop.payer, hop.payee)]
        or [(from_wallet, asset)],
    )


exchange = runs(exchange_plan)


class Quote(NamedTuple):
    rate: Rate
    sent: int
    received: int


def quote(
    asset: Asset, to_asset: Asset, amount: int | None, to_amount: int | None, at: datetime
) -> Quote:
    """At the rate that applied at `at`, or today's if the pair had none then."""
    rates = Rate.objects.filter(from_asset=asset, to_asset=to_asset, created_at__lte=at)
    rate = rates.order_by("created_at", "id").last() or current_rate(asset, to_asset)
    return Quote(rate, *_both_amounts(rate, amount, to_amount))


def _both_amounts(
    rate: Rate, amount: int | None, to_amount: int | None, quoted: bool = False
) -> tuple[int, int]:
    """The proceeds round down and the cost rounds up, so an exchange never beats its rate."""
    if amount and to_amount:
        per_unit = rate.per_minor_unit
        if not (
            quoted
            and (floor(amount * per_unit) == to_amount or ceil(to_amount / per_unit) == amount)
        ):
            _require_agreement(rate, amount, to_amount)
    sent = amount or ceil((to_amount or 0) / rate.per_minor_unit)
    received = to_amount or floor(sent * rate.per_minor_unit)
    if not (amount or round_half_even(received / rate.per_minor_unit)):
        sent = 0  # Rounding up would at least double the price.
    if not (sent and received):
        least = rate.from_asset.describe(ceil(1 / rate.per_minor_unit))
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
            f"At {rate.rate}, {rate.from_asset.describe(amount)} and "
            f"{rate.to_asset.describe(to_amount)} are not worth the same. Give only one of them.",
            rate=rate.rate,
            amount=str(amount),
            to_amount=str(to_amount),
            expected_to_amount=str(expected),
        )
