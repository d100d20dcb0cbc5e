"""Django's own list options, on a list that a developer has just declared."""

import csv
import io
from dataclasses import replace

import pytest
from django.contrib import admin
from django.db.models import F

from ledger.admin.base import TenantAdmin
from ledger.admin.site import staff_site
from ledger.links import list_url
from ledger.models import Account
from tests.books import Books
from tests.staff import staff_client, text_of
from tests.wallets.holders import Holders
from wallets.models import Transaction
from wallets.operations.credit import credit
from wallets.operations.payment import pay

URL = "/admin/wallets/transaction/"


@pytest.fixture(scope="module")
def holders():
    h = Holders()
    ann = h.ann
    for amount in (300, 100, 500, 100, 200):
        intent = replace(h.intent(), description=f"Top-up of {amount}")
        credit(intent=intent, wallet=ann, asset=h.usd, amount=amount)
    intent = replace(h.intent(), reference="order 7")
    pay(intent=intent, from_wallet=ann, to_wallet=h.shop, asset=h.usd, amount=50)
    return h


@pytest.fixture
def staff(holders):
    return staff_client(holders.tenant)


@pytest.fixture
def declare(monkeypatch):
    def set_options(**options):
        for name, value in options.items():
            monkeypatch.setattr(staff_site.get_model_admin(Transaction), name, value)

    return set_options


def amounts(client, **query):
    """Of every page, in order."""
    found, cursor = [], ""
    while cursor is not None:
        cl = client.get(URL, {**query, "after": cursor}).context["cl"]
        found, cursor = found + [row.amount for row in cl.result_list], cl.next_cursor
    return found


def test_a_field_is_a_column_on_the_page_and_in_the_file(staff, declare):
    declare(list_display=["type", "to_wallet", "description", "money"], list_export=[])

    assert "Credit ann Top-up of 500 5.00 USD" in text_of(staff.get(URL))
    file = b"".join(staff.get(URL, {"format": "csv", "type": "payment"})).decode("utf-8-sig")
    assert list(csv.DictReader(io.StringIO(file))) == [
        {
            "type": "Payment",
            "to_wallet": "shop",
            "description": "",
            "amount": "0.50",
            "asset": "USD",
        }
    ]


@pytest.mark.parametrize(
    ("ordering", "expected"),
    [
        (["-created_at"], [50, 200, 100, 500, 100, 300]),
        (["amount"], [50, 100, 100, 200, 300, 500]),
        (["type", "-amount"], [500, 300, 200, 100, 100, 50]),
        (["from_wallet__code", F("amount").desc()], [50, 500, 300, 200, 100, 100]),
        (["-from_wallet__code", "amount"], [100, 100, 200, 300, 500, 50]),
    ],
)
def test_pages_follow_any_ordering_through_ties_and_nulls(staff, declare, ordering, expected):
    declare(ordering=ordering, list_per_page=1)

    assert amounts(staff) == expected


def test_only_a_sortable_column_sorts(staff, declare):
    declare(list_display=["amount", "description"], sortable_by=["amount"], actions=None)

    assert amounts(staff, o="-0") == [500, 300, 200, 100, 100, 50]
    assert amounts(staff, o="-1") == amounts(staff, o="9") == amounts(staff)


def test_list_filter_takes_fields_and_filter_classes(staff, declare):
    class Large(admin.SimpleListFilter):
        title = parameter_name = "size"

        def lookups(self, request, model_admin):
            return [("large", "Large")]

        def queryset(self, request, queryset):
            return queryset.filter(amount__gt=250) if self.value() else queryset

    declare(list_filter=[Large, "refused", "type"])

    assert amounts(staff, size="large", type="credit") == [500, 300]
    assert amounts(staff, refused__exact="1") == []


def test_a_list_filter_offers_nothing_of_another_tenant(staff, declare):
    theirs = Holders()
    theirs.credit(theirs.open("their-secret"), 1)
    declare(list_filter=["to_wallet", "to_wallet__code"])

    page = staff.get(URL)
    assert "their-secret" not in page.text
    offered = [{each["display"] for each in menu} for _, menu in page.context["cl"].filter_menus]
    assert [{"ann", "shop"} <= names for names in offered] == [True, True]


def test_search_fields_search(staff, declare):
    assert amounts(staff, q="order 7") == [50]
    declare(search_fields=["description"])
    assert amounts(staff, q="top-UP 100") == [100, 100]


def test_an_action_gets_the_ticked_rows_of_this_tenant_and_needs_a_preparer(holders, declare):
    seen = []
    theirs = Holders()
    foreign = theirs.credit(theirs.ann, 1)
    own = Transaction.objects.get(tenant=holders.tenant, amount=500)

    @admin.action(description="Note")
    def note(pages, request, rows):
        seen.append(list(rows))

    declare(actions=[note])
    ticked = {"action": "note", "index": 0, "select_across": 1}
    ticked["_selected_action"] = [own.pk, foreign.pk]
    viewer, preparer = (staff_client(holders.tenant, role) for role in ("viewer", "preparer"))

    assert viewer.post(URL, ticked).status_code == 403
    assert preparer.post(URL, ticked | {"_selected_action": "x"}).status_code == 400
    assert preparer.post(URL, ticked).status_code == 302
    assert seen == [[own]]


def test_an_option_that_cannot_be_honoured_fails_at_start_up():
    class Editable(TenantAdmin):
        list_display, list_editable, date_hierarchy = ["code", "name"], ["name"], "created_at"

    assert [error.id for error in Editable(Account, staff_site).check()] == ["ledger.E001"] * 2


@pytest.mark.parametrize(
    "query", [{"from": "2026-02-01", "to": "2026-01-01"}, {"wallet": "nobody"}, {"q": "\0"}]
)
def test_a_bad_filter_is_named_and_nothing_is_listed(query):
    page = staff_client(Books.open().tenant).get(list_url(Transaction), query)

    assert "Correct the filters above." in page.text
