"""Closing a period, with its checklist first, and the periods that are closed."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import Any
from uuid import uuid4

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils import dateformat
from django.utils.html import format_html
from django.views.decorators.http import require_safe

from ledger.admin import tenancy
from ledger.admin.base import TenantAdmin, first_rows, table_of
from ledger.admin.forms import CodeChoice, DayField
from ledger.admin.lists.cells import Badge, Cell, column
from ledger.admin.site import staff_site
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.background import request_note, stranded
from ledger.approvals.forms import TenantForm
from ledger.approvals.preview import Preview
from ledger.closing.checklist import Item, checklist
from ledger.closing.close import check_day, close_period, is_large, seal_unless_large
from ledger.closing.pack import download_pack
from ledger.errors import NotSealed, Refusal
from ledger.filters.closing import ClosedPeriodFilters
from ledger.links import PageLink, page_url
from ledger.models import MAIN_BOOK, Book, ClosedPeriod, Role
from ledger.verification.results import latest

DAY = timedelta(days=1)


def suggested_day(book: Book) -> date | None:
    """The end of last month while that is open, and otherwise yesterday."""
    today = book.tenant.today()
    days = [today.replace(day=1) - DAY, today - DAY]
    return next((day for day in days if day > (book.closed_through or date.min)), None)


def close_checklist(book: Book, through: date) -> list[Item]:
    """First, each waiting request that the close would leave with no open day."""
    notes = map(request_note, stranded(book, through))
    lost = [Item(f"Would be stranded: {note.title}", True, note.detail, note.url) for note in notes]
    return lost + checklist(book, through)


class CloseForm(TenantForm):
    through = DayField(required=True, label="Close through")

    def checklist(self) -> tuple[date, list[Item]] | None:
        day = self.values.get("through") if self.is_bound else self.initial["through"]
        return (day, close_checklist(self.subject, day)) if day else None


class CloseBook(Action[Book]):
    name = "close-book"
    title = "Close a period"
    button = "Close for good"
    model = Book
    has_subject = True
    role = Role.APPROVER
    form_class = CloseForm
    confirm = True
    template = "counterfoil/close_book.html"

    def initial(self) -> Values:
        return {"through": suggested_day(self.subject)}

    def trail(self) -> list[PageLink]:
        return [PageLink("Month end", f"{reverse('admin:close')}?book={self.subject.public_id}")]

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        closed = self.subject.closed_through
        return [
            ("Book", self.subject.code),
            ("From", dateformat.format(closed + DAY, "j M Y") if closed else "The beginning"),
            ("Through", dateformat.format(form.values["through"], "j M Y")),
            ("Effect", "Nothing more can be dated in this period. It is never reopened."),
        ]

    def checklist(self, data: Mapping[str, str]) -> list[Item]:
        through = self.form(data).values.get("through")
        return close_checklist(self.subject, through) if through else []

    def preview(self, form: TenantForm) -> Preview:
        """A rehearsal would hold up the book's postings each time the request is looked at."""
        check_day(self.subject, form.values["through"])
        return Preview(self.summary(form))

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        period = close_period(book=self.subject, through=values["through"], actor=actor)
        later = " These books are large, so the worker verifies and seals them."
        return Done(f"Closed {period}.{later if is_large(self.tenant) else ''}", page_url(period))

    def afterwards(self) -> None:
        with suppress(NotSealed):  # The period's page, which comes next, says so.
            seal_unless_large(self.tenant)


class CloseFilters(TenantForm):
    book = CodeChoice(Book, empty_label=None)
    through = DayField(label="Close through")


@staff_site.route("close", "close/")
@require_safe
def close_page(request: HttpRequest) -> HttpResponse:
    tenant = tenancy.current_tenant(request)
    book = Book.find(tenant, request.GET.get("book") or MAIN_BOOK)
    day = request.GET.get("through") or str(suggested_day(book) or "")
    filters = CloseFilters({"book": book.code, "through": day}, tenant=tenant)
    context: dict[str, Any] = {
        "title": "Month end",
        "book": book,
        "filters": filters,
        "periods": table_of(
            request, ClosedPeriod, first_rows(request, ClosedPeriod, 6, book=book.code)
        ),
    }
    if filters.is_valid() and (through := filters.values["through"]):
        try:
            check_day(book, through)
        except Refusal as refusal:
            filters.show_refusal(refusal)
        else:
            items = close_checklist(book, through)
            context |= {
                "through": through,
                "items": items,
                "open": sum(item.is_open for item in items),
                "action": CloseBook(tenant, book),
                "may_close": tenancy.has_role(request, CloseBook.role),
                "key": uuid4().hex,
            }
    return staff_site.page(request, "counterfoil/close.html", context)


@staff_site.route("period_pack", "periods/<str:ref>/pack/")
@require_safe
def period_pack(request: HttpRequest, ref: str) -> HttpResponseBase:
    tenancy.require_role(request, Role.VIEWER)
    return download_pack(ClosedPeriod.find(tenancy.current_tenant(request), ref))


@admin.register(ClosedPeriod)
class ClosedPeriodAdmin(TenantAdmin):
    list_display = ["period", "book_code", "closed", "entries", "sealed"]
    list_export = ["closed_by", "digest"]
    filterset_class = ClosedPeriodFilters
    list_filter = ["book"]
    ordering = ["-through"]
    sortable_by = ["period", "book_code", "closed"]
    list_select_related = ["book", "seal"]
    detail_template = "counterfoil/period.html"

    @column("Period", ordering="through")
    def period(self, row: ClosedPeriod) -> Cell:
        first = dateformat.format(row.first_day, "j M Y") if row.first_day else "The beginning"
        return Cell(f"{first} to {dateformat.format(row.through, 'j M Y')}")

    @column("Book", ordering="book__code")
    def book_code(self, row: ClosedPeriod) -> Cell:
        return Cell(row.book.label, in_file=row.book.code)

    @column("Closed", ordering="closed_at", optional=True)
    def closed(self, row: ClosedPeriod) -> Cell:
        return Cell(row.closed_at, notes=[row.closed_by])

    @column("Entries", count=True, optional=True)
    def entries(self, row: ClosedPeriod) -> int | None:
        return row.stored_seal.entry_count if row.stored_seal else None

    @column("Seal")
    def sealed(self, row: ClosedPeriod) -> str | Badge:
        if digest := self.digest(row):
            return format_html('<span class="cf-mono cf-nowrap">{}…</span>', digest[:12])
        return Badge("Not sealed", "bad")

    @column("Whole seal")
    def digest(self, row: ClosedPeriod) -> str:
        return row.stored_seal.digest.hex() if row.stored_seal else ""

    def detail(self, request: HttpRequest, row: ClosedPeriod) -> dict[str, Any]:
        return {"verification": latest(row.tenant)}
