from typing import Any

from django import forms
from django.db.models import QuerySet

from ledger.api import fields
from ledger.filters.base import Filter, Filters, RowFilter
from ledger.models import Account


class MonitorFilters(Filters):
    account = RowFilter(Account)
    crossed = Filter(fields.Flag("Whether the balance is past the line now."))
    removed = Filter(
        fields.Flag("False by default."), staff=forms.BooleanField(), method="applied_elsewhere"
    )

    def filter_queryset(self, queryset: QuerySet[Any]) -> Any:
        rows = queryset.filter(removed_at__isnull=not self.values["removed"])
        return super().filter_queryset(rows)
