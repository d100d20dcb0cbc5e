"""Books and assets: short lists, each leading to its accounts."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from ledger import chart
from ledger.admin.base import first_rows
from ledger.admin.forms import search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.admin.pages.account_actions import NameForm
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source
from ledger.links import page_url
from ledger.models import Account, Asset, Book
from ledger.money import MAX_SCALE


class BookForm(NameForm):
    field_order = ["code"]

    code = forms.CharField(help_text="It never changes.")


class AssetForm(BookForm):
    scale = forms.IntegerField(
        label="Decimal places",
        min_value=0,
        max_value=MAX_SCALE,
        help_text="2 for USD, 0 for JPY, 8 for BTC. It never changes.",
    )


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


class CodeFilters(TenantForm):
    q = search_field("Code or name")


class CodedAdmin(TenantAdmin):
    filter_form = CodeFilters
    newest_first = False
    detail_template = "counterfoil/book_or_asset.html"

    def listing(self, rows: QuerySet[Any], filters: CodeFilters) -> Listing:
        text = filters.values["q"]
        return Listing(
            [Source(rows.filter(Q(code__icontains=text) | Q(name__icontains=text)), ["code", "id"])]
        )

    def detail(self, request: HttpRequest, row: Book | Asset) -> dict[str, Any]:
        kind = str(self.opts.model_name)
        return {"kind": kind, "accounts": first_rows(request, Account, 25, **{kind: row.code})}


@admin.register(Book)
class BookAdmin(CodedAdmin):
    table_template = "counterfoil/tables/books.html"
    list_buttons = [CreateBook]


@admin.register(Asset)
class AssetAdmin(CodedAdmin):
    table_template = "counterfoil/tables/assets.html"
    list_buttons = [CreateAsset]
