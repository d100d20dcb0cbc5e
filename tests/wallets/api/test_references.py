"""Wherever a request names an object, an unknown one and another tenant's get the same 404."""

import pytest

from ledger.ids import new_id, show_id
from tests.api import ok, refused
from tests.books import Books
from tests.wallets.api.app import App

MONEY = {"asset": "USD", "amount": "1"}
ACCOUNT = {"code": "new", "type": "liability", "asset": "USD"}
PROGRAM = {"code": "p", "token_asset": "EUR", "payout_asset": "USD", "daily_cap": "5"}


def furnished():
    app = App.open(Books.open())
    app.asset("EUR", 2)
    app.credit("a", 100)
    return app


@pytest.fixture(scope="module")
def mine():
    return furnished()


@pytest.fixture(scope="module")
def theirs():
    app = furnished()
    kinds = ["accounts", "assets", "books", "movements", "transactions", "wallets", "owners"]
    ids = [app.walk(f"/{path}")[0]["id"] for path in [*kinds, "wallets/a/lots"]]
    return {each.partition("_")[0]: each for each in ids}


@pytest.mark.parametrize(
    ("path", "body", "field", "kind"),
    [
        ("/accounts", ACCOUNT, "parent", "acc"),
        ("/accounts", ACCOUNT, "book", "bok"),
        ("/accounts", ACCOUNT, "asset", "ast"),
        ("/wallets", {"code": "new"}, "owner", "own"),
        ("/wallets/a/debit", MONEY, "lot", "lot"),
        ("/wallets/a/credit", MONEY, "asset", "ast"),
        ("/transfers", MONEY | {"from_wallet": "a"}, "to_wallet", "wal"),
        ("/rates", {"from_asset": "USD", "rate": "2"}, "to_asset", "ast"),
        ("/reward-programs", PROGRAM, "token_asset", "ast"),
        ("/accounts", None, "parent", "acc"),
        ("/movements", None, "book", "bok"),
        ("/entries", None, "movement", "mov"),
        ("/transactions", None, "original", "txn"),
        ("/wallets", None, "owner", "own"),
        ("/wallets/a/summary", None, "asset", "ast"),
        ("/wallets/a/ledger", None, "asset", "ast"),
        ("/reports/trial-balance", None, "book", "bok"),
        ("/reports/daily-balances", None, "account", "acc"),
        ("/reports/wallet-statement", None, "wallet", "wal"),
    ],
)
def test_an_unknown_or_foreign_object_is_not_found(mine, theirs, path, body, field, kind):
    answers = []
    for ref in (theirs[kind], show_id(kind, new_id())):
        answer = mine.post(path, body | {field: ref}) if body else mine.get(path, {field: ref})
        assert refused(answer, 404, "not_found")["field"] == field
        answers.append(answer.text.replace(ref, ""))
    assert answers[0] == answers[1]


def test_a_program_and_a_book_may_have_the_same_code():
    app = furnished()
    assert ok(app.post("/reward-programs", PROGRAM), 201)["book"] == "system:program:p"
    ok(app.post("/books", {"code": "p"}), 201)
    ok(app.post("/reward-programs", PROGRAM | {"code": "main"}), 201)
    again = refused(app.post("/reward-programs", PROGRAM), 409, "already_exists")
    assert "reward program 'p'" in again["detail"]
    ok(app.post("/reward-programs/main/awards", {"owner": "a", "amount": "3"}), 201)
    report = ok(app.get("/reports/trial-balance", book="system:program:main", asset="EUR"))
    assert report["totals"] == [{"asset": "EUR", "debit": "3", "credit": "3"}]
