"""Deposits, which are pending until the money arrives."""

from datetime import timedelta

import pytest
from django.db import IntegrityError

from ledger import clock
from tests.api import ok, refused
from tests.wallets.api.app import funds, pick
from wallets.models import Transaction

FEES, FUNDING = "system:fees:USD", "system:funding:USD"


def test_a_deposit_gives_nothing_until_it_is_settled_and_then_what_arrived(app):
    due = ok(app.deposit("a", 50, external_reference="wire-1"), 201)
    assert pick(due, "type", "status", "movements") == ("deposit", "pending", [])
    assert app.holds("a") == {}
    refused(app.patch("/wallets/a", {"status": "closed"}), 422, "wallet_not_empty")

    settled = ok(app.then(due, "settle", amount="48", key="in"), 201)
    assert pick(settled, "id", "amount", "expected_amount") == (due["id"], "48", "50")
    assert app.journal(settled) == [[("debit", FUNDING, 48), ("credit", funds("a"), 48)]]
    assert ok(app.then(due, "settle", amount="48", key="in"), 201) == settled
    refused(app.then(due, "settle", amount="49", key="in"), 409, "idempotency_conflict")
    app.failed(app.then(due, "settle"), "not_pending")
    assert app.holds("a") == {"available": 48}


def test_a_failed_deposit_moves_nothing(app):
    due = ok(app.deposit("a", 50, fee={"fixed": "1", "borne_by": "sender"}), 201)
    failed = ok(app.then(due, "fail", error_code="declined"), 201)
    assert (failed["status"], failed["movements"], app.holds("a")) == ("failed", [], {})
    app.failed(app.then(due, "refund"), "not_reversible")


@pytest.mark.parametrize(("bearer", "paid", "got"), [("receiver", 200, 180), ("sender", 220, 200)])
def test_the_fee_is_worked_out_on_what_arrived_and_the_first_event_stays(app, bearer, paid, got):
    due = ok(app.deposit("a", 100, fee={"percent": "10", "borne_by": bearer}), 201)
    settled = ok(app.then(due, "settle", amount="200"), 201)
    assert app.journal(settled) == [
        [("debit", FUNDING, paid), ("credit", funds("a"), got), ("credit", FEES, 20)]
    ]
    events = [e for e in app.walk("/events") if e["type"].startswith("transaction.")]
    assert {e["type"]: e["data"] for e in events} == {
        "transaction.pending": due,
        "transaction.succeeded": settled,
    }


def test_a_fee_that_leaves_nothing_of_what_arrived_keeps_the_deposit_pending(app):
    due = ok(app.deposit("a", 100, fee={"fixed": "10"}), 201)
    app.failed(app.then(due, "settle", amount="10"), "amount_too_small")
    assert ok(app.get(f"/transactions/{due['id']}")) == due | {"entries": []}


def test_a_freeze_stops_a_new_deposit_but_not_money_that_has_arrived(app):
    due = ok(app.deposit("a", 50), 201)
    ok(app.patch("/wallets/a", {"status": "frozen"}))
    app.failed(app.deposit("a", 50), "wallet_not_active")
    ok(app.then(due, "settle"), 201)
    assert app.holds("a") == {"available": 50}


def test_a_chargeback_takes_the_deposits_own_lot_and_its_fee_from_other_money(app):
    app.credit("a", 30)
    terms = {"expires_at": (clock.now() + timedelta(days=1)).isoformat(), "categories": ["food"]}
    due = ok(app.deposit("a", 100, lot=terms, fee={"fixed": "5"}), 201)
    ok(app.then(due, "settle"), 201)

    def lots():
        return {tuple(e["categories"]): e["available"] for e in app.walk("/wallets/a/lots")}

    assert lots() == {(): "30", ("food",): "95"}
    disputed = ok(app.then(due, "chargeback"), 201)
    assert lots() == {(): "25"}
    ok(app.then(disputed, "reverse"), 201)
    assert lots() == {(): "30", ("food",): "95"}


def test_only_a_deposit_settles_for_another_amount(app):
    app.credit("a", 100)
    sent = ok(app.withdraw("a", 100), 201)
    assert (
        refused(app.then(sent, "settle", amount="90"), 400, "invalid_request")["field"] == "amount"
    )
    with pytest.raises(IntegrityError, match="never change"):
        Transaction.objects.filter(type="withdrawal", tenant=app.tenant).update(amount=90)
