"""Monitors on accounts and wallets."""

import pytest
from django.db import transaction

from counterfoil import Ledger
from tests.api import movement, ok, refused
from tests.ledger.posting.test_races import after_waiting_for
from tests.staff import staff_client, text_of


def triggered(app):
    return [each["data"] for each in ok(app.get("/events", type="monitor.triggered"))["data"]]


def home(app):
    return text_of(staff_client(app.tenant).get("/admin/"))


def test_each_crossing_of_a_wallets_line_is_announced_once(app):
    app.credit("a", 50)
    made = ok(app.post("/monitors", {"wallet": "a", "asset": "USD", "below": "20"}), 201)
    first = ok(app.debit("a", 35))
    ok(app.debit("a", 5))
    app.credit("a", 30)
    assert "monitor is crossed" not in home(app)
    ok(app.reserve("a", 35))

    events = triggered(app)
    assert [(each["id"], each["wallet"], each["balance"]) for each in events] == [
        (made["id"], "a", "15"),
        (made["id"], "a", "5"),
    ]
    assert (events[0]["transaction"], [events[0]["movement"]]) == (first["id"], first["movements"])
    assert "The balance of wallet a is below 0.20 USD." in home(app)


def test_a_batch_announces_every_crossing_and_the_line_itself_is_none(app):
    ok(app.post("/monitors", {"account": "alice", "above": "100"}), 201)
    moves = [("bank", "alice", 100), *[("bank", "alice", 1), ("alice", "bank", 1)] * 2]
    keyed = [movement(*each, idempotency_key=f"k{n}") for n, each in enumerate(moves)]
    ok(app.post("/movements/batch", {"atomic": True, "movements": keyed}))
    assert [each["balance"] for each in triggered(app)] == ["101", "101"]
    assert app.walk("/monitors", crossed="true") == []


def test_a_correction_or_a_posting_that_is_rolled_back_raises_no_alarm(app, books):
    posted = ok(app.post("/movements", movement("bank", "alice", 50)))
    ok(app.post("/monitors", {"account": "alice", "below": "20"}), 201)
    instead = {"reason": "Typo", "replacement": movement("bank", "alice", 55)}
    ok(app.post(f"/movements/{posted['id']}/reverse", instead))
    with transaction.atomic():
        books.move("alice", "bob", 55)
        transaction.set_rollback(True)
    assert triggered(app) == []


def test_a_new_monitor_waits_for_a_posting_under_way(app, books):
    def make():
        return Ledger(app.tenant).create_monitor(account="alice", above=5)

    assert after_waiting_for(lambda: books.move("bank", "alice", 9), then=make).crossed
    assert triggered(app) == []


def test_a_repeat_is_the_same_monitor_and_a_removed_one_is_silent(app):
    ledger = Ledger(app.tenant)
    made = ledger.create_monitor(wallet="a", asset="USD", above=5)
    again = app.post("/monitors", {"wallet": "a", "asset": "USD", "above": "5"})
    assert (again.json()["id"], again["Idempotent-Replayed"]) == (made.id, "true")
    assert ledger.monitors(crossed=False).data == [ledger.monitor(made.id)] == [made]

    removed = ledger.remove_monitor(made.id)
    ok(app.post(f"/monitors/{made.id}/remove"))
    app.credit("a", 9)
    assert (triggered(app), app.walk("/monitors")) == ([], [])
    assert ledger.monitors(removed=True).data == [removed]


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"account": "bank"}, "below"),
        ({"account": "bank", "below": "1", "above": "2"}, "below"),
        ({"account": "bank", "above": "1.5"}, "above"),
        ({"below": "1"}, "account"),
        ({"account": "bank", "wallet": "a", "below": "1"}, "account"),
        ({"wallet": "a", "below": "1"}, "asset"),
        ({"account": "system:wallets:USD", "below": "1"}, "account"),
        ({"account": "system:rewards-payable:USD", "above": "1"}, "account"),
    ],
)
def test_a_bad_monitor_is_refused_by_its_field(app, body, field):
    app.credit("a", 1)
    assert refused(app.post("/monitors", body), 400, "invalid_request")["field"] == field
    assert app.walk("/monitors") == []
