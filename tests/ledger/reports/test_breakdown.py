import csv
import re
from datetime import date
from html import unescape
from io import StringIO
from types import SimpleNamespace

import pytest

from ledger import clock
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from ledger.reports.definitions import breakdown
from tests.api import Api, ok, refused
from tests.ledger.reports.shop import NOW
from tests.staff import staff_client
from tests.wallets.holders import Holders
from wallets.operations.fees import Fee

NORTH, SOUTH = {"department": "north"}, {"department": "south"}
ASKED = {"by": "department", "from": "2025-01-01"}


@pytest.fixture(scope="module")
def firm():
    with clock.stopped_at(NOW):
        return trade(Holders())


def trade(holders):
    books = holders.books
    books.account("costs", "expense")
    books.account("rent", "expense", parent="costs")
    books.move("rent", "bank", 9900, metadata=NORTH, effective_at=date(2024, 1, 1))
    books.move("rent", "bank", 1000, metadata=NORTH)
    entries = [debit("rent", 2000, metadata=NORTH), debit("rent", 500), credit("bank", 2500)]
    draft = MovementDraft(entries=entries, idempotency_key="k", metadata=SOUTH)
    post(books.tenant, draft, actor="test")
    books.move("rent", "bank", 700)
    books.reverse(books.move("costs", "bank", 40, metadata=SOUTH), amount=30)
    zoe, shop = holders.ann, holders.shop
    holders.credit(zoe, 500)
    holders.pay(zoe, shop, 100, fee=Fee(fixed=3))
    return SimpleNamespace(api=Api(books.tenant), staff=staff_client(books.tenant, "viewer"))


def figures(body):
    return [(r["value"], r["account"], int(r["debits"]), int(r["credits"])) for r in body["rows"]]


def test_it_has_each_value_and_adds_up_to_the_income_statement(firm):
    body = ok(firm.api.get("/reports/breakdown", ASKED))
    assert figures(body) == [
        ("north", "rent", 3000, 0),
        ("south", "costs", 40, 30),
        ("south", "rent", 500, 0),
        (None, "rent", 700, 0),
        (None, "system:fees:USD", 0, 3),
    ]
    assert [(t["line"], t["value"], t["net"]) for t in body["totals"]] == [
        ("value", "north", "-3000"),
        ("value", "south", "-510"),
        ("value", None, "-697"),
        ("total", None, "-4207"),
    ]
    statement = ok(firm.api.get("/reports/income-statement", {"from": ASKED["from"]}))
    assert [t["amount"] for t in statement["totals"] if t["line"] == "net_income"] == ["-4207"]


def test_it_takes_any_accounts_with_those_under_them(firm):
    def of(account):
        return figures(ok(firm.api.get("/reports/breakdown", ASKED, account=account)))

    assert of("bank") == [
        ("north", "bank", 0, 1000),
        ("south", "bank", 30, 2540),
        (None, "bank", 0, 700),
    ]
    assert len(of("costs")) == 4
    assert of("system:wallets:USD") == [(None, "system:wallets:USD", 100, 597)]


def test_a_figure_on_the_page_leads_to_its_entries_and_is_in_the_file(firm):
    page = firm.staff.get("/reports/breakdown/", ASKED).text
    link = unescape(re.search(r'href="([^"]+)">30\.00<', page)[1])
    assert sorted(e.amount for e in firm.staff.get(link).context["cl"].result_list) == [1000, 2000]
    file = firm.api.get("/reports/breakdown", ASKED, format="csv").getvalue().decode("utf-8-sig")
    first = next(csv.DictReader(StringIO(file)))
    assert (first["value"], first["account"], first["debits"]) == ("north", "rent", "30.00")


def test_too_many_rows_are_refused_with_the_way_out(firm, monkeypatch):
    monkeypatch.setattr(breakdown, "MOST_ROWS", 4)
    problem = refused(firm.api.get("/reports/breakdown", ASKED), 400, "invalid_request")
    assert "shorter period" in problem["detail"]
