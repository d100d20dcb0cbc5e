from ledger.admin.forms import CodeChoice, DayField
from ledger.api import fields
from ledger.filters.base import Filter, Filters, Ordering, RowFilter
from ledger.models import Asset


class ReportingRateFilters(Filters):
    from_asset = RowFilter(Asset, staff=CodeChoice(Asset, label="One unit of"))
    to_asset = RowFilter(Asset, staff=CodeChoice(Asset, label="In"))
    from_ = Filter(fields.Day("From this day on."), "day", lookup_expr="gte", staff=DayField())
    to = Filter(fields.Day("Through this day."), "day", lookup_expr="lte", staff=DayField())

    def ordering(self) -> Ordering:
        return ("day", "id")
