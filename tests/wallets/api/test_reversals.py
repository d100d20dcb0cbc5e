"""The ways out of a withdrawal, a chargeback, a write-off, an award and a conversion."""

from datetime import timedelta

import pytest

from ledger import clock
from tests.api import ok, refused
from tests.wallets.api.app import pick


@pytest.fixture
def dispute(app):
    """A chargeback of 100 that left the shop 70 in debt."""
    app.credit("a", 100)
    paid = ok(app.pay("a", "shop", 100), 201)
    ok(app.debit("shop", 70), 201)
    return ok(app.then(paid, "chargeback"), 201)


@pytest.fixture
def award(app):
    """3 tokens, of a daily cap of 5, at a rate of 15."""
    app.asset("TOKENS", 0)
    app.rate("TOKENS", "USD", "15")
    terms = {"code": "club", "token_asset": "TOKENS", "payout_asset": "USD", "daily_cap": "5"}
    ok(app.post("/reward-programs", terms), 201)
    return club(app, "awards", owner="a", amount="3")


def club(app, action, **body):
    return ok(app.post(f"/reward-programs/club/{action}", body), 201)


def test_a_payout_that_comes_back_reaches_even_a_closed_wallet_once(app):
    app.credit("a", 40, counter_account="bank")
    payout = ok(app.withdraw("a", 40), 201)
    assert "as failed" in app.failed(app.then(payout, "reverse"), "not_reversible")["detail"]
    ok(app.then(payout, "settle", counter_account="bank"), 201)
    assert "Reverse it" in app.failed(app.then(payout, "refund"), "not_reversible")["detail"]
    ok(app.patch("/wallets/a", {"status": "closed"}))

    back = ok(app.then(payout, "reverse", key="back"), 201)

    assert pick(back, "type", "original", "to_wallet") == ("reversal", payout["id"], "a")
    assert (app.holds("a"), app.balance("bank")) == ({"available": 40}, 40)
    assert ok(app.get("/wallets/a"))["status"] == "frozen"
    assert ok(app.then(payout, "reverse", key="back"), 201) == back
    assert app.failed(app.then(payout, "reverse"), "exceeds_original")["reversal"] == back["id"]
    app.failed(app.then(back, "reverse"), "not_reversible")


def test_a_dispute_that_is_won_is_given_up_by_the_payer(app, dispute):
    ok(app.debit("a", 60), 201)
    refused(app.then(dispute, "reverse", counter_account="bank"), 400, "invalid_request")

    ok(app.then(dispute, "reverse"), 201)

    assert (app.holds("shop"), app.holds("a")) == ({"available": 30}, {"debt": 60})
    assert ok(app.then({"id": dispute["original"]}, "chargeback"), 201)["amount"] == "100"


def test_a_payer_does_not_give_up_what_had_expired_when_it_came_back(app):
    expiry = clock.now() + timedelta(hours=1)
    credit = app.credit("a", 100, lot={"expires_at": expiry.isoformat()})
    paid = ok(app.pay("a", "shop", 100), 201)
    with clock.stopped_at(expiry):
        ok(app.then(ok(app.then(paid, "chargeback"), 201), "reverse"), 201)
        assert (app.holds("a"), app.balance("system:expired:USD")) == ({}, 0)

        ok(app.then(credit, "chargeback"), 201)
        assert app.holds("a") == {"debt": 100}


def test_a_write_off_is_reversed(app, dispute):
    loss = ok(app.post("/wallets/shop/write-off", {"asset": "USD", "reason": "Lost"}), 201)
    app.credit("shop", 20)

    ok(app.then(loss, "reverse"), 201)

    assert (app.holds("shop"), app.balance("system:bad-debts:USD")) == ({"debt": 50}, 0)


def test_a_conversion_at_the_wrong_rate_is_reversed_until_it_is_cashed_out(app, award):
    ok(app.then(club(app, "convert"), "reverse"), 201)
    app.rate("TOKENS", "USD", "0.15")
    right = club(app, "convert")

    assert app.balance("system:rewards-payable:USD") == app.balance("system:rewards:USD") == 45
    member = ok(app.get("/reward-programs/club/members/a"))
    assert (member["payout_earned"], member["payout_by_day"][0]["amount"]) == ("45", "45")
    history = app.walk("/reward-programs/club/members/a/history")
    assert pick(history[1], "type", "tokens", "payout") == ("reversal", "3", "4500")

    club(app, "cash-outs", owner="a", wallet="a")
    assert "cashed out" in app.failed(app.then(right, "reverse"), "not_reversible")["detail"]


def test_an_award_is_reversed_while_its_tokens_are_held_and_frees_the_cap(app, award):
    conversion = club(app, "convert")
    problem = app.failed(app.then(award, "reverse"), "not_reversible")
    assert problem["detail"].startswith("The member a holds 0 ")
    assert "reverse that conversion" in problem["detail"]

    ok(app.then(conversion, "reverse"), 201)
    ok(app.then(award, "reverse"), 201)

    assert ok(app.get("/reward-programs/club/members/a"))["cap_left"] == "5"
    club(app, "awards", owner="a", amount="5")


def test_an_owner_changes_type_but_not_to_an_operator_once_it_has_held_money(app):
    app.credit("a", 10, lot={"withdrawable": False})
    app.failed(app.pay("a", "b", 10), "insufficient_funds")
    for type in ("operator", "merchant"):
        assert ok(app.patch("/owners/b", {"type": type}))["type"] == type
    ok(app.pay("a", "b", 10), 201)

    refused(app.patch("/owners/b", {"type": "operator"}), 422, "in_use")
    ok(app.patch("/owners/b", {"type": "customer"}))
