"""Bank statements: sending a file, its preview, and what was stored."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import msgspec
from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import dateformat
from django.views.decorators.http import require_http_methods

from ledger.access.tenants import find_row
from ledger.admin import tenancy
from ledger.admin.base import TenantAdmin, table_of
from ledger.admin.file_choices import StatementChoicesForm
from ledger.admin.forms import AccountField, AmountField
from ledger.admin.lists.cells import Badge, Cell, Money, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.pages.bank_rules import RunRules
from ledger.admin.pages.matching import desk_link
from ledger.admin.pages.reconciliation import SHOWN, shown_item, standings
from ledger.admin.pages.statement_fees import PostFees
from ledger.admin.pages.statement_withdrawal import WithdrawStatement
from ledger.admin.site import staff_site
from ledger.approvals import rule
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.approvals.submission import submit_later
from ledger.database.paging import Key, Source, page_of_ids
from ledger.errors import InvalidRequest, NotFound, Refusal
from ledger.files.choices import Choices
from ledger.files.problems import FileRefused
from ledger.filters.reconciliation import StatementFilters, StatementLineFilters
from ledger.imports import runs
from ledger.imports.uploads import store_upload
from ledger.links import PageLink, list_link, list_url, page_url
from ledger.models import Account, FileRun, Role, RunStatus, Statement, StatementLine
from ledger.reconciliation.fees import check_fee_account
from ledger.reconciliation.importing import CHECK, IMPORT, Instructions
from ledger.reconciliation.readers.words import LAYOUT
from ledger.reconciliation.rules import check_account
from ledger.reconciliation.ruling import Ruled
from ledger.reconciliation.withdrawing import posted_from

_OF_A_LINE = ["account__asset", "matched__match", "statement"]


def _run_url(run: FileRun) -> str:
    return reverse("admin:statement_run", args=[run.public_id])


def _ruled(run: FileRun) -> Ruled:
    return msgspec.convert(run.result.get("ruled", {}), Ruled)


class ImportStatement(Action[FileRun]):
    """Its subject is a preview, which fixes the file and how it is read."""

    name = "import-statement"
    title = "Import a statement"
    model = FileRun
    has_subject = True
    one_person = True

    def obstacle(self) -> str:
        if (self.subject.work, self.subject.status) != (CHECK, RunStatus.DONE):
            return "Only a statement whose preview shows no problems can be imported."
        if self.subject.result["adds"]:
            return ""
        fees = " Its fees can be posted from its statement's page."
        rules = " The rules can be run from its statement's page."
        return (
            "Nothing in this file is new."
            + fees * bool(self.subject.result.get("fees_due"))
            + rules * bool(_ruled(self.subject).taken)
        )

    def trail(self) -> list[PageLink]:
        return [list_link(Statement), PageLink(str(self.subject), _run_url(self.subject))]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        if obstacle := self.obstacle():
            raise InvalidRequest(obstacle)
        how, waits = Instructions.read(self.subject.arguments), rule.in_force(self.tenant)
        fees_wait = waits and bool(how.fee_account)
        actual = (replace(how, fee_account="", rules_wait=True) if waits else how).stored()
        run = runs.start(self.subject.upload, IMPORT, actual, actor=actor, key=key)
        if run.status == RunStatus.REFUSED:
            raise FileRefused.because(run.result["detail"])
        if run.status == RunStatus.PENDING:
            then = " Then choose Post the fees on the statement's page." * fees_wait
            return Done(f"The worker will import it.{then}", _run_url(run))
        facts, account = (
            dict(run.result["facts"]),
            Account.find(self.tenant, run.arguments["account"]),
        )
        told = f"Lines: {facts['Lines']}. Matched automatically: {facts['Matched automatically']}."
        if posted := run.result.get("fees_posted"):
            told += f" Fees posted: {posted:,}."
        if taken := _ruled(run).taken:
            told += f" Lines that the rules {'will post' if waits else 'posted'}: {taken:,}"
            told += ", once a second person approves." if waits else "."
        if fees_wait and run.result["statement"]:
            told += self._ask_for_fees(run.result["statement"], how.fee_account, actor, key)
        return Done(f"Imported. {told}", desk_link(account).url)

    def _ask_for_fees(self, statement: str, fee_account: str, actor: str, key: str) -> str:
        """One person may import, but not post."""
        fees = PostFees(self.tenant, Statement.find(self.tenant, statement))
        if fees.obstacle():
            return ""
        how = {"actor": actor, "key": f"{key}:fees", "fee_account": fee_account}
        submit_later(fees.name, self.tenant, statement, **how)
        return " The fees wait for a second person."


class UploadForm(TenantForm):
    account = AccountField(help_text="The ledger's account for this bank account.")
    file = forms.FileField(
        help_text="CSV, Excel, OFX, MT940, camt, BAI2, a report of Stripe, Adyen or PayPal, or a "
        "ZIP of them. Up to 50 MB."
    )
    closing = AmountField(
        label="Closing balance", required=False, help_text="Only if the file has no balances."
    )
    bank_account = forms.CharField(
        label="Bank account number",
        required=False,
        max_length=100,
        help_text="Only if the file has several accounts.",
    )

    fee_account = AccountField(
        label="Account for fees",
        required=False,
        help_text="To post the fees that a processor's report or a column of fees gives.",
    )
    invert = forms.BooleanField(
        label="Money out is written as positive",
        required=False,
        help_text="As on many cards' statements. The account remembers this.",
    )

    def clean(self) -> None:
        if account := self.values.get("account"):
            asset = account.asset
            closing = self.minor_units("closing", asset.code, asset.scale, signed=True)
            self.values["closing"] = closing


@staff_site.route("statement_upload", "statements/new/")
@require_http_methods(["GET", "HEAD", "POST"])
def upload_view(request: HttpRequest) -> HttpResponse:
    tenancy.require_role(request, Role.PREPARER)
    tenant, actor = tenancy.current_tenant(request), tenancy.current_actor(request)
    form = UploadForm(
        request.POST if request.method == "POST" else None,
        files=request.FILES or None,
        tenant=tenant,
        initial={"account": request.GET.get("account")},
    )
    if form.is_valid():
        account, file = form.values.pop("account"), form.values.pop("file")
        other, invert = form.values.pop("fee_account"), form.values.pop("invert")
        how = Instructions(
            account=account.code,
            fee_account=other.code if other else "",
            choices=Choices(invert=invert or None),
            **form.values,
        )
        try:
            check_account(account)
            if other:
                check_fee_account(account, other)
            upload = store_upload(tenant, file, actor=actor)
            return redirect(_run_url(runs.start(upload, CHECK, how.stored(), actor=actor)))
        except Refusal as refusal:
            form.show_refusal(refusal)
    context = {"title": "Import a statement", "trail": [list_link(Statement)], "form": form}
    return staff_site.page(request, "counterfoil/reconciliation/upload.html", context)


@staff_site.route("statement_run", "statements/<str:ref>/")
@require_http_methods(["GET", "HEAD", "POST"])
def run_view(request: HttpRequest, ref: str) -> HttpResponse:
    """A preview, or an import on the worker. A POST reads the file again with other choices."""
    tenancy.require_role(request, Role.PREPARER)
    tenant = tenancy.current_tenant(request)
    run = find_row(FileRun, tenant, ref)
    if run.work not in (CHECK, IMPORT):
        raise NotFound("There is no such statement file.")
    how, sent = Instructions.read(run.arguments), request.POST if request.method == "POST" else None
    choices = StatementChoicesForm(sent, layout=LAYOUT, chosen=how.choices, result=run.result or {})
    if choices.is_valid():
        again, actor = replace(how, choices=choices.choices()), tenancy.current_actor(request)
        return redirect(_run_url(runs.start(run.upload, CHECK, again.stored(), actor=actor)))
    context = {
        "title": str(run),
        "trail": [list_link(Statement)],
        "run": run,
        "result": run.result,
        "account": Account.find(tenant, how.account),
        "choices": choices if run.work == CHECK else None,
        "action": ImportStatement(tenant, run),
        "key": run.id.hex,
    }
    return staff_site.page(request, "counterfoil/reconciliation/run.html", context)


@admin.register(Statement)
class StatementAdmin(TenantAdmin):
    list_display = ["file", "account_code", "new_lines", "closing_balance"]
    filterset_class = StatementFilters
    sortable_by = ["file", "account_code", "new_lines", "closing_balance"]
    list_select_related = ["account__asset"]
    empty_text = "No statements yet. Download one from your bank, and import it here."
    change_list_template = "counterfoil/reconciliation/statements.html"
    detail_template = "counterfoil/reconciliation/statement.html"
    detail_buttons = [RunRules, PostFees, WithdrawStatement]

    @column("File", ordering="file_name")
    def file(self, row: Statement) -> Cell:
        days = (dateformat.format(day, "j M Y") for day in (row.first_day, row.last_day))
        return Cell(
            row, beside=[row.withdrawn_at and Badge("Withdrawn")], notes=[" to ".join(days)]
        )

    @column("Account", ordering="account__code")
    def account_code(self, row: Statement) -> str:
        return str(row.account)

    @column("New lines", ordering="new_count", count=True, optional=True)
    def new_lines(self, row: Statement) -> int:
        return row.new_count

    @column("Closing balance", ordering="closing", money=True)
    def closing_balance(self, row: Statement) -> Money | str:
        if row.closing is None:
            return "Not given"
        return Money(row.closing, row.account.asset, unit=False)

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        accounts = standings(tenancy.current_tenant(request))
        return {"accounts": accounts, "prepares": tenancy.is_preparer(request)}

    def detail(self, request: HttpRequest, row: Statement) -> dict[str, Any]:
        after = request.GET.get("after", "")
        page = page_of_ids(
            [Source(row.lines.all(), ["id"])], descending=False, size=50, cursor=after
        )
        lines = list(row.lines.filter(id__in=page.rows).select_related(*_OF_A_LINE).order_by("id"))
        posted = posted_from(row) if row.withdrawn_at else []
        return {
            "account": row.account,
            "posted_count": len(posted),
            "items": [shown_item(item) for item in posted[:SHOWN]],
            "overlapping": Statement.counted().filter(id__in=row.overlapped_by).order_by("id"),
            "lines": table_of(
                request, StatementLine, lines, "line", "dated", "line_amount", "state"
            ),
            "all_lines": list_url(StatementLine, statement=row.public_id),
            "next_cursor": page.next_cursor,
        }


@admin.register(StatementLine)
class StatementLineAdmin(TenantAdmin):
    list_display = ["line", "account_code", "dated", "line_amount", "state"]
    filterset_class = StatementLineFilters
    list_filter = ["account", "status"]
    ordering = ["-day"]
    sortable_by = ["dated"]
    list_select_related = _OF_A_LINE

    @column("Line")
    def line(self, row: StatementLine) -> Cell:
        return Cell(
            row.description,
            beside=[Badge("Fee")] * row.is_fee,
            notes=[row.reference],
            on_phone=[row.day],
        )

    @column("Account", optional=True)
    def account_code(self, row: StatementLine) -> str:
        return str(row.account)

    @column("Date", ordering="day", optional=True)
    def dated(self, row: StatementLine) -> date:
        return row.day

    @column("Amount", money=True)
    def line_amount(self, row: StatementLine) -> Money:
        return Money(row.amount, row.account.asset)

    @column("Status")
    def state(self, row: StatementLine) -> Any:
        if matched := getattr(row, "matched", None):
            return Cell(Badge("Matched", "good"), page_url(matched.match))
        return Badge("Withdrawn") if row.statement.withdrawn_at else Badge("Open", "warn")

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[StatementLine], keys: Sequence[Key]
    ) -> list[Source]:
        """Lines are indexed by account, not by tenant."""
        if cl.filters.values["account"] or cl.filters.values["statement"]:
            return [Source(rows, keys)]
        statements = Statement.objects.filter(tenant=cl.filters.tenant)
        accounts = statements.values_list("account", flat=True).distinct()
        return [Source(rows.filter(account=account), keys) for account in accounts]
