from typing import Any

from django.db.models import QuerySet

from ledger.admin.forms import any_of
from ledger.api import fields
from ledger.filters.base import Filter, Ordering, PeriodFilters, RowFilter
from ledger.models import Asset
from wallets import reading
from wallets.filters.base import for_one_wallet
from wallets.forms import HolderField
from wallets.models import EntryType, Line, Wallet


class LedgerFilters(PeriodFilters):
    """For a route whose path names the wallet, which it puts among the `values`."""

    asset = RowFilter(Asset, method="applied_elsewhere")
    entry_type = Filter(
        fields.Enum(EntryType.values),
        staff=any_of(EntryType.choices, "Type"),
        method="applied_elsewhere",
    )
    reference = Filter(fields.Text("The transaction's reference."), "transaction__reference")

    def filter_queryset(self, queryset: QuerySet[Line]) -> Any:
        narrow = {name: self.values[name] for name in ("wallet", "asset", "entry_type")}
        rows = for_one_wallet(queryset, self.tenant) if narrow["wallet"] else queryset
        return reading.lines_of(super().filter_queryset(rows), **narrow)

    def ordering(self) -> Ordering:
        return reading.LINE_ORDER


class LineFilters(LedgerFilters):
    wallet = RowFilter(Wallet, staff=HolderField(Wallet), method="applied_elsewhere")
