"""Batches of wallet operations."""

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from counterfoil import Ledger, Refusal
from tests.api import ok, refused
from tests.books import new_key, race
from tests.isolation.stored import books_of


def step(type, amount, key=None, **fields):
    keyed = {"type": type, "idempotency_key": key or new_key()}
    return keyed | {"asset": "USD", "amount": amount} | fields


def send(app, *operations, atomic, query=""):
    body = {"atomic": atomic, "operations": operations}
    return app.post(f"/transactions/batch{query}", body, key=None)


def chain(last):
    return [
        step("credit", 50, "in", wallet="a"),
        step("payment", 50, "on", from_wallet="a", to_wallet="b"),
        step("withdrawal", last, "out", from_wallet="b"),
    ]


def outcomes(response):
    return [
        (each["status"], each["replayed"], each.get("error", {}).get("code"))
        for each in ok(response, 200)["results"]
    ]


def test_an_atomic_batch_posts_whole_or_keeps_nothing(app):
    problem = refused(send(app, *chain(60), atomic=True), 422, "insufficient_funds")
    assert (problem["index"], "transaction" in problem) == (2, False)
    assert (app.walk("/transactions"), app.walk("/movements")) == ([], [])

    first = ok(send(app, *chain(50), atomic=True), 200)["results"]
    assert (app.holds("a"), app.holds("b")) == ({}, {"in_transit": 50})
    again = send(app, *chain(50), atomic=True)
    assert again["Idempotent-Replayed"] == "true"
    assert again.json()["results"] == [each | {"replayed": True} for each in first]
    assert app.credit("a", 50, key="in") == first[0]["transaction"]


def test_in_any_other_batch_each_is_answered_as_it_would_be_alone(app):
    sent = {"from_wallet": "a", "to_wallet": "b"}
    response = send(
        app,
        step("credit", 30, "k", wallet="a"),
        step("credit", 30, "k", wallet="a"),
        step("credit", 31, "k", wallet="a"),
        step("transfer", 31, **sent),
        step("transfer", "1.5", **sent),
        step("debit", 1, wallet="nobody"),
        step("deposit", 7, to_wallet="b"),
        step("debit", 10, wallet="a"),
        atomic=False,
    )
    assert outcomes(response) == [
        (201, False, None),
        (201, True, None),
        (409, False, "idempotency_conflict"),
        (422, False, "insufficient_funds"),
        (400, False, "invalid_request"),
        (404, False, "not_found"),
        (201, False, None),
        (201, False, None),
    ]
    kept = response.json()["results"][3]["error"]["transaction"]
    assert ok(app.get(f"/transactions/{kept}"))["status"] == "failed"
    assert app.available("a", "b") == [20, 0]


def test_a_quote_serves_once_and_a_limit_counts_the_steps_before(app):
    app.asset("EUR", 2)
    app.rate("USD", "EUR", "0.8")
    app.credit("shop", 900, asset="EUR")
    app.credit("a", 900)
    quote = ok(app.money("/quotes", 100, to_asset="EUR", exchange_wallet="shop"))["id"]
    swaps = [step("transfer", 100, quote=quote, from_wallet="a", to_wallet="a") for _ in "12"]
    assert refused(send(app, *swaps, atomic=True), 422, "quote_used")["index"] == 1
    assert app.available("a") == [900]

    terms = {"code": "c", "tier": "t", "asset": "USD", "kind": "sent", "period": "day", "max": 150}
    ok(app.post("/limits", terms))
    ok(app.patch("/owners/a", {"tier": "t"}))
    response = send(app, swaps[0], step("debit", 51, wallet="a"), atomic=False)
    assert outcomes(response) == [(201, False, None), (422, False, "limit_exceeded")]


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        (step("refund", 1), "type"),
        (step("credit", 1), "wallet"),
        (step("credit", 0, wallet="a"), "amount"),
        (step("credit", 1, wallet="a", to_wallet="b"), "to_wallet"),
        (step("credit", 1, wallet="a", idempotency_key=""), "idempotency_key"),
        (7, "operations"),
    ],
)
def test_both_doors_name_a_bad_operations_place_and_field(app, bad, field):
    operations = [step("credit", 5, wallet="a"), bad]
    problem = refused(send(app, *operations, atomic=True), 400, "invalid_request")
    with pytest.raises(Refusal) as raised:
        Ledger(app.tenant).run_batch(operations, atomic=True)
    assert raised.value.data == {"index": problem["index"], "field": problem["field"]}
    assert (problem["index"], problem["field"], app.walk("/transactions")) == (1, field, [])


@pytest.mark.parametrize("size", [0, 1001])
def test_a_batch_has_one_to_a_thousand(app, size):
    problem = refused(send(app, *[{}] * size, atomic=False), 400, "invalid_request")
    assert problem["field"] == "operations"


def test_a_dry_run_of_a_batch_needs_no_keys(app):
    app.credit("a", 1)
    before = books_of(app.tenant)
    keyless = [{k: v for k, v in each.items() if k != "idempotency_key"} for each in chain(60)]
    response = send(app, *keyless, atomic=False, query="?dry_run=true")
    assert [status for status, _, _ in outcomes(response)] == [201, 201, 422]
    _, paid, short = Ledger(app.tenant).run_batch(keyless, atomic=False, dry_run=True)
    assert (paid.amount, short.data["available"]) == (50, "50")
    assert books_of(app.tenant) == before


def test_more_operations_take_no_more_statements(app):
    def statements(size):
        wallets = [app.wallet(f"w{size}-{n}")["code"] for n in range(size)]
        operations = [step("credit", 5, wallet=each) for each in wallets]
        operations += [step("transfer", 1, from_wallet=each, to_wallet="a") for each in wallets]
        counts = []
        for _ in ("new", "replayed"):
            with transaction.atomic(), CaptureQueriesContext(connection) as queries:
                Ledger(app.tenant).run_batch(operations, atomic=True)
            counts.append(len(queries))
        return counts

    statements(1)
    assert statements(2) == statements(12)


def test_batches_that_meet_the_same_wallets_in_opposite_orders_do_not_deadlock(app):
    def batch(*order):
        with transaction.atomic():
            operations = [step("credit", 1, wallet=each) for each in order]
            return len(Ledger(app.tenant).run_batch(operations, atomic=True))

    batch("a", "b", "shop")
    calls = [lambda: batch("a", "b", "shop"), lambda: batch("shop", "b", "a")] * 3
    assert race(*calls) == [3] * 6
    assert app.available("a", "b", "shop") == [7, 7, 7]
