"""The steps behind `wrong-results-1.backup`. They give those results only with release 1."""

from pathlib import Path

from tests.api import ok
from tests.books import Books
from tests.counterfoil.databases import command
from tests.tampering.books import on
from tests.wallets.api.app import App

EXPIRING = {"expires_at": "2026-03-02"}


def test_make_books():
    with on(1):
        app = App.open(Books.open("UTC"))
        _exchanges(app)
        holds = [
            _charge_back_while_held(app, "lapsed", EXPIRING),
            _charge_back_while_held(app, "gift", {"categories": ["food"]}),
        ]
        ok(app.post("/accounts", {"code": "marketing", "type": "expense", "asset": "USD"}), 201)
        for day in ("2026-03-02", "2026-03-07"):
            lot = {"expires_at": day, "withdrawable": False}
            app.credit("shop", 20, counter_account="marketing", lot=lot)
    with on(4):
        for hold in holds:
            ok(app.then(hold, "release"), 201)
        assert app.holds("lapsed") == {"debt": 100}
        assert app.holds("gift") == {"available": 100, "debt": 100}
        assert app.balance("system:expired:USD") == 120
    command("backup", Path(__file__).with_name("wrong-results-1.backup"))


def _exchanges(app):
    app.asset("GOLD", 0)
    app.rate("GOLD", "USD", "80", reciprocal=True)
    app.credit("a", 50000)
    app.credit("b", 10, asset="GOLD")
    route = {"to_asset": "GOLD", "exchange_wallet": "b"}
    assert ok(app.transfer("a", "a", 4001, **route), 201)["to_amount"] == "1"
    bought = ok(app.transfer("a", "a", 16000, **route), 201)
    assert ok(app.then(bought, "refund", amount="11999"), 201)["to_amount"] == "1"
    app.rate("GOLD", "USD", "90")


def _charge_back_while_held(app, wallet, lot):
    app.wallet(wallet)
    credit = app.credit(wallet, 100, lot=lot)
    hold = ok(app.reserve(wallet, 100, category="food", expires_in=10**6), 201)
    ok(app.then(credit, "chargeback"), 201)
    return hold
