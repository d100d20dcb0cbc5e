"""The chart of accounts, an account's page, and the look-up that forms use."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_safe

from ledger.admin.account_tree import children_balances
from ledger.admin.base import TenantAdmin, first_rows, list_under, table_of
from ledger.admin.lists.cells import Badge, Cell, Money, as_text, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.pages import account_actions
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_tenant
from ledger.database.paging import Key, Source, page_of_ids
from ledger.filters.accounts import AccountFilters
from ledger.links import list_url
from ledger.models import Account, DailyBalance, Entry, Status
from ledger.money import format_amount

SUGGESTIONS = 20


def account_cell(account: Account) -> Cell:
    status = None if account.status == Status.ACTIVE else account.get_status_display()
    cell = Cell(account, beside=[status and Badge(status, "warn")], notes=[account.name])
    if account.label == account.code:
        return cell
    return replace(cell, notes=[account.asset.code], in_file=as_text(cell))


def figure(account: Account, amount: int, *, unit: bool = False, **filters: object) -> Cell:
    """An amount that leads to the account's entries."""
    url = list_url(Entry, account=account.code, **filters)
    return Cell(Money(amount, account.asset, unit), url)


def balance_cell(account: Any) -> Cell:
    """For an account that `add_children` has seen."""
    own = account.balance
    if account.with_children is None:
        return figure(account, own.balance, unit=True)
    note = f"; its own {format_amount(own.balance, account.asset.scale)}" if own.version else ""
    whole = figure(account, account.with_children, unit=True, children=1)
    return replace(whole, notes=[f"with children{note}"])


def add_children(request: HttpRequest, accounts: list[Any]) -> None:
    """Give each `with_children`: a balance, or None if nothing was ever posted under it."""
    below = children_balances(current_tenant(request), accounts)
    for each in accounts:
        each.with_children = each.balance.balance + below[each.id] if each.id in below else None


class ChartAdmin(TenantAdmin):
    """A row for each account. Wallets' accounts may be millions, so they are left out unasked."""

    list_filter = ["type", "asset", "book", "status", "parent", "managed"]
    search_help_text = "Code, name or id"
    searches_in_sources = True

    def get_sortable_by(self, request: HttpRequest) -> Any:
        beyond_chart = request.GET.get("managed") or request.GET.get("parent")
        return ["account_code"] if beyond_chart else self.sortable_by

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[Any], keys: Sequence[Key]
    ) -> list[Source]:
        filters: Any = cl.filters
        chart, everything = rows.filter(filters.in_chart), filters.chosen("managed", "parent")
        if not (text := cl.query):
            return [Source(rows if everything else chart, keys)]
        found = [
            rows.filter(Account.matching(text, filters.path)),
            self.found_in(cl.request, chart, text, cl.search_fields),
        ]
        if everything:
            found.append(rows.filter(Q((f"{filters.path}code__startswith", text))))
            cl.notes.append("Wallets' accounts are searched by the start of their code.")
        return [Source(part, keys) for part in found]


@admin.register(Account)
class AccountAdmin(ChartAdmin):
    list_display = ["account_code", "account_type", "in_book", "floor", "balance_now"]
    list_export = ["public_id"]
    filterset_class = AccountFilters
    list_filter = [*ChartAdmin.list_filter, "metadata"]
    search_fields = ["code", "name"]
    ordering = ["code"]
    sortable_by = ["account_code", "account_type", "in_book"]
    list_select_related = ["asset", "book", "balance"]
    detail_template = "counterfoil/account.html"
    list_buttons = [account_actions.CreateAccount]
    detail_buttons = [
        account_actions.RenameAccount,
        account_actions.SetAccountStatus,
        account_actions.SetAccountFloor,
        account_actions.MarkAccount,
        account_actions.CorrectAccount,
    ]

    @column("Account", ordering="code")
    def account_code(self, row: Account) -> Cell:
        return account_cell(row)

    @column("Type", ordering="type", optional=True)
    def account_type(self, row: Account) -> Cell:
        tags = {"Managed": row.managed, "Customers' money": row.customer_funds}
        return Cell(row.get_type_display(), beside=[Badge(tag) for tag in tags if tags[tag]])

    @column("Book", ordering="book__code", optional=True)
    def in_book(self, row: Account) -> Cell:
        return Cell(row.book.label, in_file=row.book.code)

    @column("Floor", money=True, optional=True, muted=True)
    def floor(self, row: Account) -> Money | str:
        return "None" if row.min_balance is None else Money(row.min_balance, row.asset, unit=False)

    @column("Balance", money=True)
    def balance_now(self, row: Account) -> Cell:
        return balance_cell(row)

    def prepare(self, request: HttpRequest, rows: list[Account]) -> None:
        add_children(request, rows)

    def detail(self, request: HttpRequest, row: Any) -> dict[str, Any]:
        add_children(request, [row])
        children = first_rows(request, Account, 10, parent=row.public_id)
        entries = first_rows(request, Entry, 10, account=row.public_id)
        days = first_rows(request, DailyBalance, 7, account=row.public_id)
        return {
            "account": row,
            "with_children": row.with_children,
            "children": table_of(request, Account, children),
            "entries": table_of(request, Entry, entries, without=["on_account", "asset"]),
            "days": table_of(request, DailyBalance, days, without=["account_code"]),
        }


@staff_site.route("account_lookup", "account-lookup/")
@require_safe
def account_lookup(request: HttpRequest) -> HttpResponse:
    """Accounts of the chart whose code or name holds `q`, and the one that it names exactly."""
    cl = list_under(request, Account, q=request.GET.get("q", ""))
    page = page_of_ids(cl.sources, descending=False, size=SUGGESTIONS)
    wanted = Q(id__in=page.rows) | Account.matching(cl.query)
    accounts = Account.objects.filter(wanted, tenant=cl.filters.tenant)
    return JsonResponse({"accounts": suggestions(accounts)})


def suggestions(accounts: QuerySet[Account]) -> list[dict[str, Any]]:
    return [
        {
            "id": account.public_id,
            "code": account.code,
            "name": account.name,
            "asset": account.asset.code,
            "type": account.type,
            "scale": account.asset.scale,
            "balance": account.asset.describe(account.balance.balance),
            "postable": account.status == Status.ACTIVE and not account.managed,
        }
        for account in accounts.select_related("asset", "balance").order_by("code")
    ]
