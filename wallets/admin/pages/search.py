"""Finding wallets, owners and transactions: from the search box, and while filling in a form."""

from collections.abc import Iterator

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_safe
from unfold.dataclasses import SearchResult

from ledger import validation
from ledger.admin.base import first_rows
from ledger.admin.pages.search import Finder
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_tenant
from ledger.links import list_url, page_url
from ledger.templatetags.staff import moment
from wallets.admin.actions.base import described, name_of
from wallets.admin.pages.transactions import parties
from wallets.models import Owner, Transaction, Wallet, references

SHOWN = 5
SUGGESTIONS = 20


def _find(request: HttpRequest, text: str) -> Iterator[SearchResult]:
    for wallet in first_rows(request, Wallet, SHOWN, q=text):
        about = f"Wallet of {wallet.owner.name or wallet.owner}"
        yield SearchResult(wallet.code, about, page_url(wallet), "account_balance_wallet")
    if numbers := references.numbers_in(text):
        wallets = Wallet.objects.filter(tenant=current_tenant(request))
        for wallet in wallets.alias(number=references.NUMBER).filter(number__in=numbers):
            about = f"Wallet, {wallet.payment_reference}"
            yield SearchResult(wallet.code, about, page_url(wallet), "account_balance_wallet")
    for owner in first_rows(request, Owner, SHOWN, q=text):
        about = f"Owner, {owner.name or owner.type}"
        yield SearchResult(owner.code, about, page_url(owner), "person")
    transactions = first_rows(request, Transaction, SHOWN + 1, q=text)
    for each in transactions[:SHOWN]:
        reference = None if each.reference == each.public_id else each.reference
        facts = [moment(each.created_at), " ".join(map(str, parties(each))), reference, each.status]
        about = " · ".join(filter(None, facts))
        yield SearchResult(described(each), about, page_url(each), "receipt_long")
    if transactions[SHOWN:]:
        yield SearchResult(text, "All its transactions", list_url(Transaction, q=text), "search")


FINDERS: list[Finder] = [_find]


def _suggest(request: HttpRequest, model: type[Owner | Wallet]) -> HttpResponse:
    text = request.GET.get("q", "").strip()[: validation.MAX_LABEL]
    if not validation.storable(text):
        return JsonResponse({"found": []})
    rows = first_rows(request, model, SUGGESTIONS, q=text)
    return JsonResponse({"found": [{"code": row.code, "name": name_of(row)} for row in rows]})


@staff_site.route("wallet_lookup", "wallet-lookup/")
@require_safe
def wallet_lookup(request: HttpRequest) -> HttpResponse:
    return _suggest(request, Wallet)


@staff_site.route("owner_lookup", "owner-lookup/")
@require_safe
def owner_lookup(request: HttpRequest) -> HttpResponse:
    return _suggest(request, Owner)
