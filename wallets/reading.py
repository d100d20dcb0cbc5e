"""A wallet's balances, summary and transactions, at a cost that its history does not change."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import F, Q, QuerySet

from ledger.database import sql
from ledger.models import Asset
from wallets.models import BUCKETS, Line, Purse, Transaction, TransactionStatus, Wallet

LINE_ORDER = ("effective_at", "number")
BY_TIME = ("created_at", "id")


@dataclass(frozen=True)
class WalletBalance:
    asset: Asset
    available: int
    reserved: int
    in_transit: int
    debt: int


@dataclass(frozen=True)
class Summary:
    """Only money that entered or left the wallet counts."""

    total_credits: int
    total_debits: int
    transaction_count: int
    last_transaction: Transaction | None


def balances(wallets: Iterable[Wallet]) -> dict[UUID, list[WalletBalance]]:
    """By wallet id, for the assets that each wallet has ever held."""
    used = Q(available__balance__version__gt=0) | Q(debt__balance__version__gt=0)
    purses = Purse.objects.filter(used, wallet__any=[wallet.id for wallet in wallets])
    found = defaultdict(list)
    related = ["asset", *(f"{bucket}__balance" for bucket in BUCKETS)]
    for purse in purses.select_related(*related).order_by("asset__code"):
        amounts = [getattr(purse, bucket).balance.balance for bucket in BUCKETS]
        found[purse.wallet_id].append(WalletBalance(purse.asset, *amounts))
    return found


def summary(
    wallet: Wallet, asset: Asset, *, start: datetime | None = None, end: datetime | None = None
) -> Summary:
    """From `start` up to, but not including, `end`."""
    purse = Purse.objects.filter(wallet=wallet, asset=asset).first()
    if purse is None:
        return Summary(0, 0, 0, None)
    lines = Line.objects.filter(purse=purse).order_by(*LINE_ORDER)
    with sql.snapshot():
        last = (lines.filter(effective_at__lt=end) if end else lines).last()
        before = lines.filter(effective_at__lt=start).last() if start else None
    if last is None or (before and before.sequence >= last.sequence):
        return Summary(0, 0, 0, None)
    return Summary(
        total_credits=last.total_credits - (before.total_credits if before else 0),
        total_debits=last.total_debits - (before.total_debits if before else 0),
        transaction_count=last.transaction_count - (before.transaction_count if before else 0),
        last_transaction=last.transaction,
    )


def transactions_of(
    wallet: Wallet, *, status: str | None = None, among: QuerySet[Transaction] | None = None
) -> QuerySet[Transaction]:
    """Read these in `transaction_order`."""
    party: dict[str, object] = {"parties__wallet": wallet}
    if status in (TransactionStatus.PENDING, TransactionStatus.FAILED):
        party["parties__at_once"] = False
    rows = Transaction.objects.all() if among is None else among
    found = rows.filter(**party).annotate(
        party_time=F("parties__created_at"), party_id=F("parties__transaction")
    )
    return found.filter(status=status) if status else found


def transaction_order(wallet: Wallet | None) -> tuple[str, ...]:
    """One wallet's come in the order of its own index."""
    return ("party_time", "party_id") if wallet else BY_TIME


def rate_order(from_asset: Asset | None, to_asset: Asset | None) -> tuple[str, ...]:
    """Only one pair's rates have an index by time."""
    return BY_TIME if from_asset and to_asset else ("id",)


def lines_of(
    lines: QuerySet[Line], *, wallet: Wallet | None, asset: Asset | None, entry_type: str | None
) -> QuerySet[Line]:
    """Names only the columns of one index: a redundant condition would mislead the planner."""
    if entry_type:
        lines = lines.filter(entry_type=entry_type)
    elif wallet and asset:
        purse = Purse.objects.filter(wallet=wallet, asset=asset).first()
        return lines.filter(purse=purse) if purse else lines.none()
    lines = lines.filter(wallet=wallet) if wallet else lines
    return lines.filter(asset=asset) if asset else lines


def in_wallet(rows: QuerySet[Any], wallet: Wallet) -> QuerySet[Any]:
    """Of lots or reservations."""
    # As values, so that the planner can tell a busy wallet from a quiet one.
    return rows.filter(purse__in=list(wallet.purses.values_list("id", flat=True)))
