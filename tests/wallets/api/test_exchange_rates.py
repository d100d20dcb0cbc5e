"""An exchange never gives more than its rate, and a rate stays what it was last set to."""

import pytest

from ledger.approvals import rule
from tests.api import ok
from tests.staff import act, staff_client
from tests.wallets.api.app import pick


@pytest.fixture
def gold(app):
    """GOLD has no decimals, and costs 80 USD. `b` is the exchange wallet."""
    app.asset("GOLD", 0)
    app.rate("GOLD", "USD", "80", reciprocal=True)
    app.credit("a", 50000)
    app.credit("b", 50000)
    app.credit("b", 10, asset="GOLD")
    return app


def swap(app, asset, to_asset, **amounts):
    wallets = {"from_wallet": "a", "to_wallet": "a", "exchange_wallet": "b"}
    return app.post("/transfers", {**wallets, "asset": asset, "to_asset": to_asset, **amounts})


def test_the_proceeds_round_down_and_the_cost_rounds_up(gold):
    problem = gold.failed(swap(gold, "USD", "GOLD", amount="4001"), "amount_too_small")
    assert "at least 80.00 USD" in problem["detail"]
    assert ok(swap(gold, "USD", "GOLD", amount="13000"), 201)["to_amount"] == "1"
    gold.failed(swap(gold, "GOLD", "USD", to_amount="8001"), "insufficient_funds")


def test_staff_exchange_what_they_were_quoted(gold):
    rule.switch(gold.tenant, on=False)
    fields = {"asset": "USD", "to_asset": "GOLD", "to_wallet": "a", "exchange_wallet": "b"}
    act(staff_client(gold.tenant, "administrator"), "exchange", "a", amount="130", **fields)

    assert gold.holds("a", "GOLD") == {"available": 1}


def test_a_part_refund_rounds_up_what_the_buyer_returns(gold):
    bought = ok(swap(gold, "USD", "GOLD", amount="16000"), 201)

    assert ok(gold.then(bought, "refund", amount="11999"), 201)["to_amount"] == "2"
    assert pick(ok(gold.then(bought, "refund"), 201), "amount", "to_amount") == ("4001", "0")


def test_a_chargeback_stays_while_later_parts_were_rounded_against_it(gold):
    bought = ok(swap(gold, "USD", "GOLD", amount="16000"), 201)
    dispute = ok(gold.then(bought, "chargeback", amount="1"), 201)
    ok(gold.then(bought, "refund"), 201)

    gold.failed(gold.then(dispute, "reverse"), "not_reversible")


def test_a_pair_that_beats_the_rate_by_over_one_percent_is_refused(gold):
    gold.credit("a", 1, asset="GOLD")
    for to_amount in ("11999", "8081"):
        answer = swap(gold, "GOLD", "USD", amount="1", to_amount=to_amount)
        assert gold.failed(answer, "rate_mismatch")["expected_to_amount"] == "8000"
    ok(swap(gold, "GOLD", "USD", amount="1", to_amount="8080"), 201)


def test_an_inverse_follows_its_rate_until_someone_sets_it(gold):
    gold.asset("CHF", 2)
    gold.credit("b", 50000, asset="CHF")
    gold.rate("CHF", "USD", "1.25", reciprocal=True)
    gold.rate("CHF", "USD", "1.50")
    there = ok(swap(gold, "USD", "CHF", amount="10000"), 201)["to_amount"]
    assert ok(swap(gold, "CHF", "USD", amount=there), 201)["to_amount"] == "9999"

    gold.rate("USD", "CHF", "0.5")
    gold.rate("CHF", "USD", "1.60")
    assert ok(swap(gold, "USD", "CHF", amount="10000"), 201)["to_amount"] == "5000"


def test_a_retried_rate_is_not_set_again(gold):
    def post(rate, key):
        return gold.post("/rates", {"from_asset": "GOLD", "to_asset": "USD", "rate": rate}, key=key)

    def newest():
        return gold.walk("/rates", {"from_asset": "GOLD"})[0]["rate"]

    first, _, again = post("1.10", "A"), post("1.20", "B"), post("1.10", "A")
    assert (ok(again, 201), again["Idempotent-Replayed"], newest()) == (
        first.json(),
        "true",
        "1.20",
    )

    ok(post("1.30", "A"), 201)
    assert newest() == "1.30"
    gold.credit("a", 1, key="A")
