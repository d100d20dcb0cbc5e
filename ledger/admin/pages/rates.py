"""Reporting rates: their list, setting one, and importing a file of them."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from ledger.admin import tenancy
from ledger.admin.base import TenantAdmin
from ledger.admin.forms import AmountField, CodeChoice, DayField
from ledger.admin.lists.cells import Badge, Cell, column
from ledger.admin.site import staff_site
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.errors import Refusal
from ledger.files.choices import DATE_ORDERS, DECIMAL_MARKS, Choices
from ledger.filters.rates import ReportingRateFilters
from ledger.imports.uploads import store_upload
from ledger.links import PageLink, list_link, list_url
from ledger.models import Asset, ReportingRate, Role, Upload
from ledger.rates.files import read_rates
from ledger.rates.setting import RateDraft, closed_through, compare, set_rates


@dataclass(repr=False)
class Plan:
    drafts: list[RateDraft]
    facts: list[tuple[str, str]]
    changes_closed_period: bool

    def __str__(self) -> str:
        """It follows from what is stored, so it is no part of what makes a form a repeat."""
        return ""


class RatesForm(TenantForm):
    """Gives the value `plan`."""

    def read(self) -> tuple[list[RateDraft], list[tuple[str, str]]]:
        raise NotImplementedError

    def clean(self) -> None:
        if self.errors:
            return
        try:
            drafts, facts = self.read()
        except Refusal as refusal:
            self.show_refusal(refusal)
            return
        through = closed_through(self.tenant)
        if closed := sum(draft.day <= through for draft in drafts):
            rates = "This rate changes" if len(drafts) == 1 else f"{closed:,} of the rates change"
            facts.append(("Closed period", f"{rates} what the closed books report."))
        self.values["plan"] = Plan(drafts, facts, bool(closed))


class OneRateForm(RatesForm):
    from_asset = CodeChoice(Asset, label="One unit of", required=True, empty_label="Choose…")
    to_asset = CodeChoice(Asset, label="Is worth, in", required=True, empty_label="Choose…")
    rate = AmountField(help_text="In whole units, such as 1.0825.")
    day = DayField(required=True, help_text="It applies until the next rate, for 35 days at most.")

    def read(self) -> tuple[list[RateDraft], list[tuple[str, str]]]:
        draft = RateDraft(**self.values)
        draft.check()
        (change,) = compare(self.tenant, [draft])
        return [] if change.is_repeat else [draft], [change.fact]


def _or_from_file(options: dict[str, str]) -> forms.ChoiceField:
    choices = [("", "Decide from the file"), *options.items()]
    return forms.ChoiceField(required=False, choices=choices)


class RateFileForm(RatesForm):
    since = DayField(label="Leave out days before")
    date_order = _or_from_file(DATE_ORDERS)
    decimal_mark = _or_from_file(DECIMAL_MARKS)

    def read(self) -> tuple[list[RateDraft], list[tuple[str, str]]]:
        choices = Choices(**self.chosen("date_order", "decimal_mark"))
        data = bytes(self.subject.content)
        file = read_rates(self.tenant, data, choices, since=self.values["since"])
        return file.new, file.facts


class SetRates(ControlAction[Any]):
    confirm = True

    def one_person_may(self, values: Values) -> bool:
        return not values["plan"].changes_closed_period

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return list(form.values["plan"].facts)

    def trail(self) -> list[PageLink]:
        return [list_link(ReportingRate)]

    def change(self, values: Values, actor: str) -> Done:
        # As the form saw it, so a period that has closed since then still refuses.
        drafts, agreed = values["plan"].drafts, values["plan"].changes_closed_period
        count = len(set_rates(self.tenant, drafts, actor=actor, after_close=agreed))
        told = f"Stored {count:,} rate{'' if count == 1 else 's'}." if count else "Nothing was new."
        return Done(told, list_url(ReportingRate))


class SetReportingRate(SetRates):
    name = "set-reporting-rate"
    title = "Set a reporting rate"
    button = "Set rate"
    explanation = "Reports in one currency use it. It corrects any rate that the day has already."
    model = ReportingRate
    form_class = OneRateForm

    def initial(self) -> Values:
        return {"day": self.tenant.today()}


class ImportRates(SetRates):
    name = "import-rates"
    title = "Import reporting rates"
    button = "Import rates"
    model = Upload
    has_subject = True
    form_class = RateFileForm


class RateUploadForm(TenantForm):
    file = forms.FileField(
        help_text="CSV or Excel with the columns day, from, to and rate, or the ECB's history "
        "file, eurofxref-hist.zip."
    )


@staff_site.route("rate_upload", "reporting-rates/new/")
@require_http_methods(["GET", "HEAD", "POST"])
def upload_view(request: HttpRequest) -> HttpResponse:
    tenancy.require_role(request, Role.PREPARER)
    tenant, sent = tenancy.current_tenant(request), request.method == "POST"
    data, files = (request.POST, request.FILES) if sent else (None, None)
    form = RateUploadForm(data, files=files, tenant=tenant)
    if form.is_valid():
        try:
            upload = store_upload(tenant, form.values["file"], actor=tenancy.current_actor(request))
            return redirect(ImportRates(tenant, upload).url)
        except Refusal as refusal:
            form.show_refusal(refusal)
    context = {"title": ImportRates.title, "trail": [list_link(ReportingRate)], "form": form}
    return staff_site.page(request, "reports/rate_upload.html", context)


@admin.register(ReportingRate)
class ReportingRateAdmin(TenantAdmin):
    list_display = ["on_day", "what", "when", "by"]
    list_export = ["from_asset", "to_asset", "rate"]
    list_display_links = None
    filterset_class = ReportingRateFilters
    list_filter = ["from_asset", "to_asset", "from", "to"]
    ordering = ["-day"]
    sortable_by = ["on_day"]
    list_select_related = ["from_asset", "to_asset"]
    list_buttons = [SetReportingRate]
    change_list_template = "reports/rates.html"
    empty_text = "No rates here. Reports need them only to add up several currencies."

    def get_queryset(self, request: HttpRequest) -> QuerySet[ReportingRate]:
        same = {name: OuterRef(name) for name in ("tenant", "day", "from_asset", "to_asset")}
        later = ReportingRate.objects.filter(id__gt=OuterRef("id"), **same)
        rows: QuerySet[ReportingRate] = super().get_queryset(request)
        return rows.annotate(corrected=Exists(later))

    @column("Day", ordering="day")
    def on_day(self, row: ReportingRate) -> date:
        return row.day

    @column("Worth")
    def what(self, row: Any) -> Cell:
        badges = [
            Badge("Corrected since") if row.corrected else None,
            Badge("Set after the close", "warn") if row.after_close else None,
        ]
        return Cell(f"1 {row.from_asset} = {row.rate} {row.to_asset}", beside=badges)

    @column("Set", optional=True)
    def when(self, row: ReportingRate) -> datetime:
        return row.created_at

    @column("By", optional=True)
    def by(self, row: ReportingRate) -> str:
        return row.actor
