"""Schedules, and what became of each of their days."""

from itertools import islice
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger import ids
from ledger.admin.action_view import buttons
from ledger.admin.base import first_rows
from ledger.admin.forms import any_of, search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.admin.pages.schedule_actions import (
    DAYS_AHEAD,
    CreateSchedule,
    RetryOccurrence,
    SkipOccurrence,
    StopSchedule,
    listed_days,
)
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source
from ledger.links import movement_url
from ledger.models import (
    Account,
    Occurrence,
    OccurrenceStatus,
    Schedule,
    ScheduleStatus,
)
from ledger.posting.drafts import EntryDraft
from ledger.posting.facts import find_accounts
from ledger.schedules.occurrences import entry_drafts
from ledger.schedules.recurrence import Recurrence

OCCURRENCES_SHOWN = 25


class ScheduleFilters(TenantForm):
    q = search_field("Description")
    status = any_of(ScheduleStatus.choices)


@admin.register(Schedule)
class ScheduleAdmin(TenantAdmin):
    filter_form = ScheduleFilters
    table_template = "counterfoil/tables/schedules.html"
    detail_template = "counterfoil/schedule.html"
    list_buttons = [CreateSchedule]
    detail_buttons = [StopSchedule]

    def listing(self, rows: QuerySet[Any], filters: ScheduleFilters) -> Listing:
        rows = rows.filter(description__icontains=filters.values["q"], **filters.chosen("status"))
        return Listing([Source(rows, ["pk"])])

    def present(self, request: HttpRequest, rows: list[Schedule]) -> list[Any]:
        if not rows:
            return []
        tenant = rows[0].tenant_id
        refused = Occurrence.objects.filter(
            tenant=tenant, status=OccurrenceStatus.REFUSED, schedule__in=rows
        )
        troubled = set(refused.values_list("schedule", flat=True).distinct())
        accounts = find_accounts(tenant, [e["account"] for row in rows for e in row.entries])
        shown = []
        for row in rows:
            debits: dict[str, list[EntryDraft]] = {}
            for entry in entry_drafts(row):
                if entry.direction == "debit":
                    debits.setdefault(accounts[entry.account].asset, []).append(entry)
            amounts = [
                accounts[entries[0].account].describe(sum(entry.amount for entry in entries))
                for entries in debits.values()
            ]
            shown.append((row, Recurrence.of(row), amounts, row.id in troubled))
        return shown

    def detail(self, request: HttpRequest, row: Schedule) -> dict[str, Any]:
        entries, recurrence = entry_drafts(row), Recurrence.of(row)
        named = Account.objects.filter(tenant=row.tenant, code__in=[e.account for e in entries])
        accounts = {account.code: account for account in named.select_related("asset")}
        return {
            "recurrence": recurrence,
            "coming": listed_days(islice(recurrence.days(row.next_on), DAYS_AHEAD)),
            "lines": [(accounts[entry.account], entry) for entry in entries],
            "occurrences": first_rows(
                request, Occurrence, OCCURRENCES_SHOWN, schedule=row.public_id
            ),
        }


class OccurrenceFilters(TenantForm):
    status = any_of(OccurrenceStatus.choices)
    schedule = forms.CharField(required=False, widget=forms.TextInput({"placeholder": "Id"}))


@admin.register(Occurrence)
class OccurrenceAdmin(TenantAdmin):
    filter_form = OccurrenceFilters
    list_select_related = ["schedule"]
    table_template = "counterfoil/tables/occurrences.html"

    def listing(self, rows: QuerySet[Any], filters: OccurrenceFilters) -> Listing:
        rows = rows.filter(**filters.chosen("status"))
        if schedule := filters.values["schedule"]:
            rows = rows.filter(Schedule.matching(schedule, "schedule__"))
        return Listing([Source(rows, ["day", "id"])])

    def present(self, request: HttpRequest, rows: list[Occurrence]) -> list[Any]:
        return [
            (
                row,
                row.movement_id and movement_url(ids.show_id("mov", row.movement_id)),
                buttons(request, [RetryOccurrence, SkipOccurrence], row),
            )
            for row in rows
        ]
