import csv
from datetime import UTC, date, datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ledger import clock
from ledger.errors import InsufficientFunds
from ledger.models import Tenant
from ledger.verification import verify
from tests.api import Api
from tests.ledger.reports.shop import read_workbook
from tests.staff import staff_client, text_of
from tests.wallets.holders import Holders
from wallets.models import ActiveTotal, OutcomeTotal
from wallets.operations.completion import fail, settle
from wallets.operations.payment import Fee
from wallets.operations.refund import charge_back
from wallets.operations.reservation import commit
from wallets.operations.withdrawal import withdraw

MARCH = {"from": "2026-03-01", "to": "2026-03-03"}


def at(day, hour):
    return clock.stopped_at(datetime(2026, 3, day, hour, tzinfo=UTC))


def trade():
    """In Tokyo, where a day begins at 15:00 UTC."""
    with at(1, 0):
        h = Holders()
        Tenant.objects.filter(id=h.tenant.id).update(timezone="Asia/Tokyo")
        h.tenant = Tenant.objects.get(id=h.tenant.id)
        h.credit(h.ann, 1000)
        h.pay(h.ann, h.shop, 100, key="once", fee=Fee(fixed=5))
        h.pay(h.ann, h.shop, 100, key="once", fee=Fee(fixed=5))
    with at(1, 14):
        paid, bounced = (h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=n) for n in (40, 7))
    with at(1, 15):
        h.do(settle, transaction=paid)
        h.do(fail, transaction=bounced, error_code="account_closed")
        h.do(commit, reservation=h.reserve(h.ann, 30), amount=20)
        for _ in range(2):
            with pytest.raises(InsufficientFunds):
                h.pay(h.ben, h.shop, 1)
        h.do(withdraw, from_wallet=h.ann, asset=h.usd, amount=3)
    return h


@pytest.fixture(scope="module")
def h(django_db_setup):
    return trade()


def test_trends_count_each_ended_transaction_once_on_the_tenants_day(h):
    api = Api(h.tenant)
    with CaptureQueriesContext(connection) as queries:
        body = api.get("/reports/trends", MARCH).json()
    names = ("volume", "fees", "succeeded", "failed", "active_wallets")
    assert [tuple(row[name] for name in names) for row in body["rows"]] == [
        (str(1000 + 100 + 40), "5", 3, 1, 2),
        ("20", "0", 2, 2, 1),
        ("0", "0", 0, 0, 0),
    ]
    assert body["totals"][0]["volume"] == "1160"
    assert body["failures"] == [
        {"reason": "insufficient_funds", "transactions": 2},
        {"reason": "account_closed", "transactions": 1},
    ]
    asked = " ".join(query["sql"] or "" for query in queries)
    assert "wallets_outcometotal" in asked
    assert "wallets_transaction" not in asked
    assert "wallets_line" not in asked


def test_verify_checks_the_daily_totals():
    h = trade()
    assert list(verify(h.tenant)) == []
    first = {"tenant": h.tenant, "day": date(2026, 3, 1)}
    OutcomeTotal.objects.filter(**first, type="payment").update(fees=6)
    ActiveTotal.objects.filter(**first).update(wallets=0)
    assert [str(each) for each in verify(h.tenant)] == [
        "daily total of payment in USD on 2026-03-01 (succeeded): fees: stored 6, recomputed 5",
        "daily total of active wallets in USD on 2026-03-01: wallets: stored 0, recomputed 2",
    ]


def test_a_statement_runs_from_its_opening_to_its_closing_balance_over_pages(h):
    api, rows = Api(h.tenant), []
    query = {"wallet": "ann", "from": "2026-03-02", "to": "2026-03-02", "limit": 2}
    while True:
        body = api.get("/reports/wallet-statement", query).json()
        rows += body["rows"]
        if not (cursor := body["pagination"]["next_cursor"]):
            break
        query["cursor"] = cursor
    opening, closing = body["totals"]
    balance = 1000 - 100 - 40 - 7
    assert opening["balance"] == str(balance)
    for row in rows:
        balance += int(row["credit"]) - int(row["debit"])
        assert row["balance"] == str(balance)
    assert balance == int(closing["balance"]) == 853 + 7 - 20 - 3
    for side in ("debit", "credit"):
        assert int(closing[side]) == sum(int(row[side]) for row in rows)
    assert api.get("/reports/wallet-statement", {**query, "wallet": "shop"}).status_code == 400


def test_a_statement_adds_up_through_a_debt_and_its_repayment():
    h = Holders()
    disputed = h.credit(h.ben, 50)
    h.pay(h.ben, h.shop, 20)
    h.do(charge_back, transaction=disputed, reason="Stolen card")
    assert "Customers owe 0.20 USD" in text_of(staff_client(h.tenant).get("/admin/"))
    h.credit(h.ben, 100)
    body = Api(h.tenant).get("/reports/wallet-statement", wallet="ben").json()
    sums = [sum(int(row[side]) for row in body["rows"]) for side in ("credit", "debit")]
    assert sums == [int(body["totals"][1][side]) for side in ("credit", "debit")]
    assert sums[0] - sums[1] == 80


def test_a_statement_names_types_in_words_on_its_page_and_by_code_in_its_data():
    h, query = Holders(), {"wallet": "ann"}
    h.credit(h.ann, 50)
    h.pay(h.ann, h.shop, 20)
    page = text_of(staff_client(h.tenant).get("/reports/wallet-statement/", query))
    assert ("Payment to shop" in page, "transfer_out" in page) == (True, False)
    rows = Api(h.tenant).get("/reports/wallet-statement", query).json()["rows"]
    assert [row["entry_type"] for row in rows] == ["credit", "transfer_out"]


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("trends", {}),
        ("wallet-statement", {"wallet": "ann"}),
        ("wallet-statement", {"wallet": "savings"}),
    ],
)
def test_each_report_has_a_page_and_files(h, name, more):
    viewer, address = staff_client(h.tenant, "viewer"), f"/reports/{name}/"
    assert viewer.get(address, MARCH | more).status_code == 200
    file = viewer.get(address, MARCH | more | {"format": "csv"}).getvalue()
    assert (b"USD" in file) == (more.get("wallet") != "savings")
    book = viewer.get(address, MARCH | more | {"format": "xlsx"})
    assert len(read_workbook(book)) == 2


def test_lines_export_with_the_lists_filters(h):
    viewer = staff_client(h.tenant, "viewer")
    filters = {"wallet": "ann", "entry_type": "withdraw"}
    assert "format=csv" in viewer.get("/admin/wallets/line/", filters).text
    filters |= {"format": "csv", "o": "0"}  # oldest first
    file = viewer.get("/admin/wallets/line/", filters).getvalue().decode("utf-8-sig")
    _, *rows = csv.reader(file.splitlines())
    assert [row[5] for row in rows] == ["0.40", "0.07", "0.03"]


def test_the_home_page_shows_how_customers_trade(h):
    viewer = staff_client(h.tenant, "viewer")
    with at(3, 0):
        page = text_of(viewer.get("/admin/", {"asset": "nonsense"}))
    assert "100%" not in page  # No account is marked, so nothing is said to be covered.
    assert "1 withdrawal is pending The oldest for 1 day." in page
    assert "Volume 11.60 USD" in page
    assert "Insufficient funds 2 Account closed 1" in page
