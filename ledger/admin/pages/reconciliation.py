"""The desk at which an account is reconciled, and its matches."""

from collections.abc import Iterator
from typing import Any
from uuid import uuid4

from django.contrib import admin
from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.utils import dateformat
from django.views.decorators.http import require_safe

from ledger import ids
from ledger.access.tenants import find_row
from ledger.additions import gathered
from ledger.admin import tenancy
from ledger.admin.base import TenantAdmin
from ledger.admin.forms import search_field
from ledger.admin.lists.cells import Badge, Cell, Money, column
from ledger.admin.overview import Concern, Panel
from ledger.admin.pages.matching import DifferenceForm, Unmatch, desk_link
from ledger.admin.site import staff_site
from ledger.approvals.forms import TenantForm
from ledger.filters.reconciliation import MatchFilters
from ledger.links import list_link, list_url, movement_url
from ledger.models import Account, Match, Statement, StatementLine, Status, Tenant
from ledger.money import format_amount
from ledger.reconciliation.coverage import DAY, QUIET_DAYS
from ledger.reconciliation.items import items_by_id
from ledger.reconciliation.matches import candidates, proposals
from ledger.reconciliation.matching import Item
from ledger.reconciliation.standing import Standing, latest_standing, reconciled_accounts

SHOWN = 100
AWAITED = 6


def standings(tenant: Tenant) -> list[tuple[Account, Standing]]:
    return [(account, latest_standing(account)) for account in reconciled_accounts(tenant)]


def unreconciled(tenant: Tenant) -> Iterator[Concern]:
    """What today's report says, unless all that it lacks is the last few days' statement."""
    for account, now in standings(tenant):
        recent = now.through is not None and (now.day - now.through).days <= QUIET_DAYS
        if not (now.reconciled or (recent and now.only_awaits_statement)):
            title = f"{account.name or account} is not reconciled"
            yield Concern(title, " ".join(now.faults), desk_link(account).url)


def awaited(request: HttpRequest, tenant: Tenant) -> Panel | None:
    """The open accounts whose statements end before yesterday, the most recent first."""
    if not tenancy.is_preparer(request):
        return None
    statements = Statement.counted().filter(tenant=tenant, account__status=Status.ACTIVE)
    ends = statements.values_list("account__code").annotate(through=Max("last_day"))
    behind = ends.filter(through__lt=tenant.today() - DAY).order_by("-through", "account__code")
    accounts = list(behind[:AWAITED])
    template = "counterfoil/reconciliation/awaited.html"
    return Panel(template, {"accounts": accounts}, 5) if accounts else None


def shown_item(item: Item) -> dict[str, Any]:
    url = movement_url(ids.show_id("mov", item.movement)) if item.movement else ""
    return {"item": item, "url": url}


class DeskFilters(TenantForm):
    q = search_field("Description, reference, amount or date")

    def keeps(self, item: Item, scale: int) -> bool:
        amount = format_amount(item.amount, scale, grouped=False)
        text = f"{item.description} {item.reference} {amount} {item.day}"
        return self.values.get("q", "").replace(",", "").lower() in text.replace(",", "").lower()


@staff_site.route("reconcile", "reconcile/<str:ref>/")
@require_safe
def desk(request: HttpRequest, ref: str) -> HttpResponse:
    tenant = tenancy.current_tenant(request)
    account = find_row(Account, tenant, ref)
    filters = DeskFilters(request.GET, tenant=tenant)
    filters.full_clean()
    now = latest_standing(account)
    items = candidates(account, now)
    suggested = proposals(account, now, items)
    if request.GET.get("q"):
        items = [item for item in items if filters.keeps(item, account.asset.scale)]
    lines = [item for item in items if item.is_line]
    entries = [item for item in items if not item.is_line]
    entries.sort(key=lambda item: bool(now.start and item.day < now.start))
    prepares = tenancy.is_preparer(request)
    offers = [offer(account, lines[:SHOWN]) for offer in gathered("line_offers") if prepares]
    context = {
        "title": f"Reconcile {account}",
        "trail": [list_link(Statement)],
        "account": account,
        "now": now,
        "missing": [days for days in now.missing if days.first < tenant.today()],
        "filters": filters,
        "filtered": bool(request.GET.get("q")),
        "prepares": prepares,
        "awaited": awaited(request, tenant),
        "difference": DifferenceForm(tenant=tenant, subject=account),
        "key": uuid4().hex,
        "matches": list_url(Match, account=account.code),
        "suggestion_count": len(suggested),
        "suggestions": [
            (each, " ".join(x.id.hex for x in each.items), [shown_item(x) for x in each.items])
            for each in suggested[:SHOWN]
        ],
        "sides": [
            (title, len(side), [shown_item(item) | _offered(offers, item) for item in side[:SHOWN]])
            for title, side in [("Open at the bank", lines), ("Open in the ledger", entries)]
        ],
    }
    return staff_site.page(request, "counterfoil/reconciliation/desk.html", context)


def _offered(offers: list[Any], item: Item) -> dict[str, Any]:
    return {"buttons": [offer[item.id] for offer in offers if item.id in offer]}


@admin.register(Match)
class MatchAdmin(TenantAdmin):
    list_display = ["match", "account_code", "made", "first_amount"]
    list_export = ["made_by", "public_id"]
    filterset_class = MatchFilters
    list_filter = ["account"]
    ordering = ["-id"]
    sortable_by = ["made"]
    list_select_related = ["account__asset"]
    detail_template = "counterfoil/reconciliation/match.html"
    detail_buttons = [Unmatch]

    @column("Match")
    def match(self, row: Any) -> Cell:
        described = row.first_line.description if row.first_line else ""
        return Cell(
            f"{dateformat.format(row.last_day, 'j M Y')} {described}".strip(),
            beside=[row.undone_at and Badge("Undone")],
            notes=[row.reason],
        )

    @column("Account", optional=True)
    def account_code(self, row: Match) -> str:
        return str(row.account)

    @column("Made", ordering="id", optional=True)
    def made(self, row: Match) -> Cell:
        return Cell(row.made_at, notes=[row.made_by])

    @column("First line", money=True)
    def first_amount(self, row: Any) -> Money | None:
        return Money(row.first_line.amount, row.account.asset) if row.first_line else None

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        lines = StatementLine.objects.filter(matched__match__in=rows).select_related("matched")
        first = {line.matched.match_id: line for line in lines.order_by("-id")}
        for row in rows:
            row.first_line = first.get(row.id)

    def detail(self, request: HttpRequest, row: Match) -> dict[str, Any]:
        keys = [line or entry for line, entry in row.items.values_list("line", "entry")]
        return {
            "trail": [desk_link(row.account), list_link(Match)],
            "account": row.account,
            "items": [shown_item(item) for item in items_by_id(row.account, keys)],
        }
