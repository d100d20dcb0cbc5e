from ledger.admin.forms import any_of
from ledger.filters.base import Filters, StaffFilter
from ledger.models import Role


class StaffFilters(Filters):
    role = StaffFilter(any_of(Role.choices))
