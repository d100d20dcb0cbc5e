"""Order, paging, filters and cost of the wallets' lists."""

from datetime import UTC, datetime

import pytest
from django.db import connection

from ledger import clock
from tests.api import ok
from tests.books import Books
from tests.wallets.api.app import App

DATED = {"from": "2025-03-02", "to": "2025-03-03"}
PROGRAM = {"code": "p", "token_asset": "EUR", "payout_asset": "USD", "daily_cap": "500"}


@pytest.fixture(scope="module")
def app():
    """Tokyo's 2 March starts at 15:00 UTC on the 1st. Each amount is used once."""

    def at(day):
        return clock.stopped_at(datetime(2025, 3, day - 1, 15, tzinfo=UTC))

    app = App.open(Books.open("Asia/Tokyo"))
    app.asset("EUR", 2)
    with clock.stopped_at(datetime(2025, 3, 1, 14, 59, tzinfo=UTC)):
        app.credit("a", 100)
    with at(2):
        app.credit("a", 50, asset="EUR")
        ok(app.transfer("a", "b", 10, reference="r"))
        app.debit("b", 999)
    with at(3):
        ok(app.debit("a", 7, reference="r"))
    with at(4):
        ok(app.withdraw("a", 3))
    return app


@pytest.mark.parametrize(
    ("path", "filters", "oldest_first"),
    [
        ("/transactions", {}, [100, 50, 10, 999, 7, 3]),
        ("/transactions", DATED, [50, 10, 999, 7]),
        ("/transactions", {"type": "Debit"}, [999, 7]),
        ("/transactions", {"reference": "r"}, [10, 7]),
        ("/transactions", {"wallet": "a"}, [100, 50, 10, 7, 3]),
        ("/transactions", {"wallet": "a", "status": "succeeded", **DATED}, [50, 10, 7]),
        ("/transactions", {"wallet": "b", "status": "failed"}, [999]),
        ("/wallet-entries", {}, [100, 50, 10, 10, 7, 3]),
        ("/wallet-entries", {"reference": "r"}, [10, 10, 7]),
        ("/wallet-entries", {"asset": "eur"}, [50]),
        ("/wallet-entries", {"wallet": "b"}, [10]),
        ("/wallets/a/ledger", {}, [100, 50, 10, 7, 3]),
        ("/wallets/a/ledger", {"asset": "USD", **DATED}, [10, 7]),
        ("/wallets/a/ledger", {"entry_type": "credit"}, [100, 50]),
        ("/wallets/a/ledger", {"entry_type": "credit", "asset": "USD"}, [100]),
        ("/wallets/b/ledger", {"asset": "EUR"}, []),
    ],
)
def test_cursors_and_offsets_give_each_row_once_in_order(app, path, filters, oldest_first):
    rows = app.walk(path, filters, order="asc", limit=2)
    assert [int(row["amount"]) for row in rows] == oldest_first
    assert app.walk(path, filters, limit=1) == rows[::-1]
    assert ok(app.get(path, filters, order="asc", offset=1, limit=2))["data"] == rows[1:3]


@pytest.mark.parametrize(
    ("period", "expected"),
    [
        ({}, (100, 17, 3)),
        (DATED, (0, 17, 2)),
        ({"to": "2025-03-01"}, (100, 0, 1)),
        ({"from": "2025-03-01T15:00:00Z", "to": "2025-03-02T15:00:00Z"}, (0, 10, 1)),
        ({"from": "2025-03-05"}, (0, 0, 0)),
    ],
)
def test_a_summary_covers_its_period(app, period, expected):
    assert app.summary("a", **period) == expected


def queries(call):
    statements = []

    def record(execute, statement, *rest):
        statements.append(statement)
        return execute(statement, *rest)

    with connection.execute_wrapper(record):
        ok(call())
    return statements


def test_no_list_has_a_query_per_row(books):
    def add_rows(code):
        app.wallet(code)
        app.rate("EUR", "USD", "1")
        app.credit("a", 100, lot={"expires_at": "2999-01-01"})
        ok(app.transfer("a", code, 5))
        ok(app.reserve(code, 1))
        ok(app.post("/reward-programs", PROGRAM | {"code": code}))
        for owner in ("a", code):
            ok(app.post("/reward-programs/p/awards", {"owner": owner, "amount": 1}))
        ok(app.post("/reward-programs/p/convert"))

    def counts():
        paths = [
            *("/owners", "/wallets", "/transactions", "/wallet-entries", "/rates", "/reservations"),
            *("/wallets/a/ledger", "/wallets/a/lots", "/reward-programs"),
            *("/reward-programs/p/members", "/reward-programs/p/members/a/history"),
        ]
        return {path: len(queries(lambda path=path: app.get(path))) for path in paths}

    app = App.open(books)
    app.asset("EUR", 2)
    ok(app.post("/reward-programs", PROGRAM))
    add_rows("c")
    few = counts()
    add_rows("d")
    add_rows("e")
    assert counts() == few


def test_a_transfer_or_payment_looks_names_up_once_and_answers_from_memory(books):
    app = App.open(books)
    app.credit("a", 1000)
    splits = [{"to_wallet": code, "share": 1} for code in ("b", "shop")]
    for call in (
        lambda: app.transfer("a", "b", 5),
        lambda: app.pay("a", None, 50, splits=splits, fee={"fixed": 2}),
    ):
        ok(call())  # opens the purses
        ok(call())
        statements = queries(call)
        assert sum("FROM wallets_wallet" in each for each in statements) == 0
        # The statement that reads floors under the locks also sees that the decimals still stand.
        assert all("min_balance" in each for each in statements if "FROM ledger_asset" in each)
        assert not [each for each in statements if 'FROM "wallets_' in each]
        assert "INSERT INTO wallets_transaction" in statements[-1]
