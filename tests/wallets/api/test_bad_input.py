"""Bad input gets a problem that names its cause, and nothing crosses tenants."""

from copy import deepcopy

import pytest

from tests.api import Api, ok, refused
from tests.books import Books
from tests.wallets.api.app import App

MONEY = {"asset": "USD", "amount": "5"}
SENT = {"from_wallet": "a", "to_wallet": "b", **MONEY}
SPLIT = {"from_wallet": "a", **MONEY}
WORDS = {"description": "d", "reference": "r", "metadata": {}}
TERMS = {"expires_at": "2999-12-31", "withdrawable": True, "categories": ["food"]}
PROGRAM = {"code": "p", "token_asset": "EUR", "payout_asset": "USD", "daily_cap": "500"}
NO_SUCH_OWNER = "own_" + "0" * 26


@pytest.fixture(scope="module")
def app():
    app = App.open(Books.open())
    app.asset("EUR", 2)
    app.rate("USD", "EUR", "2", reciprocal=True)
    app.credit("a", 10**9)
    app.credit("shop", 10**9, asset="EUR")
    ok(app.post("/reward-programs", PROGRAM))
    return app


@pytest.mark.parametrize(
    ("path", "body", "status", "field"),
    [
        ("/transfers", SENT | {"to_wallet": "nobody"}, 404, "to_wallet"),
        ("/transfers", SENT | {"asset": "XXX"}, 404, "asset"),
        ("/transfers", SENT | {"amount": "1.5"}, 400, "amount"),
        ("/transfers", SENT | {"amount": 0}, 400, "amount"),
        ("/transfers", SENT | {"amount": None}, 400, "amount"),
        ("/transfers", SENT | {"amount": "1" + "0" * 36}, 400, "amount"),
        ("/transfers", SENT | {"to_asset": "EUR"}, 400, "exchange_wallet"),
        ("/transfers", SENT | {"to_amount": "5"}, 400, "to_amount"),
        ("/transfers", SENT | {"memo": "x"}, 400, "memo"),
        ("/payments", SPLIT, 400, "to_wallet"),
        ("/payments", SPLIT | {"splits": []}, 400, "splits"),
        (
            "/payments",
            SPLIT | {"splits": [{"to_wallet": w, "share": 1} for w in ("b", "nobody")]},
            404,
            "splits[1].to_wallet",
        ),
        ("/payments", SPLIT | {"splits": [{"to_wallet": "b", "share": 0}]}, 400, "splits[0].share"),
        ("/payments", SENT | {"fee": {"percent": 2.9}}, 400, "fee.percent"),
        ("/payments", SENT | {"fee": {"percent": "101"}}, 400, "fee.percent"),
        ("/payments", SENT | {"fee": {"fixed": "-1"}}, 400, "fee.fixed"),
        ("/wallets/a/credit", MONEY | {"counter_account": ""}, 400, "counter_account"),
        ("/wallets/a/debit", MONEY | {"lot": "lot_1"}, 404, "lot"),
        ("/wallets", {"code": "system:x", "owner": "a"}, 400, "code"),
        ("/wallets", {"code": "z", "owner": NO_SUCH_OWNER}, 404, "owner"),
        (
            "/wallets",
            {"code": "z", "owner": "a", "initial_balance": MONEY | {"asset": "XXX"}},
            404,
            "initial_balance.asset",
        ),
        ("/rates", {"from_asset": "USD", "to_asset": "EUR", "rate": "1e3"}, 400, "rate"),
        ("/rates", {"from_asset": "USD", "to_asset": "usd", "rate": "1"}, 400, "to_asset"),
        ("/reservations", MONEY | {"wallet": "a", "expires_in": 0}, 400, "expires_in"),
        ("/reward-programs/p/awards", {"owner": "nobody", "amount": 1}, 404, "owner"),
    ],
)
def test_a_malformed_request_names_its_field_and_is_not_kept(app, path, body, status, field):
    before = ok(app.get("/transactions", limit=1))
    code = {400: "invalid_request", 404: "not_found"}[status]
    assert refused(app.post(path, body), status, code)["field"] == field
    assert ok(app.get("/transactions", limit=1)) == before


HOSTILE = [None, True, 1.5, -1, 10**36 - 1, "", "é\x00", "\ud800", "ß" * 3000, [[]], {"a": 1}]


def spoiled(body):
    """The body with each of its values, however deep, replaced in turn by each hostile one."""
    for key in body if isinstance(body, dict) else range(len(body)):
        inner = spoiled(body[key]) if isinstance(body[key], dict | list) else []
        for value in (*HOSTILE, *inner):
            copy = deepcopy(body)
            copy[key] = value
            yield copy


def test_no_value_in_any_field_causes_a_server_error(app):
    paid, pending = ok(app.pay("a", "b", 500)), ok(app.withdraw("a", 5))
    held = ok(app.reserve("a", 5))
    exchange = {"to_asset": "EUR", "exchange_wallet": "shop", "amount": None, "to_amount": 10}
    splits = [{"to_wallet": "b", "share": "1"}]
    requests = {
        "/owners": {"code": "o", "type": "merchant", "name": "n", "metadata": {}},
        "/wallets": {
            "code": "w",
            "owner": "o",
            "initial_balance": MONEY | {"counter_account": "bank"},
        },
        "/wallets/a/credit": MONEY | WORDS | {"lot": TERMS},
        "/wallets/a/debit": MONEY | {"category": "c", "lot_order": "oldest", "lot": None},
        "/wallets/a/write-off": MONEY | {"reason": "r"},
        "/transfers": SENT | exchange,
        "/payments": SPLIT | {"splits": splits, "fee": {"percent": "1", "fixed": 1}},
        "/external-transactions": SENT | {"network": "n", "external_reference": "x"},
        f"/transactions/{paid['id']}/chargeback": {"reason": "r", "amount": 1},
        f"/transactions/{pending['id']}/settle": {
            "counter_account": "x",
            "external_reference": "x",
        },
        f"/transactions/{pending['id']}/fail": {"error_code": "e", "error_description": "d"},
        "/rates": {"from_asset": "EUR", "to_asset": "USD", "rate": "1"},
        "/reservations": MONEY | {"wallet": "a", "expires_in": 60},
        f"/reservations/{held['id']}/commit": {"amount": 6, "to_wallet": "b"},
        "/reward-programs": PROGRAM,
        "/reward-programs/p/awards": {"owner": "a", "amount": 1},
        "/reward-programs/p/cash-outs": {"owner": "a", "wallet": "a", "amount": 1},
    }
    faults = [
        (path, body)
        for path, sound in requests.items()
        for body in spoiled(sound)
        if app.post(path, body).status_code >= 500
    ]
    assert faults == []


@pytest.mark.parametrize(
    ("path", "query", "field"),
    [
        ("/wallets/a/summary", {}, "asset"),
        ("/wallets/a/summary", {"asset": "USD", "from": "2025-03-02", "to": "2025-03-01"}, "from"),
        ("/wallets/a/ledger", {"wallet": "b"}, "wallet"),
        ("/wallet-entries", {"entry_type": "gift"}, "entry_type"),
        ("/transactions", {"wallet": "a", "cursor": "WzFd"}, "cursor"),
        ("/reward-programs/p/members/b/history", {"cursor": "WzFd"}, "cursor"),
    ],
)
def test_a_bad_filter_is_named(app, path, query, field):
    assert refused(app.get(path, query), 400, "invalid_request")["field"] == field


def test_an_operation_needs_a_key_that_may_write(app):
    keyless = app.post("/transfers", SENT, key=None)
    assert refused(keyless, 400, "invalid_request")["field"] == "Idempotency-Key"
    refused(Api(app.tenant, can_write=False).post("/transfers", SENT), 403, "forbidden")
