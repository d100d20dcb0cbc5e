"""The chart of accounts, an account's page, and the look-up that forms use."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_safe

from ledger.admin.account_tree import children_balances
from ledger.admin.base import first_rows
from ledger.admin.forms import AccountField, CodeChoice, any_of, search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.admin.pages import account_actions
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_tenant
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source, page_of_ids
from ledger.models import IN_CHART, Account, AccountType, Asset, Book, DailyBalance, Entry, Status

SUGGESTIONS = 20
BY_CODE = ["code", "id"]


class AccountFilters(TenantForm):
    q = search_field("Code, name or id")
    type = any_of(AccountType.choices)
    asset = CodeChoice(Asset)
    book = CodeChoice(Book)
    status = any_of(Status.choices)
    parent = AccountField(required=False)
    managed = forms.BooleanField(required=False, label="Include wallets' accounts")

    def listing(self) -> Listing:
        chosen = self.chosen("type", "asset", "book", "status", "parent")
        accounts = Account.objects.filter(tenant=self.tenant, **chosen)
        text, everything = self.values["q"], self.values["managed"] or self.values["parent"]
        if not text:
            return Listing([Source(accounts if everything else accounts.filter(IN_CHART), BY_CODE)])
        found = [
            accounts.filter(Account.matching(text)),
            accounts.filter(IN_CHART, _mentions(text)),
        ]
        note = ""
        if everything:
            found.append(accounts.filter(code__startswith=text))
            note = "Wallets' accounts are searched by the start of their code."
        return Listing([Source(rows, BY_CODE) for rows in found], note)


def _mentions(text: str) -> Q:
    return Q(code__icontains=text) | Q(name__icontains=text)


def with_children(request: HttpRequest, accounts: list[Account]) -> list[dict[str, Any]]:
    below = children_balances(current_tenant(request), accounts)
    return [
        {
            "account": account,
            "with_children": account.balance.balance + below[account.id]
            if account.id in below
            else None,
        }
        for account in accounts
    ]


@admin.register(Account)
class AccountAdmin(TenantAdmin):
    filter_form = AccountFilters
    newest_first = False
    list_select_related = ["asset", "book", "balance"]
    table_template = "counterfoil/tables/accounts.html"
    detail_template = "counterfoil/account.html"
    list_buttons = [account_actions.CreateAccount]
    detail_buttons = [
        account_actions.RenameAccount,
        account_actions.SetAccountStatus,
        account_actions.SetAccountFloor,
    ]

    def listing(self, rows: QuerySet[Account], filters: AccountFilters) -> Listing:
        return filters.listing()

    def present(self, request: HttpRequest, rows: list[Account]) -> list[Any]:
        return with_children(request, rows)

    def detail(self, request: HttpRequest, row: Account) -> dict[str, Any]:
        return {
            **with_children(request, [row])[0],
            "children": first_rows(request, Account, 10, parent=row.public_id),
            "entries": first_rows(request, Entry, 10, account=row.public_id),
            "days": first_rows(request, DailyBalance, 7, account=row.public_id),
        }


@staff_site.route("account_lookup", "account-lookup/")
@require_safe
def account_lookup(request: HttpRequest) -> HttpResponse:
    """Accounts of the chart whose code or name holds `q`, and the one that it names exactly."""
    filters = AccountFilters({"q": request.GET.get("q", "")}, tenant=current_tenant(request))
    if not filters.is_valid():
        return JsonResponse({"accounts": []})
    page = page_of_ids(filters.listing().sources, descending=False, size=SUGGESTIONS)
    wanted = Q(id__in=page.rows) | Account.matching(filters.values["q"])
    accounts = Account.objects.filter(wanted, tenant=filters.tenant)
    return JsonResponse({"accounts": suggestions(accounts)})


def suggestions(accounts: QuerySet[Account]) -> list[dict[str, Any]]:
    return [
        {
            "id": account.public_id,
            "code": account.code,
            "name": account.name,
            "asset": account.asset.code,
            "scale": account.asset.scale,
            "balance": account.asset.describe(account.balance.balance),
            "postable": account.status == Status.ACTIVE and not account.managed,
        }
        for account in accounts.select_related("asset", "balance").order_by("code")
    ]
