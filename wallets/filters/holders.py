from ledger.admin.forms import CodeChoice
from ledger.filters.base import ChoiceFilter, Filters, RowFilter, StaffFilter
from ledger.models import Asset, Status
from wallets.forms import HolderField
from wallets.models import Owner, OwnerType


class OwnerFilters(Filters):
    type = ChoiceFilter(OwnerType)
    status = ChoiceFilter(Status)


class WalletFilters(Filters):
    owner = RowFilter(Owner, staff=HolderField(Owner))
    status = ChoiceFilter(Status)


class DebtFilters(Filters):
    asset = StaffFilter(CodeChoice(Asset))
