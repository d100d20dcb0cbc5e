from ledger.admin.forms import CodeChoice
from ledger.filters.base import Filters, Ordering, PeriodFilters, StaffFilter
from wallets.forms import HolderField
from wallets.models import Owner, Program
from wallets.rewards import history


class MemberFilters(Filters):
    program = StaffFilter(CodeChoice(Program))
    owner = StaffFilter(HolderField(Owner))


class HistoryFilters(PeriodFilters):
    def ordering(self) -> Ordering:
        return history.ORDER
