from ledger.admin.forms import CodeChoice
from ledger.api import fields
from ledger.filters.base import ChoiceFilter, Filter, Filters, RowFilter, StaffFilter
from ledger.filters.metadata import MetadataFilters
from ledger.models import Asset, Status
from wallets.forms import HolderField
from wallets.models import Owner, OwnerType


class OwnerFilters(MetadataFilters):
    type = ChoiceFilter(OwnerType)
    tier = Filter(fields.Text("Only those of this tier."))
    status = ChoiceFilter(Status)


class WalletFilters(MetadataFilters):
    owner = RowFilter(Owner, staff=HolderField(Owner))
    status = ChoiceFilter(Status)


class DebtFilters(Filters):
    asset = StaffFilter(CodeChoice(Asset))
