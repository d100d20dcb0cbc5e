"""Balances now, and at the end of each day with activity."""

from collections.abc import Sequence
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger.admin.account_tree import few_ids
from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Cell, Money, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.pages.accounts import ChartAdmin, account_cell, add_children, balance_cell, figure
from ledger.database.paging import Key, Source
from ledger.filters.accounts import BalanceFilters, DailyBalanceFilters
from ledger.links import list_url
from ledger.models import Balance, DailyBalance, Entry


@admin.register(Balance)
class BalanceAdmin(ChartAdmin):
    list_display = [
        "account_code",
        "last_activity",
        "entries",
        "debited",
        "credited",
        "balance_now",
    ]
    filterset_class = BalanceFilters
    search_fields = ["account__code", "account__name"]
    ordering = ["account__code"]
    sortable_by = ["account_code", "last_activity", "entries", "debited", "credited"]
    list_select_related = ["account__asset"]

    @column("Account", ordering="account__code")
    def account_code(self, row: Balance) -> Cell:
        return account_cell(row.account)

    @column("Last activity", ordering="last_day", optional=True)
    def last_activity(self, row: Balance) -> Cell | None:
        url = list_url(DailyBalance, account=row.account.code)
        return Cell(row.last_day, url) if row.last_day else None

    @column("Entries", ordering="version", count=True, optional=True)
    def entries(self, row: Balance) -> int:
        return row.version

    @column("Debits", ordering="debits", money=True, optional=True)
    def debited(self, row: Balance) -> Cell:
        return figure(row.account, row.debits, direction="debit")

    @column("Credits", ordering="credits", money=True, optional=True)
    def credited(self, row: Balance) -> Cell:
        return figure(row.account, row.credits, direction="credit")

    @column("Balance", money=True)
    def balance_now(self, row: Balance) -> Cell:
        return balance_cell(row.account)

    def prepare(self, request: HttpRequest, rows: list[Balance]) -> None:
        add_children(request, [row.account for row in rows])


@admin.register(DailyBalance)
class DailyBalanceAdmin(TenantAdmin):
    list_display = ["date", "account_code", "opening", "debited", "credited", "closing"]
    filterset_class = DailyBalanceFilters
    list_filter = ["account", "from", "to", "type", "asset", "book", "managed"]
    ordering = ["-day"]
    sortable_by = ["date"]
    list_select_related = ["account__asset"]
    title = "Activity by day"
    list_note = (
        "A row for each day on which an account had entries. "
        "The daily balance report has every day, with totals."
    )

    @column("Day", ordering="day")
    def date(self, row: DailyBalance) -> Cell:
        return Cell(row.day, list_url(Entry, account=row.account.code, **_that_day(row)))

    @column("Account")
    def account_code(self, row: DailyBalance) -> Cell:
        return account_cell(row.account)

    @column("Opening", money=True, optional=True, muted=True)
    def opening(self, row: DailyBalance) -> Money:
        return Money(row.opening, row.account.asset, unit=False)

    @column("Debits", money=True, optional=True)
    def debited(self, row: DailyBalance) -> Cell:
        return figure(row.account, row.debits, **_that_day(row), direction="debit")

    @column("Credits", money=True, optional=True)
    def credited(self, row: DailyBalance) -> Cell:
        return figure(row.account, row.credits, **_that_day(row), direction="credit")

    @column("Closing", money=True)
    def closing(self, row: DailyBalance) -> Cell:
        return figure(row.account, row.closing, unit=True, to=row.day)

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[DailyBalance], keys: Sequence[Key]
    ) -> list[Source]:
        filters: Any = cl.filters
        accounts = filters.accounts()
        if (few := few_ids(accounts)) is None:
            return [Source(rows.filter(account__in=accounts), keys)]
        return [Source(rows.filter(account=key), keys) for key in few]


def _that_day(row: DailyBalance) -> dict[str, Any]:
    return {"from": row.day, "to": row.day}
