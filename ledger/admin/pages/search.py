"""The search box in the sidebar. Unfold's own caches results across tenants, so it is replaced."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.text import Truncator
from django.views.decorators.http import require_safe
from unfold.dataclasses import SearchResult

from ledger import validation
from ledger.access.tenants import find_row
from ledger.additions import gathered
from ledger.admin.base import first_rows
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_tenant, shut_to_support
from ledger.errors import NotFound
from ledger.links import list_url, page_url
from ledger.models import Account, Movement
from ledger.templatetags.staff import moment

Finder = Callable[[HttpRequest, str], Iterator[SearchResult]]


@staff_site.route("search", "search/")
@require_safe
def search(request: HttpRequest) -> HttpResponse:
    text = request.GET.get("s", "").strip()[: validation.MAX_LABEL]
    results = _results(request, text) if text and validation.storable(text) else []
    found = {each.link: each for each in results if not shut_to_support(request, each.link)}
    context = {"results": list(found.values())}
    return TemplateResponse(
        request, "counterfoil/search.html", context, headers={"HX-Trigger": "search"}
    )


def _results(request: HttpRequest, text: str) -> Iterator[SearchResult]:
    for model, pages in staff_site._registry.items():
        if getattr(pages, "detail_template", "") and pages.has_view_permission(request):
            with suppress(NotFound):
                row = find_row(model, current_tenant(request), text)
                yield SearchResult(str(row), model._meta.verbose_name, page_url(row), "tag")
    for finder in gathered("search_finders"):
        yield from finder(request, text)
    for account in first_rows(request, Account, 6, q=text):
        yield SearchResult(
            account.code, account.name or "Account", page_url(account), "account_tree"
        )
    yield from _movements(request, text)
    for group in staff_site.get_sidebar_list(request):
        for item in group["items"]:
            if item["has_permission"] and text.lower() in item["title"].lower():
                yield SearchResult(item["title"], "Page", item["link"], item["icon"])
    yield SearchResult(text, "Search movements", list_url(Movement, q=text), "search")


def _movements(request: HttpRequest, text: str) -> Iterator[SearchResult]:
    if staff_site.get_model_admin(Movement).has_view_permission(request):
        for each in first_rows(request, Movement, 5, q=text):
            if not each.origin_id:  # The app that made it offers its own record.
                amounts = [money.asset.describe(money.amount) for money in each.amounts]
                facts = [moment(each.effective_at), *amounts, each.reference]
                title = Truncator(each.description or "Movement").chars(90)
                yield SearchResult(title, " · ".join(filter(None, facts)), page_url(each), "book")
