from ledger.api import fields
from ledger.filters.base import Filter, Filters, Ordering
from wallets.funds.reading import ORDER


class FundsRecordFilters(Filters):
    """Of `readable()` records."""

    from_ = Filter(fields.Day("From this day on."), "day", lookup_expr="gte")
    to = Filter(fields.Day("Through this day."), "day", lookup_expr="lte")
    short = Filter(fields.Flag("Whether any asset was short."))
    signed = Filter(fields.Flag("Whether two people have signed."))
    current = Filter(fields.Flag("Whether it is its day's last version."))

    def ordering(self) -> Ordering:
        return ORDER
