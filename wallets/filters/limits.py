from ledger.api import fields
from ledger.filters.base import ChoiceFilter, Filter, Filters, RowFilter
from ledger.models import Asset
from wallets.models import LimitKind


class LimitFilters(Filters):
    tier = Filter(fields.Text("Only those of this tier."))
    asset = RowFilter(Asset)
    kind = ChoiceFilter(LimitKind)
