"""The daily records of customers' money: the calendar, the list, one record, and signing it."""

from calendar import Calendar
from datetime import date
from typing import Any
from uuid import uuid4

from django import forms
from django.contrib import admin
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.views.decorators.http import require_safe

from ledger import validation
from ledger.admin import tenancy
from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Badge, as_html, column
from ledger.admin.reports.cards import cards
from ledger.admin.site import staff_site
from ledger.approvals import rule
from ledger.approvals.actions import Action, ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.errors import InvalidRequest
from ledger.links import PageLink, page_url
from ledger.models import Role
from ledger.reading.periods import DAY
from ledger.reconciliation.coverage import month_of
from ledger.reports.tables import Result
from wallets.filters.funds_records import FundsRecordFilters
from wallets.funds import records, signing
from wallets.funds.days import Day, days_between, first_day
from wallets.funds.position import marked_accounts
from wallets.funds.reading import readable
from wallets.models import FundsRecord
from wallets.models.funds import SIGNATURES
from wallets.reports.customer_funds import table


def calendar_link() -> PageLink:
    return PageLink("Daily records", reverse("admin:funds_calendar"))


class DayForm(TenantForm):
    day = forms.DateField(widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))


class RecordDay(Action[None]):
    name = "record-funds"
    title = "Record a day"
    button = "Record"
    explanation = (
        "Freezes the day as the books and the statements now stand, with the accounts that are "
        "marked now. If that differs from the day's record, it becomes a new version, which two "
        "people must sign. Earlier versions stay."
    )
    model = FundsRecord
    form_class = DayForm
    one_person = True

    def obstacle(self) -> str:
        marked = marked_accounts(self.tenant).exists()
        return "" if marked else "No account is marked as customers' money. Mark one first."

    def initial(self) -> Values:
        return {"day": self.tenant.today() - DAY}

    def trail(self) -> list[PageLink]:
        return [calendar_link()]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        validation.check_moment(values["day"], "day")
        record, made = records.record_day(self.tenant, values["day"], actor=actor, afresh=True)
        return Done(f"Recorded {record}." if made else "Nothing has changed.", page_url(record))


class NoteForm(TenantForm):
    note = forms.CharField(
        required=False,
        max_length=validation.MAX_DESCRIPTION,
        widget=forms.Textarea({"rows": 2}),
        help_text="For a shortfall, the first to sign must say why, and what was done.",
    )


class SignRecord(ControlAction[FundsRecord]):
    name = "sign-funds-record"
    title = "Sign"
    explanation = "A signature is never taken back. A second person signs after the first."
    model = FundsRecord
    has_subject = True
    form_class = NoteForm
    one_person = True  # The second person gives a signature of their own.

    def trail(self) -> list[PageLink]:
        return [calendar_link(), PageLink(str(self.subject), page_url(self.subject))]

    def change(self, values: Values, actor: str) -> Done:
        user = User.objects.get(username=actor.removeprefix("user:"))
        role = rule.role_of(user, self.tenant) or Role.VIEWER
        both = signing.sign(self.subject, login=user.pk, actor=actor, role=role, **values)
        message = "Signed by two people." if both else "Signed. A second person must sign too."
        return Done(message, page_url(self.subject))


@admin.register(FundsRecord)
class FundsRecordAdmin(TenantAdmin):
    list_display = ["record", "found", "signed_by", "made_at"]
    list_export = ["public_id", "digest"]
    filterset_class = FundsRecordFilters
    list_filter = ["from", "to", "short", "signed", "current"]
    ordering = ["-day", "-version"]
    detail_template = "wallets/funds/record.html"
    empty_text = "No day has been recorded."

    @column("Day")
    def record(self, row: FundsRecord) -> str:
        return str(row)

    @column("Found")
    def found(self, row: FundsRecord) -> Badge:
        return Badge(*Day(row.day, row.public_id, row.short, row.lacks_bank).state)

    @column("Signed by")
    def signed_by(self, row: FundsRecord) -> str:
        return ", ".join(each.signed_by for each in row.signatures.all())

    def get_queryset(self, request: HttpRequest) -> QuerySet[FundsRecord]:
        return readable().filter(tenant=tenancy.current_tenant(request))

    def detail(self, request: HttpRequest, row: FundsRecord) -> dict[str, Any]:
        tenant, user = row.tenant, tenancy.current_user(request)
        found, signatures = records.positions_of(row), list(row.signatures.all())
        versions = list(FundsRecord.objects.filter(tenant=tenant, day=row.day).order_by("version"))
        replaced, may_act = versions[-1] != row, tenancy.is_preparer(request)
        role = rule.role_of(user, tenant) or Role.VIEWER
        outdated = not replaced and records.is_outdated(row)
        signer = SignRecord(tenant, row)
        return {
            "trail": [calendar_link()],
            "badge": as_html(self.found(row)),
            "positions": found,
            "cards": cards(Result([table(tenant, found, row.day)]), tenant.zone),
            "signatures": signatures,
            "unsigned": range(SIGNATURES - len(signatures)),
            "versions": versions,
            "replaced_by": versions[-1] if replaced else None,
            "outdated": outdated,
            "differs": not replaced and (outdated or records.differs_afresh(row)),
            "may_act": may_act,
            "obstacle": signing.obstacle(row, signatures, user.pk, role),
            "signer": signer,
            "note": signer.form()["note"],
            "key": uuid4().hex,
            "again_key": uuid4().hex,
        }


@staff_site.route("funds_calendar", "wallets/daily-records/")
@require_safe
def calendar(request: HttpRequest) -> HttpResponse:
    tenant = tenancy.current_tenant(request)
    month = month_of(_month(request.GET.get("month", "")) or tenant.today() - DAY)
    days = {each.day: each for each in days_between(tenant)}
    weeks = Calendar().monthdatescalendar(month.first.year, month.first.month)
    waiting = [each for each in days.values() if not each.signed]
    context = {
        "title": "Daily records",
        "buttons": buttons(request, [RecordDay]),
        "since": first_day(tenant),
        "has_days": bool(days),
        "month": month.first,
        "before": month.first - DAY,
        "after": month.last + DAY if month.last < tenant.today() else None,
        "weeks": [
            [(day, days.get(day)) if day.month == month.first.month else (None, None) for day in x]
            for x in weeks
        ],
        "earlier": [each for each in waiting if each.day < month.first],
        "missing": any(not each.record for each in waiting),
    }
    return staff_site.page(request, "wallets/funds/calendar.html", context)


def _month(text: str) -> date | None:
    if not text:
        return None
    try:
        first = date.fromisoformat(f"{text}-01")
    except ValueError:
        raise InvalidRequest.at("month", "must be such as 2026-03.") from None
    validation.check_moment(first, "month")
    return first
