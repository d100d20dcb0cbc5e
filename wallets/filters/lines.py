from typing import Any

from django.db.models import QuerySet

from ledger.admin.forms import any_of
from ledger.api import fields
from ledger.filters.base import Filter, Ordering, PeriodFilters, RowFilter
from ledger.models import Asset
from wallets.filters.base import for_one_wallet
from wallets.forms import HolderField
from wallets.models import EntryType, Line, Purse, Wallet


class LedgerFilters(PeriodFilters):
    """For a route whose path names the wallet, which it puts among the `values`."""

    asset = RowFilter(Asset, method="applied_elsewhere")
    entry_type = Filter(fields.Enum(EntryType.values), staff=any_of(EntryType.choices, "Type"))
    reference = Filter(fields.Text("The transaction's reference."), "transaction__reference")

    def filter_queryset(self, queryset: QuerySet[Line]) -> Any:
        """Names only the columns of one index: a redundant condition would mislead the planner."""
        wallet, asset = self.values["wallet"], self.values["asset"]
        rows = for_one_wallet(queryset, self.tenant) if wallet else queryset
        lines = super().filter_queryset(rows)
        if wallet and asset and not self.values["entry_type"]:
            purse = Purse.objects.filter(wallet=wallet, asset=asset).first()
            return lines.filter(purse=purse) if purse else lines.none()
        lines = lines.filter(wallet=wallet) if wallet else lines
        return lines.filter(asset=asset) if asset else lines

    def ordering(self) -> Ordering:
        return ("effective_at", "number")


class LineFilters(LedgerFilters):
    wallet = RowFilter(Wallet, staff=HolderField(Wallet), method="applied_elsewhere")
