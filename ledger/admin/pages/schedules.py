"""Schedules, and what became of each of their days."""

from collections import Counter
from datetime import date
from itertools import islice
from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from ledger import ids
from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin, first_rows, table_of
from ledger.admin.lists.cells import Badge, Cell, Money, column
from ledger.admin.pages.schedule_actions import (
    DAYS_AHEAD,
    CreateSchedule,
    RetryOccurrence,
    SkipOccurrence,
    StopSchedule,
    listed_days,
)
from ledger.admin.tenancy import current_tenant
from ledger.filters.schedules import OccurrenceFilters, ScheduleFilters
from ledger.links import PageLink, list_url, movement_url
from ledger.models import (
    Account,
    Asset,
    Occurrence,
    OccurrenceStatus,
    Schedule,
    Tenant,
)
from ledger.schedules.occurrences import entry_drafts
from ledger.schedules.recurrence import Recurrence

OCCURRENCES_SHOWN = 25


@admin.register(Schedule)
class ScheduleAdmin(TenantAdmin):
    list_display = ["schedule", "next_day", "last_day", "amount"]
    list_export = ["status", "public_id"]
    filterset_class = ScheduleFilters
    list_filter = ["status"]
    search_fields = ["description"]
    search_help_text = "Description"
    sortable_by = ["schedule", "next_day", "last_day"]
    detail_template = "counterfoil/schedule.html"
    list_buttons = [CreateSchedule]
    detail_buttons = [StopSchedule]

    @column("Schedule", ordering="description")
    def schedule(self, row: Any) -> Cell:
        refused = None
        if row.troubled:
            url = list_url(Occurrence, status=OccurrenceStatus.REFUSED, schedule=row.public_id)
            refused = Cell(Badge("Refused", "bad"), url)
        return Cell(row, beside=[refused], notes=[str(Recurrence.of(row))])

    @column("Next", ordering="next_on")
    def next_day(self, row: Schedule) -> date | Badge:
        return row.next_on or Badge(row.get_status_display())

    @column("Last day", ordering="ends_on", optional=True)
    def last_day(self, row: Schedule) -> date | None:
        return row.ends_on

    @column("Amount", money=True)
    def amount(self, row: Any) -> Money | Cell:
        amounts = [Money(amount, asset) for asset, amount in row.debits.items()]
        # A file's row has one asset, so several are given as text.
        return amounts[0] if len(amounts) == 1 else Cell(None, notes=amounts)

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        tenant = current_tenant(request)
        refused = Occurrence.objects.filter(
            tenant=tenant, status=OccurrenceStatus.REFUSED, schedule__in=rows
        )
        troubled = set(refused.values_list("schedule", flat=True).distinct())
        accounts = _accounts(tenant, rows)
        for row in rows:
            row.troubled, row.debits = row.id in troubled, Counter[Asset]()
            for entry in entry_drafts(row):
                if entry.direction == "debit":
                    row.debits[accounts[entry.account].asset] += entry.amount

    def detail(self, request: HttpRequest, row: Schedule) -> dict[str, Any]:
        recurrence, accounts = Recurrence.of(row), _accounts(row.tenant, [row])
        latest = first_rows(request, Occurrence, OCCURRENCES_SHOWN, schedule=row.public_id)
        return {
            "recurrence": recurrence,
            "coming": listed_days(islice(recurrence.days(row.next_on), DAYS_AHEAD)),
            "lines": [(accounts[entry.account], entry) for entry in entry_drafts(row)],
            "occurrences": table_of(request, Occurrence, latest, "due", "outcome", "decided"),
        }


def _accounts(tenant: Tenant, schedules: list[Schedule]) -> dict[str, Account]:
    codes = {entry["account"] for schedule in schedules for entry in schedule.entries}
    named = Account.objects.filter(tenant=tenant, code__in=codes).select_related("asset")
    return {account.code: account for account in named}


@admin.register(Occurrence)
class OccurrenceAdmin(TenantAdmin):
    list_display = ["due", "schedule_name", "outcome", "decided"]
    list_export = ["decided_by", "posted_as"]
    filterset_class = OccurrenceFilters
    list_filter = ["status", "schedule"]
    ordering = ["-day"]
    sortable_by = ["due"]
    list_select_related = ["schedule"]

    @column("Due", ordering="day")
    def due(self, row: Occurrence) -> date:
        return row.day

    @column("Schedule")
    def schedule_name(self, row: Occurrence) -> Cell:
        return Cell(row.schedule)

    @column("Outcome")
    def outcome(self, row: Any) -> Cell:
        label = row.get_status_display()
        if movement := self.posted_as(row):
            return Cell(
                Badge(label, "good"), buttons=[PageLink("Movement", movement_url(movement))]
            )
        badge = Badge(label, "bad" if row.status == OccurrenceStatus.REFUSED else "muted")
        return Cell(badge, notes=[row.error_description], buttons=row.buttons)

    @column("When", optional=True)
    def decided(self, row: Occurrence) -> Cell:
        by_itself = row.decided_by.startswith("schedule:")
        return Cell(row.decided_at, notes=[None if by_itself else row.decided_by])

    @column("Movement")
    def posted_as(self, row: Occurrence) -> str:
        return ids.show_id("mov", row.movement_id) if row.movement_id else ""

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        for row in rows:
            row.buttons = buttons(request, [RetryOccurrence, SkipOccurrence], row)
