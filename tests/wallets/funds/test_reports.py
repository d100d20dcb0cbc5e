import csv
from io import StringIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from counterfoil import Ledger
from ledger import chart
from ledger.models import Account
from ledger.posting.drafts import UnallocatedDraft
from ledger.posting.post import post
from tests.api import Api, ok, refused
from tests.books import draft
from tests.ledger.reconciliation.bank import load, march, statement
from tests.staff import staff_client, text_of
from tests.wallets.funds.conftest import on
from wallets.funds import position
from wallets.operations.debit import debit
from wallets.operations.opening import create_owner
from wallets.operations.refund import charge_back
from wallets.operations.withdrawal import withdraw
from wallets.reports.wallet_balances import WALLET_BALANCES


@pytest.fixture
def mixed(firm):
    """Customers hold 300 and 200, a merchant owes 70, and the operator holds 1,000."""
    with on(2):
        firm.credit(firm.ann, 300_00)
        firm.reserve(firm.ann, 20_00, expires_in=10**7)
        firm.do(withdraw, from_wallet=firm.ann, asset=firm.usd, amount=30_00)
        firm.credit(firm.ben, 200_00)
        disputed = firm.credit(firm.shop, 70_00)
        firm.do(debit, wallet=firm.shop, asset=firm.usd, amount=70_00)
        firm.do(charge_back, transaction=disputed, reason="Stolen card")
        create_owner(tenant=firm.tenant, code="desk", type="operator")
        firm.credit(firm.open("desk"), 1000_00)
        firm.books.account("own", "asset")
        firm.books.move("own", "capital", 9000_00)
        firm.books.move("bank", "capital", 480_00, description="Swept")
    return firm


def test_wallet_funding_is_a_claim_and_covers_nothing(firm):
    firm.credit(firm.ann, 500_00)
    assert firm.lines() == (500_00, 0, -500_00, None, None)
    home = text_of(staff_client(firm.tenant).get("/admin/"))
    assert "Needs attention error Customers' USD is short today 500.00 USD short by the" in home


def test_debts_operators_and_unmarked_accounts_are_left_out(mixed):
    assert mixed.lines(at="2026-03-02") == (500_00, 480_00, -20_00, None, None)
    assert mixed.lines(at="2026-03-01") == (0, 0, 0, None, None)


def test_the_bank_speaks_only_for_the_days_of_its_statements(mixed):
    load(mixed.books, statement("02,Swept,480.00,480.00", "02,Charges,-30.00,450.00"))
    assert mixed.lines(at="2026-03-02") == (500_00, 480_00, -20_00, 450_00, -50_00)
    assert mixed.lines(at="2026-03-03")[3:] == (None, None)
    assert mixed.lines(at="2026-03-02T13:00:00Z") == (500_00, 480_00, -20_00, None, None)
    mixed.mark("own")
    assert mixed.lines(at="2026-03-02") == (500_00, 9480_00, 8980_00, None, None)


def test_a_statement_without_a_balance_proves_nothing(mixed):
    load(mixed.books, statement("02,Swept,480.00"))
    assert mixed.lines(at="2026-03-02")[3:] == (None, None)


@pytest.mark.parametrize("listed", [100, 1])
def test_open_items_lead_from_the_ledger_to_the_bank(mixed, monkeypatch, listed):
    monkeypatch.setattr(position, "ITEMS_LISTED", listed)
    mixed.books.move("bank", "capital", 7_00, effective_at=march(2), description="Cheque")
    load(mixed.books, statement("02,Swept,480.00,480.00", "02,Charges,-30.00,450.00"))
    items = [x for x in mixed.report(at="2026-03-02")["rows"] if x["part_of"] == "difference"]
    assert [int(each["amount"]) for each in items] == [-30_00, -7_00]
    assert items[0]["description"] == "At the bank, not in the ledger: Charges"
    assert items[1]["description"].endswith("Cheque" if listed > 1 else "Further open items")


def test_a_mark_covers_the_accounts_under_it_once_and_sets_off_no_debt(firm):
    books = firm.books
    books.account("till", "asset", parent="bank", customer_funds=True)
    books.account("merchants", customer_funds=True)
    for code in ("m1", "m2"):
        books.account(code, parent="merchants", min_balance=None)
    books.move("till", "m1", 90)
    books.move("m2", "till", 20)
    assert firm.lines()[:3] == (90, 70, -20)


def test_unallocated_money_is_owed_whatever_its_sign(firm):
    bank = firm.books.find("bank")
    where = {"tenant": firm.tenant, "book": bank.book, "asset": firm.usd, "min_balance": None}
    chart.insert_accounts([Account(code="system:unallocated:USD", type="liability", **where)])
    firm.top_up(firm.ann, 100)

    def move(debited, credited, amount):
        entries = draft(debited, credited, amount).entries
        post(firm.tenant, UnallocatedDraft(entries=entries, idempotency_key=debited), actor="test")

    move("bank", "system:unallocated:USD", 60)
    assert firm.lines()[:2] == (160, 160)
    move("system:unallocated:USD", "bank", 100)
    assert firm.lines()[:2] == (60, 60)


def test_more_wallets_take_no_more_queries(mixed):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            position.positions(mixed.tenant, mixed.tenant.today())
        return len(captured)

    few = queries()
    for number in range(3):
        mixed.credit(mixed.open(f"w{number}"), 1)
    assert queries() == few


def test_what_is_owed_leads_to_each_owners_balance_on_that_day(mixed):
    with on(3):
        mixed.pay(mixed.ben, mixed.savings, 50_00)
    page = staff_client(mixed.tenant, "viewer").get("/reports/customer-funds/?at=2026-03-02")
    assert "/wallet-balances/?at=2026-03-02&amp;asset=USD&amp;owners=customers" in page.text
    report = mixed.report("wallet-balances", at="2026-03-02", owners="customers")
    keys = ["owner", "wallet", "available", "reserved", "in_transit", "debt"]
    assert [[row[key] for key in keys] for row in report["rows"]] == [
        ["ann", "ann", "25000", "2000", "3000", "0"],
        ["ben", "ben", "20000", "0", "0", "0"],
        ["shop", "shop", "0", "0", "0", "7000"],
    ]
    assert report["totals"] == [{"line": "total", "asset": "USD", "total": "50000", "debt": "7000"}]
    assert mixed.report("wallet-balances", owners="operators")["totals"][0]["total"] == "100000"


def test_pages_and_files_have_each_wallet_and_asset_once(mixed, monkeypatch):
    euro = mixed.books.asset("EUR", 2)
    mixed.usd, dollar = euro, mixed.usd
    mixed.credit(mixed.ben, 5)
    rows, asked = [], {"limit": 1}
    while asked.get("cursor", True):
        page = mixed.report(WALLET_BALANCES.name, **asked)
        rows += [(row["wallet"], row["asset"]) for row in page["rows"]]
        asked["cursor"] = page["pagination"]["next_cursor"]
    wanted = [(code, dollar.code) for code in ("ann", "ben", "desk", "shop")] + [("ben", "EUR")]
    assert sorted(rows) == sorted(wanted)

    monkeypatch.setattr("ledger.reports.files.sheets.MAX_LIMIT", 2)
    file = Api(mixed.tenant).get("/reports/wallet-balances", format="csv").getvalue()
    lines = list(csv.DictReader(StringIO(file.decode("utf-8-sig"))))
    assert [(x["wallet"], x["asset"]) for x in lines if x["wallet"]] == rows
    assert {x["asset"]: x["total"] for x in lines[5:]} == {"USD": "1500.00", "EUR": "0.05"}


def test_a_wallet_is_read_as_it_was(mixed):
    api = Api(mixed.tenant)
    mixed.credit(mixed.ben, 1)

    def available(**asked):
        return [each["available"] for each in ok(api.get("/wallets/ben", asked))["balances"]]

    assert (available(), available(at="2026-03-02")) == (["20001"], ["20000"])
    assert available(at="2026-03-02T11:59:59Z") == []
    assert Ledger(mixed.tenant).wallet("ben", at=march(2)).balances[0].available == 200_00
    refused(api.get("/wallets/ben", at="soon"), 400, "invalid_request")


def test_with_nothing_marked_home_asks_and_shows_nothing_green(firm):
    firm.mark("bank", False)
    firm.credit(firm.ann, 500_00)
    page = staff_client(firm.tenant).get("/admin/")
    assert text_of(page).count("Mark the bank account that holds customers' money") == 1
    assert "cf-good" not in page.text
    assert "short" not in text_of(page)
