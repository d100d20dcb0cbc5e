from typing import Any

from django.db.models import QuerySet

from ledger.api import fields
from ledger.filters.base import Filter, Filters, Ordering, RowFilter
from ledger.models import Account, Statement, StatementLine
from ledger.models.bank_rules import RUNNING_ORDER

STATEMENT_STATUSES = ["imported", "withdrawn"]
LINE_STATUSES = ["open", "matched", "withdrawn"]


class StatementFilters(Filters):
    account = RowFilter(Account)
    status = Filter(fields.Enum(STATEMENT_STATUSES), method="_standing")

    def _standing(self, rows: QuerySet[Statement], name: str, status: str) -> QuerySet[Statement]:
        return rows.filter(withdrawn_at__isnull=status == "imported")


class StatementLineFilters(Filters):
    account = RowFilter(Account)
    statement = RowFilter(Statement)
    status = Filter(
        fields.Enum(
            LINE_STATUSES, "Withdrawn lines come only if this or `statement` asks for them."
        ),
        method="applied_elsewhere",
    )

    def filter_queryset(self, queryset: QuerySet[StatementLine]) -> Any:
        rows, status = super().filter_queryset(queryset), self.values["status"]
        if status or not self.values["statement"]:
            rows = rows.filter(statement__withdrawn_at__isnull=status != "withdrawn")
        return rows.filter(matched__isnull=status != "matched") if status else rows

    def ordering(self) -> Ordering:
        return ("day", "id")


class MatchFilters(Filters):
    account = RowFilter(Account)


class BankRuleFilters(Filters):
    account = RowFilter(Account)

    def ordering(self) -> Ordering:
        return RUNNING_ORDER
