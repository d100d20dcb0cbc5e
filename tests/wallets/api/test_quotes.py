"""Quotes, which fix both amounts of one exchange."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection

from ledger import clock
from ledger.errors import Refusal
from tests.api import ok, refused
from tests.wallets.api.app import pick
from wallets.engine.plan import Intent
from wallets.engine.runner import run_all
from wallets.models import Quote, Wallet
from wallets.operations.exchange import exchange_plan, terms_of

PAIR = {"asset": "USD", "to_asset": "EUR", "exchange_wallet": "shop"}


@pytest.fixture(autouse=True)
def _market(app):
    app.asset("EUR", 2)
    app.rate("USD", "EUR", "0.80")
    app.credit("a", 30_000)
    app.credit("shop", 50_000, asset="EUR")


def quote(app, **fields):
    return app.post("/quotes", PAIR | {"amount": "10000", "spread_percent": "1"} | fields)


def use(app, made, sender="a", key=None, **more):
    body = {"quote": made["id"], "from_wallet": sender, "to_wallet": "b", **more}
    return app.post("/transfers", body, **({"key": key} if key else {}))


def test_a_quote_holds_whatever_the_rate_becomes_and_is_used_once(app):
    made = ok(quote(app), 201)
    assert pick(made, "status", "to_amount", "rate") == ("open", "7920", "0.792")
    app.rate("USD", "EUR", "0.70")
    app.failed(use(app, made, sender="b"), "insufficient_funds")
    done = ok(use(app, made, key="go"), 201)
    assert pick(done, "quote", "rate") == (made["id"], "0.792")
    assert app.available("b", asset="EUR") == [7920]
    assert app.failed(use(app, made), "quote_used")["used_by"] == done["id"]
    assert ok(use(app, made, key="go"), 201) == done
    assert app.walk("/quotes") == [made | {"status": "used", "transaction": done["id"]}]
    assert [e["data"] for e in app.walk("/events", type="quote.created")] == [made]


def test_the_cost_of_a_given_result_rounds_up_and_a_fee_goes_on_top(app):
    made = ok(quote(app, amount=None, to_amount="100"), 201)
    assert made["amount"] == "127"
    ok(use(app, made, fee={"fixed": "3", "borne_by": "sender"}), 201)
    assert app.available("a", "shop") == [29_870, 127]


def test_a_quote_expires(app):
    with clock.stopped_at(now := clock.now()):
        made = ok(quote(app), 201)
    with clock.stopped_at(now + timedelta(seconds=60)):
        app.failed(use(app, made), "quote_expired")
        assert ok(app.get(f"/quotes/{made['id']}"))["status"] == "expired"


def test_uses_that_race_and_share_no_wallet_but_the_exchanges_make_one_exchange(app):
    found = Quote.find(app.tenant, ok(quote(app))["id"], "asset", "to_asset", "exchange_wallet")
    a, b, shop = (Wallet.find(app.tenant, code) for code in ("a", "b", "shop"))

    def send(sender, receiver):
        intent = Intent(tenant=app.tenant, actor="test", key=sender.code)
        wallets = {"from_wallet": sender, "to_wallet": receiver}
        plan = exchange_plan(quote=found, intent=intent, **wallets, **terms_of(found))
        try:
            return run_all(app.tenant, [plan])[0]
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        outcomes = list(pool.map(send, [a, shop], [shop, b]))
    assert [each.code for each in outcomes if isinstance(each, Refusal)] == ["quote_used"]


def test_bad_input_names_its_field_and_keeps_nothing(app):
    for change, field in [
        ({"to_amount": "1"}, "amount"),
        ({"amount": None}, "amount"),
        ({"amount": "0"}, "amount"),
        ({"to_asset": "USD"}, "to_asset"),
        ({"spread_percent": "100"}, "spread_percent"),
        ({"spread_percent": "-1"}, "spread_percent"),
        ({"expires_in": 0}, "expires_in"),
    ]:
        assert refused(quote(app, **change), 400, "invalid_request")["field"] == field
    refused(quote(app, amount="1"), 422, "amount_too_small")
    refused(quote(app, asset="EUR", to_asset="USD"), 422, "no_rate")
    assert app.walk("/quotes") == []
    made = ok(quote(app), 201)
    assert refused(use(app, made, amount="5"), 400, "invalid_request")["field"] == "amount"
    with_fee = use(app, made, fee={"fixed": "1"})
    assert refused(with_fee, 400, "invalid_request")["field"] == "fee.borne_by"
