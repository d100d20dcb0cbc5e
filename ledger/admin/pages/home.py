"""The home page: is all well, and what needs me?"""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from ledger.admin.action_view import buttons
from ledger.admin.overview import Draw, Panel, overview
from ledger.admin.pages.journal import PostJournal
from ledger.admin.pages.movements import movement_rows
from ledger.admin.pages.reconciliation import awaited
from ledger.admin.pages.support_home import support_home
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_tenant, is_administrator, is_preparer, is_support
from ledger.models import MAIN_BOOK, Account, Asset, Book, Movement, Tenant
from ledger.stream.access import address_for_page
from ledger.verification.results import latest

SHOWN = 6


def last_recorded(request: HttpRequest, tenant: Tenant) -> Panel:
    newest = list(Movement.objects.filter(tenant=tenant).order_by("-recorded_at", "-id")[:SHOWN])
    if newest:
        rows = movement_rows(request, newest)
        return Panel("counterfoil/home/movements.html", {"rows": rows}, 90)
    context = {
        "has_asset": Asset.objects.filter(tenant=tenant).exists(),
        "has_accounts": Account.objects.filter(tenant=tenant)[:2].count() == 2,
        "is_preparer": is_preparer(request),
        "is_administrator": is_administrator(request),
    }
    return Panel("counterfoil/home/first_steps.html", context, 0)


PANELS: list[Draw] = [awaited, last_recorded]


@staff_site.route("index", "")
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    if is_support(request):
        return support_home(request)
    tenant = current_tenant(request)
    stream = address_for_page(request, tenant)
    found, panels = overview(request, tenant)
    context = {
        "title": "Home",
        "stream": stream,
        "today": tenant.today(),
        "buttons": buttons(request, [PostJournal]),
        "concerns": found,
        "panels": panels,
        "verification": latest(tenant),
        "closed_through": Book.find(tenant, MAIN_BOOK).closed_through,
    }
    # The page's script asks for the overview alone, which leaves messages for the next full page.
    template = "home/overview" if "live" in request.GET else "home"
    return staff_site.page(request, f"counterfoil/{template}.html", context)
