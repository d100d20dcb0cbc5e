from django.db.models import QuerySet

from ledger.admin.forms import AccountField, CodeField, any_of
from ledger.filters.base import Filters, StaffFilter
from ledger.models import Statement, StatementLine


class _StatementField(CodeField):
    model = Statement


class StatementFilters(Filters):
    account = StaffFilter(AccountField())


class StatementLineFilters(Filters):
    account = StaffFilter(AccountField())
    statement = StaffFilter(_StatementField())
    status = StaffFilter(any_of([("open", "Open"), ("matched", "Matched")]), method="_standing")

    def _standing(
        self, rows: QuerySet[StatementLine], name: str, status: str
    ) -> QuerySet[StatementLine]:
        return rows.filter(matched__isnull=status == "open")


class MatchFilters(Filters):
    account = StaffFilter(AccountField())
