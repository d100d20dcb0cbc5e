"""Balances now, and at the end of each day with activity."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger.admin.account_tree import per_account
from ledger.admin.forms import AccountField, CodeChoice, PeriodFilters, any_of
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.admin.pages.accounts import AccountFilters, with_children
from ledger.database.paging import Source
from ledger.models import IN_CHART, Account, AccountType, Asset, Balance, Book, DailyBalance


@admin.register(Balance)
class BalanceAdmin(TenantAdmin):
    filter_form = AccountFilters
    newest_first = False
    list_select_related = ["account__asset"]
    table_template = "counterfoil/tables/balances.html"

    def listing(self, rows: QuerySet[Balance], filters: AccountFilters) -> Listing:
        return filters.listing()  # a balance has the primary key of its account

    def present(self, request: HttpRequest, rows: list[Balance]) -> list[Any]:
        return with_children(request, [row.account for row in rows])


class DayFilters(PeriodFilters):
    field_order = ["account", "from", "to"]

    account = AccountField(required=False)
    type = any_of(AccountType.choices)
    asset = CodeChoice(Asset)
    book = CodeChoice(Book)
    managed = forms.BooleanField(required=False, label="Include wallets' accounts")


@admin.register(DailyBalance)
class DailyBalanceAdmin(TenantAdmin):
    filter_form = DayFilters
    list_select_related = ["account__asset"]
    table_template = "counterfoil/tables/days.html"

    def listing(self, rows: QuerySet[DailyBalance], filters: DayFilters) -> Listing:
        values = filters.values
        if values["from"]:
            rows = rows.filter(day__gte=values["from"])
        if values["to"]:
            rows = rows.filter(day__lte=values["to"])
        chosen = filters.chosen("type", "asset", "book")
        accounts = Account.objects.filter(tenant=filters.tenant, **chosen)
        if values["account"]:
            accounts = accounts.filter(id=values["account"].id)
        elif not values["managed"]:
            accounts = accounts.filter(IN_CHART)
        parts = per_account(rows, accounts)
        if parts is None:
            parts = [rows.filter(account__in=accounts)]
        note = "An account has a row for each day with entries. The report also shows quiet days."
        return Listing([Source(part, ["day", "id"]) for part in parts], note)
