"""Routes for a wallet's own ledger."""

from typing import ClassVar

from django.db.models import Prefetch, QuerySet

from ledger.api import fields
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ListView
from ledger.filters.base import Filters
from ledger.models import Direction
from wallets.filters.lines import LedgerFilters, LineFilters
from wallets.models import EntryType, Line, Transaction, Wallet
from wallets.models.lines import FEE_FACTS, FLOWS

_FLOWS = "\n".join(
    f"- `{kind}`: from {source or 'outside'} to {target or 'outside'}"
    for kind, (source, target) in FLOWS.items()
)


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
    entry_type = fields.Enum(EntryType.values, _FLOWS, example="transfer_in")
    direction = fields.Enum(Direction.values, example="credit")
    amount = fields.Amount()
    fee = fields.Amount("What the wallet bore in this line, or got back.", example="0")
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


class WalletEntries(ListView):
    """The lines of all wallets, by effective time."""

    serializer = LINE
    filterset_class: ClassVar[type[LedgerFilters]] = LineFilters

    def rows(self) -> QuerySet[Line]:
        words = Transaction.objects.only("reference", "description", "metadata", *FEE_FACTS)
        lines = Line.objects.filter(tenant=self.tenant)
        return lines.prefetch_related(*NAMED_IN_LINE, Prefetch("transaction", words))


class WalletLedger(WalletEntries):
    """One wallet's lines, by effective time."""

    filterset_class = LedgerFilters

    def narrowed(self, filters: Filters) -> QuerySet[Line]:
        filters.values["wallet"] = Wallet.find(self.tenant, self.kwargs["wallet"])
        return super().narrowed(filters)
