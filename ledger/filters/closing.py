from ledger.admin.forms import CodeChoice
from ledger.filters.base import Filters, Ordering, StaffFilter
from ledger.models import Book


class ClosedPeriodFilters(Filters):
    book = StaffFilter(CodeChoice(Book))  # The route has its book in its path.

    def ordering(self) -> Ordering:
        return ("through",)
