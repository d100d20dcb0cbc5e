from datetime import date
from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from ledger.admin.forms import CodeChoice, any_of
from ledger.api import fields
from ledger.filters.base import ChoiceFilter, Filter, Filters, PeriodFilters, RowFilter, StaffFilter
from ledger.filters.metadata import MetadataFilters
from ledger.models import IN_CHART, Account, AccountType, Asset, Book, DailyBalance, Status

_WITH_WALLETS = "Include wallets' accounts"


class ChartFilters(Filters):
    path = ""  # from the listed row to its account
    in_chart = IN_CHART

    type = ChoiceFilter(AccountType)
    status = ChoiceFilter(Status)
    asset = RowFilter(Asset)
    book = RowFilter(Book)
    parent = RowFilter(Account)
    customer_funds = Filter(fields.Flag("Whether it is itself marked as customers' money."))
    managed = Filter(
        fields.Flag("Whether a wallet or reward program owns the account."),
        staff=forms.BooleanField(label=_WITH_WALLETS),
        method="_managed",
    )

    def _managed(self, rows: QuerySet[Any], name: str, managed: bool) -> QuerySet[Any]:
        """For staff it widens the list, which is otherwise of the chart alone."""
        return rows if self.by_staff else rows.filter(managed=managed)


class AccountFilters(MetadataFilters, ChartFilters):
    pass


class BalanceFilters(ChartFilters):
    path = "account__"
    in_chart = Q(account__managed=False) | Q(account__parent=None)

    def filter_queryset(self, queryset: QuerySet[Any]) -> Any:
        for name in ChartFilters.base_filters:
            self.filters[name].field_name = self.path + name
        return super().filter_queryset(queryset.filter(account__tenant=self.tenant))


class DailyBalanceFilters(PeriodFilters):
    """The list reads the days of each of `accounts()` apart, where they are few."""

    account = RowFilter(Account, method="applied_elsewhere")
    type = StaffFilter(any_of(AccountType.choices), method="applied_elsewhere")
    asset = StaffFilter(CodeChoice(Asset), method="applied_elsewhere")
    book = StaffFilter(CodeChoice(Book), method="applied_elsewhere")
    managed = StaffFilter(forms.BooleanField(label=_WITH_WALLETS), method="applied_elsewhere")

    def accounts(self) -> QuerySet[Account]:
        accounts = Account.objects.filter(
            tenant=self.tenant, **self.chosen("type", "asset", "book")
        )
        if account := self.values["account"]:
            return accounts.filter(id=account.id)
        return accounts if self.values["managed"] else accounts.filter(IN_CHART)

    def _since(self, rows: QuerySet[DailyBalance], name: str, moment: date) -> QuerySet[Any]:
        return rows.filter(day__gte=moment)

    def _until(self, rows: QuerySet[DailyBalance], name: str, moment: date) -> QuerySet[Any]:
        return rows.filter(day__lte=moment)
