from django import forms

from ledger.admin.forms import CodeChoice
from ledger.filters.base import Filters, Ordering, RowFilter, StaffFilter
from ledger.models import Asset
from wallets import reading


class RateFilters(Filters):
    from_asset = RowFilter(Asset, staff=CodeChoice(Asset, label="From"))
    to_asset = RowFilter(Asset, staff=CodeChoice(Asset, label="To"))
    history = StaffFilter(
        forms.BooleanField(label="With earlier rates"), method="applied_elsewhere"
    )

    def ordering(self) -> Ordering:
        return reading.rate_order(self.values["from_asset"], self.values["to_asset"])
