"""Credits that are taken back, chargebacks that nothing stops, and debts."""

from datetime import timedelta

import pytest

from ledger import clock
from ledger.models import AuditEvent
from tests.api import movement, ok
from tests.wallets.api.app import pick

HOUR = timedelta(hours=1)


@pytest.fixture
def soon():
    return {"expires_at": (clock.now() + HOUR).isoformat()}


def later():
    return clock.stopped_at(clock.now() + 2 * HOUR)


def lots(app, wallet="a"):
    """What is available, by whether it expires and whether it is withdrawable."""
    found = [each for each in app.walk(f"/wallets/{wallet}/lots") if each["available"] != "0"]
    return {(bool(e["expires_at"]), e["withdrawable"]): int(e["available"]) for e in found}


def account(app, code, type):
    ok(app.post("/accounts", {"code": code, "type": type, "asset": "USD"}), 201)


@pytest.mark.parametrize("way_back", ["release", "refund", "fail"])
def test_a_credit_that_comes_back_after_its_expiry_leaves_no_debt_and_no_income(
    app, soon, way_back
):
    credit = app.credit("a", 100, lot=soon)
    away = {
        "release": lambda: app.reserve("a", 100, expires_in=86400),
        "refund": lambda: app.pay("a", "shop", 100),
        "fail": lambda: app.withdraw("a", 100),
    }[way_back]().json()
    ok(app.then(credit, "chargeback"), 201)
    assert app.holds("a")["debt"] == 100

    with later():
        ok(app.then(away, way_back, **({"error_code": "AC04"} if way_back == "fail" else {})), 201)
        assert (app.holds("a"), app.balance("system:expired:USD")) == ({}, 0)


@pytest.mark.parametrize(
    ("cash", "terms"), [(50, {"withdrawable": False}), (0, {"categories": ["food"]})]
)
def test_restricted_money_that_comes_back_makes_the_wallet_whole(app, cash, terms):
    if cash:
        app.credit("a", cash)
    credit = app.credit("a", 30, lot=terms)
    hold = ok(app.reserve("a", 30, category="food"), 201)
    ok(app.then(credit, "chargeback"), 201)
    ok(app.then(hold, "release"), 201)

    assert app.holds("a") == ({"available": cash} if cash else {})
    assert lots(app) == ({(False, True): cash} if cash else {})


@pytest.mark.parametrize("how", ["refund", "chargeback"])
def test_an_ordinary_credit_is_taken_from_ordinary_money(app, soon, how):
    app.credit("a", 100, lot=soon)
    ok(app.then(app.credit("a", 100), how), 201)

    assert lots(app) == {(True, True): 100}


def test_newer_money_that_comes_back_stays_ordinary(app, soon):
    credit = app.credit("a", 100)
    paid = ok(app.pay("a", "shop", 100), 201)
    app.credit("a", 100, lot=soon)
    ok(app.then(credit, "chargeback"), 201)
    app.credit("a", 40)
    ok(app.then(ok(app.reserve("a", 40), 201), "release"), 201)
    assert lots(app) == {(False, True): 40}

    ok(app.then(paid, "refund"), 201)
    assert lots(app) == {(False, True): 40, (True, True): 100}


@pytest.mark.parametrize(("status", "borne"), [("active", 30), ("frozen", 0)])
def test_what_a_counter_account_cannot_bear_of_a_chargeback_goes_to_funding(app, status, borne):
    account(app, "psp", "asset")
    credit = app.credit("a", 100, counter_account="psp")
    ok(app.post("/movements", movement("bank", "psp", 70)))
    ok(app.patch("/accounts/psp", {"status": status}))

    dispute = ok(app.then(credit, "chargeback"), 201)
    assert (app.balance("psp"), app.balance("system:funding:USD")) == (30 - borne, borne - 100)
    assert app.holds("a") == {}

    ok(app.then(dispute, "reverse"), 201)
    assert (app.balance("psp"), app.balance("system:funding:USD")) == (30, 0)


def test_a_chargeback_freezes_the_closed_wallet_and_owner_that_it_reaches(app):
    app.credit("a", 100)
    paid = ok(app.pay("a", "shop", 100), 201)
    ok(app.debit("shop", 100), 201)
    for path in ("/wallets/shop", "/owners/shop", "/wallets/a"):
        ok(app.patch(path, {"status": "closed"}))

    dispute = ok(app.then(paid, "chargeback"), 201)

    assert (app.holds("shop"), app.holds("a")) == ({"debt": 100}, {"available": 100})
    paths = ("/wallets/shop", "/owners/shop", "/wallets/a", "/owners/a")
    assert [ok(app.get(path))["status"] for path in paths] == [*["frozen"] * 3, "active"]
    assert AuditEvent.objects.filter(tenant=app.tenant).latest("id").actor == dispute["created_by"]


@pytest.mark.parametrize(
    ("change", "left"), [({}, 0), ({"status": "frozen"}, 20), ({"min_balance": "5"}, 20)]
)
def test_an_unspent_promotion_goes_back_to_the_account_that_paid_for_it(app, soon, change, left):
    account(app, "marketing", "expense")
    app.credit("a", 20, counter_account="marketing", lot=soon | {"withdrawable": False})
    ok(app.patch("/accounts/marketing", change))

    with later():
        assert app.holds("a") == {}
        codes = ("marketing", "system:promotions:USD", "system:expired:USD")
        assert [app.balance(code) for code in codes] == [left, -left, 0]


def test_an_owner_in_debt_may_send_only_to_their_own_indebted_wallet(app):
    app.wallet("savings", owner="a")
    app.credit("savings", 50)
    credit = app.credit("a", 40)
    ok(app.debit("a", 40), 201)
    ok(app.then(credit, "chargeback"), 201)

    problem = app.failed(app.transfer("savings", "b", 40), "wallet_in_debt")
    assert pick(problem, "debt", "debt_wallet", "debt_asset") == ("40", "a", "USD")
    assert "transfer 0.40 USD to a" in problem["detail"]

    ok(app.transfer("savings", "a", 40), 201)
    assert (app.holds("a"), app.holds("savings")) == ({}, {"available": 10})


def test_a_statement_is_by_default_of_the_first_asset_that_the_wallet_held(app):
    app.asset("CHF", 2)
    app.failed(app.debit("a", 1, asset="CHF"), "insufficient_funds")
    app.credit("a", 50)
    app.credit("a", 7, asset="CHF")

    rows = ok(app.get("/reports/wallet-statement", wallet="a"))["rows"]
    assert pick(rows[-1], "asset", "balance") == ("USD", "50")
