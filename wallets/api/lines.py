"""Routes for a wallet's own ledger."""

from typing import ClassVar

from django.db.models import Prefetch, QuerySet

from ledger.api import fields
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ListView
from ledger.filters.base import Filter, Filters, Ordering, PeriodFilters, RowFilter
from ledger.models import Asset, Direction
from wallets.models import EntryType, Line, Purse, Transaction, Wallet


class LotChangeSerializer(StrictSerializer):
    lot = fields.Id("lot")
    amount = fields.Amount()
    balance_after = fields.Amount("What is available in the lot.")


class WalletEntrySerializer(StrictSerializer):
    id = fields.Id("lin")
    transaction = fields.Id("txn", source="transaction_id")
    movement = fields.Id("mov", source="movement_id")
    wallet = fields.Code(example="alice-main")
    asset = fields.Code(example="USD")
    entry_type = fields.Enum(EntryType.values, example="transfer_in")
    direction = fields.Enum(Direction.values, example="credit")
    amount = fields.Amount()
    balance_before = fields.Amount("Of available funds.", example="0")
    balance_after = fields.Amount("Of available funds.")
    debt_after = fields.Amount(example="0")
    related_wallet = fields.Code("The other side.", example="bob-main", allow_null=True)
    reference = fields.Text(example="order-1042", source="transaction.reference", allow_null=True)
    description = fields.Text(example="Lunch", source="transaction.description")
    metadata = fields.Metadata(source="transaction.metadata")
    lots = Many(child=LotChangeSerializer())
    effective_at = fields.Instant()


LINE = WalletEntrySerializer()
NAMED_IN_LINE = ("wallet", "related_wallet", "asset")


class LedgerFilters(PeriodFilters):
    asset = RowFilter(Asset, method="applied_elsewhere")
    entry_type = Filter(fields.Enum(EntryType.values))
    reference = Filter(fields.Text("The transaction's reference."), "transaction__reference")

    def ordering(self) -> Ordering:
        return ("effective_at", "number")


class WalletEntryFilters(LedgerFilters):
    wallet = RowFilter(Wallet, method="applied_elsewhere")


class WalletEntries(ListView):
    """The lines of all wallets, by effective time."""

    serializer = LINE
    filterset_class: ClassVar[type[LedgerFilters]] = WalletEntryFilters

    def rows(self) -> QuerySet[Line]:
        words = Transaction.objects.only("reference", "description", "metadata")
        return Line.objects.prefetch_related(*NAMED_IN_LINE, Prefetch("transaction", words))

    def narrowed(self, filters: Filters) -> QuerySet[Line]:
        """Names only the columns of one index: a redundant condition would mislead the planner."""
        wallet, asset = self.wallet(filters), filters.values["asset"]
        lines: QuerySet[Line] = filters.qs
        if wallet and asset and not filters.values["entry_type"]:
            purse = Purse.objects.filter(wallet=wallet, asset=asset).first()
            return lines.filter(purse=purse) if purse else lines.none()
        lines = lines.filter(wallet=wallet) if wallet else lines.filter(tenant=self.tenant)
        return lines.filter(asset=asset) if asset else lines

    def wallet(self, filters: Filters) -> Wallet | None:
        wallet: Wallet | None = filters.values["wallet"]
        return wallet


class WalletLedger(WalletEntries):
    """One wallet's lines, by effective time."""

    filterset_class = LedgerFilters

    def wallet(self, filters: Filters) -> Wallet:
        return Wallet.find(self.tenant, self.kwargs["wallet"])
