from ledger.filters.base import ChoiceFilter, Filters, Ordering, RowFilter
from ledger.models import Book, OccurrenceStatus, Schedule, ScheduleStatus


class ScheduleFilters(Filters):
    status = ChoiceFilter(ScheduleStatus)
    book = RowFilter(Book)


class OccurrenceFilters(Filters):
    status = ChoiceFilter(OccurrenceStatus)
    schedule = RowFilter(Schedule)

    def ordering(self) -> Ordering:
        return ("day", "id")
