import re
from datetime import date, timedelta

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ledger import chart
from ledger.admin.account_tree import FEW_ACCOUNTS
from ledger.admin.base import TenantAdmin
from ledger.admin.pages import movements
from ledger.links import list_url, movement_url, page_url
from ledger.models import Account, Asset, AuditEvent, Balance, Book, DailyBalance, Entry, Movement
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post, post_batch
from ledger.webhooks.backlog import _BACKLOGS
from tests.books import draft, new_key
from tests.staff import text_of

LISTS = [
    list_url(model)
    for model, pages in admin.site._registry.items()
    if isinstance(pages, TenantAdmin)
]
MARCH = date(2025, 3, 1)


def every_row(client, model, **filters):
    rows = []
    while True:
        cl = client.get(list_url(model), filters).context["cl"]
        rows += cl.result_list
        filters["after"] = cl.next_cursor
        if not filters["after"]:
            return rows


def descriptions(client, **filters):
    return [row.record.description for row in every_row(client, Movement, **filters)]


def fill(books, accounts, count):
    """Movement n is of n units, into the accounts in turn, on one of three days."""
    drafts = [
        draft("bank", accounts[n % len(accounts)], n, effective_at=MARCH + timedelta(n % 3))
        for n in range(1, count + 1)
    ]
    post_batch(books.tenant, drafts, atomic=True, actor="test")


def test_paging_gives_each_row_once_newest_first_despite_equal_times(books, staff):
    fill(books, ["alice"], 60)
    expected = sorted(range(1, 61), key=lambda n: (n % 3, n), reverse=True)
    assert [e.amount for e in every_row(staff, Entry, account="alice")] == expected
    assert [e.amount for e in every_row(staff, Entry)] == [n for n in expected for _ in "dc"]
    for filters in ({}, {"account": "alice"}):
        rows = every_row(staff, Movement, **filters)
        assert [row.record.entries[0].amount for row in rows] == expected


@pytest.mark.parametrize("leaves", [3, FEW_ACCOUNTS + 1])
def test_entries_of_all_descendants_add_up_to_the_parents_figure(books, staff, leaves):
    books.account("customers")
    books.account("retail", parent="customers")
    codes = [books.account(f"c{n}", parent="retail").code for n in range(leaves)]
    fill(books, codes, 60)
    books.move("bank", "customers", 1000, effective_at=MARCH + timedelta(1))
    books.move("bank", "alice", 9999, effective_at=MARCH + timedelta(1))
    day = {"account": "customers", "from": "2025-03-02", "to": "2025-03-02"}

    def total(**filters):
        return sum(entry.amount for entry in every_row(staff, Entry, **filters))

    assert total(**day) == 1000
    assert total(**day, children=1, direction="credit") == 1000 + sum(range(1, 61, 3))
    assert total(**day, children=1, direction="debit") == 0
    assert total(type="liability", asset="usd", book="main") == 1000 + 9999 + 60 * 61 // 2
    assert staff.get(page_url(books.find("customers"))).context["with_children"] == 1000 + 1830
    books.move("bank", "c0", 7, effective_at=MARCH + timedelta(30))
    books.move("bank", "customers", 20, effective_at=MARCH + timedelta(60))
    assert total(account="customers", children=1) == 1000 + 1830 + 7 + 20


def test_wallets_accounts_are_hidden_until_asked_for(books, staff):
    like = books.find("alice")
    shared = {"tenant": books.tenant, "book": like.book, "asset": like.asset, "type": like.type}
    parent = Account(code="system:wallets:USD", managed=True, **shared)
    chart.insert_accounts([parent])
    chart.insert_accounts([Account(code="system:w1", managed=True, parent=parent, **shared)])

    def codes(model, **filters):
        return [str(row) for row in every_row(staff, model, **filters)]

    assert codes(Account) == codes(Balance) == ["alice", "bank", "bob", parent.code]
    assert codes(Account, q="system:w") == [parent.code]
    assert codes(Account, q="system:w", managed=1) == ["system:w1", parent.code]
    assert codes(Account, parent=parent.code) == codes(Account, q="system:w1") == ["system:w1"]


def test_movements_are_found_by_id_reference_account_and_recent_text(books, staff, monkeypatch):
    old = books.move(
        "bank", "alice", 5, description="Old rent", reference="R-1", effective_at=MARCH
    )
    books.move("bank", "alice", 5, description="Fees", effective_at=MARCH + timedelta(1))
    twice = [debit("bank", 3), credit("bob", 1), credit("bob", 2)]
    split = MovementDraft(entries=twice, idempotency_key=new_key(), description="New rent")
    post(books.tenant, split, actor="test")
    assert descriptions(staff, q="RENT") == ["New rent", "Old rent"]
    assert descriptions(staff, q="rent", account="alice") == ["Old rent"]
    assert descriptions(staff, q="bob") == descriptions(staff, account="bob") == ["New rent"]

    monkeypatch.setattr(movements, "TEXT_WINDOW", 2)
    assert descriptions(staff, q="ren") == ["New rent", "Old rent"]
    assert descriptions(staff, q="ent") == ["New rent"]
    assert "Before 2 Mar 2025" in text_of(staff.get(list_url(Movement, q="rent")))
    assert descriptions(staff, q="ent", to="2025-03-01") == ["Old rent"]
    assert descriptions(staff, q="R-1") == descriptions(staff, q=old.id) == ["Old rent"]
    assert len(every_row(staff, Entry, q="R-1")) == len(every_row(staff, Entry, q=old.id)) == 2


def test_daily_balances_show_opening_and_closing_in_major_units(books, staff):
    books.move("bank", "alice", 123456, effective_at=MARCH)
    books.move("alice", "bob", 456, effective_at=MARCH + timedelta(1))
    page = text_of(staff.get(list_url(DailyBalance), {"account": "alice", "from": "2025-03-02"}))
    assert "2 Mar 2025 alice 1,234.56 4.56 0.00 1,230.00 USD" in page
    assert "1 Mar 2025" not in page


def test_an_original_its_reversal_and_its_replacement_link_to_each_other(books, staff):
    original = books.move("bank", "alice", 500)
    reversal = books.reverse(original, replacement=draft("bank", "bob", 500))
    family = {original.id, reversal.id, reversal.replacement}
    for movement in (original.id, reversal.id):
        page = staff.get(movement_url(movement)).content.decode()
        assert all(movement_url(other) in page for other in family - {movement})
    assert movement_url(original.id) in staff.get(movement_url(reversal.replacement)).text
    entry = text_of(staff.get(f"{list_url(Entry)}{original.entries[1].id}/"))
    assert "Credit of 5.00 USD to alice" in entry
    assert "Reversed by No. 2 for 5.00 USD" in entry


def test_no_page_counts_or_queries_per_row(books, staff):
    def queries():
        counts = []
        for address in [*LISTS, "/admin/", page_url(books.find("bank"))]:
            with CaptureQueriesContext(connection) as captured:
                assert staff.get(address).status_code == 200
            counting = [each["sql"] for each in captured if "COUNT(" in str(each["sql"]).upper()]
            # The webhooks' backlog is written by hand, with a limit inside each count.
            counting = [each for each in counting if not each.startswith(_BACKLOGS)]
            assert all(re.search(r" LIMIT \d+\) subquery$", each) for each in counting), counting
            counts.append(len(captured))
        return counts

    fill(books, ["alice"], 1)
    few = queries()
    fill(books, [books.account(f"c{n}").code for n in range(15)], 30)
    assert queries() == few


@pytest.mark.parametrize("value", ["\x00", "0001-01-01", "9" * 400])
def test_bad_filters_and_addresses_are_answered(staff, value):
    names = ["q", "account", "parent", "from", "to", "direction", "type", "asset", "book", "status"]
    for address in LISTS:
        own = staff.get(address).context["cl"].filters.form.fields
        assert staff.get(address, dict.fromkeys(own, value)).status_code == 200
        assert staff.get(address, dict.fromkeys(names, value)).status_code in (200, 400)
        assert staff.get(address, {"after": value}).status_code == 400
        assert staff.get(f"{address}{value}/").status_code == 404
    for address in ("/admin/search/", "/admin/account-lookup/", "/admin/tenants/"):
        assert staff.get(address, {"q": value, "s": value}).status_code == 200
    assert staff.get(f"/admin/do/set-role/{value}/").status_code == 404


def test_a_bad_filter_is_named_and_lists_nothing(books, staff):
    books.move("bank", "alice", 5, description="Deposit")
    page = text_of(staff.get(list_url(Entry), {"account": "carol", "to": "2025-02-30"}))
    assert "There is no account 'carol'" in page
    assert "Enter a date such as" in page
    assert "Deposit" not in page


def test_totals_cover_every_page_or_are_left_out(books, staff):
    fill(books, ["alice"], 60)
    books.move("alice", "bob", 30, reference="R-1")

    def foot(**filters):
        lines = staff.get(list_url(Entry), filters).context["cl"].table.totals
        return [
            (line["what"], *(side in line and line[side].amount for side in ("debit", "credit")))
            for line in lines
        ]

    assert foot(account="alice") == [("Total, USD", 30, 1830), ("Balance, USD", 0, 1800)]
    assert foot(account="alice", direction="debit") == [("Total, USD", 30, 0)]
    assert foot(account="alice", q="R-1") == [("Total, USD", 30, 0), ("Net, USD", 30, 0)]
    assert foot() == foot(direction="debit") == []


@pytest.mark.parametrize(
    "model", [Entry, Movement, Account, Balance, DailyBalance, AuditEvent, Book, Asset]
)
def test_every_order_pages_through_the_same_rows(books, staff, model, monkeypatch):
    fill(books, ["alice", "bob"], 2)
    monkeypatch.setattr(admin.site.get_model_admin(model), "list_per_page", 2)
    rows = sorted(row.pk for row in every_row(staff, model))
    columns = staff.get(list_url(model)).context["cl"].table.columns
    places = [place for place, each in enumerate(columns) if each.sort_url]
    assert rows
    assert places
    for place in places:
        rising = [row.pk for row in every_row(staff, model, o=place)]
        assert sorted(rising) == rows
        assert [row.pk for row in every_row(staff, model, o=f"-{place}")] == rising[::-1]
    assert staff.get(list_url(model, format="csv")).getvalue().count(b"\n") == len(rows) + 1


@pytest.mark.parametrize(
    ("model", "searched", "text", "filtered", "query"),
    [
        (
            Entry,
            "movement__actor",
            "tes",
            "account__type",
            {"account__type__exact": "asset"},
        ),
        (Movement, "actor", "tes", "description", {"description": "Rent"}),
        (Account, "type", "liab", "code", {"code": "bob"}),
        (Balance, "account__type", "liab", "version", {"version": "2"}),
        (DailyBalance, "account__code", "ali", "debits", {"debits": "0"}),
    ],
)
def test_djangos_options_take_effect(
    books, staff, monkeypatch, model, searched, text, filtered, query
):
    books.move("bank", "alice", 5, description="Rent")
    post(books.tenant, draft("bank", "bob", 7), actor="other")
    pages, everything = admin.site.get_model_admin(model), len(every_row(staff, model))
    assert len(every_row(staff, model, q=text)) in (0, everything)
    monkeypatch.setattr(pages, "search_fields", [*pages.search_fields, searched])
    monkeypatch.setattr(pages, "list_filter", [*pages.list_filter, filtered])
    assert 0 < len(every_row(staff, model, q=text)) < everything
    assert 0 < len(every_row(staff, model, **query)) < everything
