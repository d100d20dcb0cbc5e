"""Importing a file: sending it, its preview, and the action that imports it."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from io import BytesIO
from typing import Any, cast

import msgspec
from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from ledger.access.tenants import find_row
from ledger.admin import tenancy
from ledger.admin.base import TenantAdmin
from ledger.admin.file_choices import ChoicesForm
from ledger.admin.forms import DayField
from ledger.admin.lists.cells import Badge, Cell, as_html, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.pages.import_reversal import ReverseImport, ReverseImportOfMovement
from ledger.admin.site import staff_site
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.approvals.preview import Preview
from ledger.database.paging import Key, Source
from ledger.errors import InvalidRequest, NotFound, Refusal
from ledger.files.problems import FileRefused
from ledger.imports import exports, runs
from ledger.imports.importing import CHECK, IMPORT, Instructions, Summary, preview
from ledger.imports.layouts import KINDS
from ledger.imports.uploads import store_upload
from ledger.links import list_link, page_url
from ledger.models import FileRun, Role, RunStatus
from ledger.reports.files.downloads import download_books, download_list


class ImportFile(Action[FileRun]):
    """Its subject is a preview, which fixes the file and how it is read."""

    name = "import-file"
    title = "Import"
    model = FileRun
    has_subject = True
    template = "counterfoil/import_confirm.html"

    def obstacle(self) -> str:
        if (self.subject.work, self.subject.status) != (CHECK, RunStatus.DONE):
            return "Only a file whose preview shows no problems can be imported."
        return "" if self.checked.new else "Nothing in this file is new."

    @property
    def checked(self) -> Summary:
        return msgspec.convert(self.subject.result, Summary)

    @property
    def how(self) -> Instructions:
        if obstacle := self.obstacle():
            raise InvalidRequest(obstacle)
        return replace(Instructions.read(self.subject.arguments), digest=self.checked.digest)

    @property
    def heading(self) -> str:
        return f"Import {self.subject}"

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return [] if self.obstacle() else [("File", str(self.subject)), *self.checked.facts]

    def preview(self, form: TenantForm) -> Preview:
        how, upload, summary = self.how, self.subject.upload, self.checked
        if upload.size <= runs.LARGE_BYTES:  # A larger one is checked again as it is imported.
            summary = preview(self.tenant, bytes(upload.content), how)
        facts = [("File", upload.name), *summary.facts, ("Read as", " ".join(summary.notes))]
        facts += [(code, ", ".join(filter(None, rest))) for code, *rest in summary.accounts]
        if 0 < len(summary.journals) < summary.new:
            facts.append(("Shown below", f"The first {len(summary.journals)} movements"))
        return Preview(facts, summary.journals)

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        run = runs.start(self.subject.upload, IMPORT, self.how.stored(), actor=actor, key=key)
        if run.status == RunStatus.REFUSED:
            raise FileRefused.because(run.result["detail"])
        waits = run.status == RunStatus.PENDING
        return Done("The worker will import it." if waits else "Imported.", page_url(run))


def _choices_form(run: FileRun, data: Any = None) -> ChoicesForm:
    how = Instructions.read(run.arguments)
    layout = KINDS[how.kind].layout
    return ChoicesForm(data, layout=layout, chosen=how.choices, result=run.result or {})


def _own(run: FileRun) -> FileRun:
    if run.work not in (CHECK, IMPORT):
        raise NotFound("There is no such import.")
    return run


@admin.register(FileRun)
class ImportAdmin(TenantAdmin):
    list_display = ["file", "outcome", "by", "started"]
    ordering = ["-id"]
    sortable_by = ["file", "by", "started"]
    empty_text = "No files yet. Import a chart of accounts, then opening balances, then journals."
    change_list_template = "counterfoil/imports.html"
    detail_template = "counterfoil/import.html"
    detail_buttons = [ImportFile, ReverseImport]

    @column("File", ordering="file_name")
    def file(self, row: FileRun) -> Cell:
        return Cell(row, notes=[KINDS[row.arguments["kind"]].title])

    @column("Outcome")
    def outcome(self, row: FileRun) -> Badge:
        result = row.result or {}
        if row.status == RunStatus.PENDING:
            return Badge(row.stage or "Waiting")
        if result.get("questions"):
            return Badge("Needs an answer", "warn")
        if row.status == RunStatus.REFUSED:
            return Badge("Refused", "bad")
        if not result.get("new"):
            return Badge("Nothing new")
        return Badge("Imported", "good") if row.work == IMPORT else Badge("Preview")

    @column("By", ordering="actor", optional=True)
    def by(self, row: FileRun) -> str:
        return row.actor

    @column("When", ordering="id", optional=True)
    def started(self, row: FileRun) -> datetime:
        return row.started_at

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[FileRun], keys: Sequence[Key]
    ) -> list[Source]:
        return [Source(rows.filter(work=work), keys) for work in (CHECK, IMPORT)]

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        return {
            "prepares": tenancy.is_preparer(request),
            "reverse_url": ReverseImportOfMovement(tenancy.current_tenant(request), None).url,
        }

    def detail(self, request: HttpRequest, row: FileRun) -> dict[str, Any]:
        adjustable = _own(row).work == CHECK and tenancy.is_preparer(request)
        posted = (row.result or {}).get("movement")
        undone = posted and ReverseImport(row.tenant, row).obstacle()
        return {
            "kind": KINDS[row.arguments["kind"]].title,
            "badge": as_html(Badge("Reversed", "bad") if undone else self.outcome(row)),
            "result": row.result,
            "choices": _choices_form(row) if adjustable else None,
        }


class UploadForm(TenantForm):
    kind = forms.ChoiceField(
        label="What the file holds", choices=[(key, kind.title) for key, kind in KINDS.items()]
    )
    file = forms.FileField(help_text="CSV or an Excel workbook, up to 50 MB.")
    day = DayField(
        label="Date of opening balances", help_text="Only for opening balances with no date column."
    )
    asset = forms.CharField(
        label="Asset of a chart",
        required=False,
        max_length=100,
        help_text="Such as USD. Only for a chart with no asset column, if you have several assets.",
    )


@staff_site.route("import_upload", "imports/new/")
@require_http_methods(["GET", "HEAD", "POST"])
def upload_view(request: HttpRequest) -> HttpResponse:
    tenancy.require_role(request, Role.PREPARER)
    tenant, actor = tenancy.current_tenant(request), tenancy.current_actor(request)
    sent = request.method == "POST"
    form = UploadForm(request.POST if sent else None, files=request.FILES or None, tenant=tenant)
    if form.is_valid():
        how = Instructions(
            kind=form.values["kind"], day=form.values["day"], asset=form.values["asset"]
        )
        try:
            upload = store_upload(tenant, form.values["file"], actor=actor)
            return redirect(page_url(runs.start(upload, CHECK, how.stored(), actor=actor)))
        except Refusal as refusal:
            form.add_error("file", refusal.detail)
    context = {"title": "Import a file", "trail": [list_link(FileRun)], "form": form}
    return staff_site.page(request, "counterfoil/import_upload.html", context | {"kinds": KINDS})


@staff_site.route("import_again", "imports/<str:ref>/again/")
@require_POST
def read_again_view(request: HttpRequest, ref: str) -> HttpResponse:
    tenancy.require_role(request, Role.PREPARER)
    run = _own(find_row(FileRun, tenancy.current_tenant(request), ref))
    form = _choices_form(run, request.POST)
    if not form.is_valid():
        raise InvalidRequest("Choose among the answers that the page offers.")
    how = replace(Instructions.read(run.arguments), choices=form.choices(), digest="")
    again = runs.start(run.upload, CHECK, how.stored(), actor=tenancy.current_actor(request))
    return redirect(page_url(again))


@staff_site.route("import_original", "imports/<str:ref>/file/")
@require_safe
def original_view(request: HttpRequest, ref: str) -> HttpResponse:
    upload = _own(find_row(FileRun, tenancy.current_tenant(request), ref)).upload
    response = FileResponse(
        BytesIO(upload.content),
        as_attachment=True,
        filename=upload.name,
        content_type="application/octet-stream",
    )
    return cast(HttpResponse, response)


@staff_site.route("import_download", "imports/download/<slug:what>/<slug:kind>.<slug:format>")
@require_safe
def download_view(request: HttpRequest, what: str, kind: str, format: str) -> HttpResponse:
    tenant = tenancy.current_tenant(request)
    books = {"chart": exports.chart_sheet, "journal": exports.journal_sheet}
    if what == "template" and kind in KINDS:
        file = download_list(exports.template_sheet(tenant, kind), f"{kind}-template", format)
    elif what == "books" and kind in books:
        file = download_books(tenant, lambda: books[kind](tenant), f"{tenant.slug}-{kind}", format)
    else:
        raise NotFound("There is no such file.")
    return cast(HttpResponse, file)
