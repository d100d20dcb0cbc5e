"""Books and assets: short lists, each leading to its accounts."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.dates import MONTHS

from ledger import chart
from ledger.admin.base import TenantAdmin, first_rows, table_of
from ledger.admin.lists.cells import Cell, column
from ledger.admin.pages.account_actions import NameForm
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import page_url
from ledger.models import Account, Asset, Book
from ledger.money import MAX_SCALE
from ledger.reading.years import Calendar


class BookForm(NameForm):
    field_order = ["code"]

    code = forms.CharField(help_text="It never changes.")


class ScaleForm(TenantForm):
    scale = forms.IntegerField(
        label="Decimal places",
        min_value=0,
        max_value=MAX_SCALE,
        help_text="2 for USD, 0 for JPY, 8 for BTC. The first amount fixes it for good.",
    )


class AssetForm(ScaleForm, BookForm):
    pass


class CreateBook(ControlAction[None]):
    name = "create-book"
    title = "New book"
    button = "Create book"
    explanation = "A book is a set of accounts that balances by itself."
    model = Book
    form_class = BookForm
    one_person = True

    def change(self, values: Values, actor: str) -> Done:
        book = chart.create_book(tenant=self.tenant, **values)
        return Done(f"Created the book {book}.", page_url(book))


class CreateAsset(ControlAction[None]):
    name = "create-asset"
    title = "New asset"
    button = "Create asset"
    explanation = "An asset is a currency or token, such as USD."
    model = Asset
    form_class = AssetForm
    one_person = True

    def change(self, values: Values, actor: str) -> Done:
        asset = chart.create_asset(tenant=self.tenant, **values)
        return Done(f"Created the asset {asset}.", page_url(asset))


class CorrectAsset(ControlAction[Asset]):
    name = "correct-asset"
    title = "Correct decimal places"
    button = "Save"
    model = Asset
    has_subject = True
    form_class = ScaleForm

    def obstacle(self) -> str:
        accounts = Account.objects.filter(tenant=self.tenant, asset=self.subject)
        if accounts.filter(balance__version__gt=0).exists():
            return "This asset has entries. Add one with the right decimals, under another code."
        return ""

    def initial(self) -> Values:
        return {"scale": self.subject.scale}

    def change(self, values: Values, actor: str) -> Done:
        asset = chart.update_asset(self.subject, scale=values["scale"])
        return Done(f"Corrected the decimal places of {asset}.", page_url(asset))


class YearForm(TenantForm):
    aliases = {"year_starts": "day"}

    month = forms.TypedChoiceField(choices=list(MONTHS.items()), coerce=int)
    day = forms.IntegerField(min_value=1, max_value=31)


class SetYearStart(ControlAction[Book]):
    name = "set-year-start"
    title = "Set the year's start"
    explanation = (
        "The balance sheet then shows earlier years' earnings as retained, and “This year” follows "
        "this day. Nothing is posted, and no closing journal is needed."
    )
    model = Book
    has_subject = True
    form_class = YearForm
    one_person = True

    def initial(self) -> Values:
        return Calendar.of(self.subject.year_starts)._asdict()

    def change(self, values: Values, actor: str) -> Done:
        book = chart.update_book(self.subject, year_starts="{month:02}-{day:02}".format(**values))
        return Done(f"The year of {book} starts on {_year_start(book)}.", page_url(book))


def _year_start(book: Book) -> str:
    month, day = Calendar.of(book.year_starts)
    return f"{day} {MONTHS[month]}" if book.year_starts else "Not set"


class CodedAdmin(TenantAdmin):
    search_fields = ["code", "name"]
    search_help_text = "Code or name"
    ordering = ["code"]
    sortable_by = None  # every column, since the table is short
    detail_template = "counterfoil/book_or_asset.html"

    def detail(self, request: HttpRequest, row: Book | Asset) -> dict[str, Any]:
        kind = str(self.opts.model_name)
        accounts = first_rows(request, Account, 25, **{kind: row.code})
        return {"kind": kind, "accounts": table_of(request, Account, accounts)}


@admin.register(Book)
class BookAdmin(CodedAdmin):
    list_display = ["book", "year", "closed"]
    list_export = ["code", "name"]
    list_buttons = [CreateBook]
    detail_buttons = [SetYearStart]

    def detail(self, request: HttpRequest, row: Any) -> dict[str, Any]:
        return {**super().detail(request, row), "year": row.year_starts and _year_start(row)}

    @column("Book", ordering="code")
    def book(self, row: Book) -> Cell:
        return Cell(row.label, notes=[None if row.name == row.label else row.name])

    @column("Year starts", optional=True)
    def year(self, row: Book) -> str:
        return _year_start(row)

    @column("Closed through", ordering="closed_through")
    def closed(self, row: Book) -> date | str:
        return row.closed_through or "Never closed"


@admin.register(Asset)
class AssetAdmin(CodedAdmin):
    list_display = ["code", "name", "decimal_places"]
    list_buttons = [CreateAsset]
    detail_buttons = [CorrectAsset]

    @column("Decimal places", ordering="scale", count=True)
    def decimal_places(self, row: Asset) -> int:
        return row.scale
