"""A payment to one or more payees."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import lcm
from typing import NamedTuple

from ledger.errors import InvalidRequest
from ledger.models import Asset
from ledger.money import allocate
from ledger.validation import check_amount, parse_decimal
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import PurseState, Usable, spendable_on, unrestricted
from wallets.models import EntryType, OwnerType, TransactionType, Wallet
from wallets.operations import fees
from wallets.operations.fees import Fee
from wallets.operations.running import runs
from wallets.operations.transfer import require_different

MAX_SPLITS = 100


@dataclass(frozen=True)
class Split:
    to_wallet: Wallet
    share: str  # a decimal weight; the shares need not add up to anything


class Part(NamedTuple):
    payee: Wallet
    gross: int
    fee: int


def divide(amount: int, splits: Sequence[Split], fee: Fee) -> list[Part]:
    """Each payee's part of a payment, and of its fee."""
    parts = allocate(amount, _weights(splits))
    cuts = allocate(fee.of(amount), parts)
    return list(map(Part, [split.to_wallet for split in splits], parts, cuts))


def payment_plan(
    *,
    from_wallet: Wallet,
    asset: Asset,
    amount: int,
    intent: Intent,
    to_wallet: Wallet | None = None,
    splits: Sequence[Split] | None = None,
    category: str | None = None,
    fee: Fee | None = None,
) -> Plan:
    """Debit the payer the whole amount; credit each payee their part less its fee, and fees."""
    check_amount(amount)
    if (to_wallet is None) == (splits is None):
        raise InvalidRequest.at("to_wallet", "give either to_wallet or splits.")
    shares = [Split(to_wallet, "1")] if to_wallet else splits or []
    parts = divide(amount, shares, fee or Fee())
    wallets = [part.payee for part in parts]

    def steps(op: Operation) -> None:
        op.transaction.fee = sum(part.fee for part in parts)  # shown even if it is refused
        op.transaction.splits = listed(splits or [], parts)
        require_different(from_wallet, *wallets)
        fees.charge(op, fee, asset)
        payer = op.sender(from_wallet, asset, to=[op.purse(each, asset) for each in wallets])
        payees = [op.receiver(wallet, asset) for wallet in wallets]
        funds = payer.take(op.transaction.paid, payable_to(payer, payees, category))
        op.share_reference()
        op.move(payer, EntryType.TRANSFER_OUT, funds, related=None if wallets[1:] else wallets[0])
        credit_payees(op, from_wallet, payees, parts)
        fees.earn(op, asset)

    return Plan(
        intent=intent,
        type=TransactionType.PAYMENT,
        steps=steps,
        fields={
            "from_wallet": from_wallet,
            "to_wallet": to_wallet,
            "asset": asset,
            "amount": amount,
            "category": category,
        },
        options={
            "shares": [(split.to_wallet.id, split.share) for split in shares],
            **fees.in_fingerprint(fee, asset),
        },
        purses=[(wallet, asset) for wallet in (from_wallet, *wallets)],
        buckets=["available"],
        accounts=fees.to_lock(fee, asset),
    )


pay = runs(payment_plan)


def listed(splits: Sequence[Split], parts: Sequence[Part]) -> list[dict[str, str]]:
    """As a transaction keeps them."""
    return [
        {"to_wallet": s.to_wallet.code, "share": s.share, "amount": str(part), "fee": str(cut)}
        for s, (_, part, cut) in zip(splits, parts, strict=False)
    ]


def credit_payees(
    op: Operation, payer: Wallet, payees: Sequence[PurseState], parts: Sequence[Part]
) -> None:
    for payee, (_, part, cut) in zip(payees, parts, strict=True):
        net = part if op.transaction.fee_on_top else part - cut
        op.move(payee, EntryType.TRANSFER_IN, payee.ordinary(net), related=payer)


def payable_to(payer: PurseState, payees: Sequence[PurseState], category: str | None) -> Usable:
    """Restricted money arrives as ordinary money, so it reaches only other merchants."""
    merchants = all(
        payee.owner_type == OwnerType.MERCHANT and payee.row.owner_id != payer.row.owner_id
        for payee in payees
    )
    return spendable_on(category) if merchants else unrestricted


def check_split_count(count: int) -> None:
    if not 1 <= count <= MAX_SPLITS:
        raise InvalidRequest.at("splits", f"a payment has 1 to {MAX_SPLITS} payees.")


def _weights(splits: Sequence[Split]) -> list[int]:
    check_split_count(len(splits))
    if len({split.to_wallet for split in splits}) < len(splits):
        raise InvalidRequest.at("splits", "names the same wallet twice.")
    shares = [parse_decimal(s.share, f"splits[{index}].share") for index, s in enumerate(splits)]
    scale = lcm(*(share.denominator for share in shares))
    return [int(share * scale) for share in shares]
