"""Reservations that are committed in parts, and adjusted."""

from datetime import timedelta

import pytest

from ledger import clock
from tests.api import ok, refused
from tests.wallets.api.app import pick
from wallets.operations import reservation

FIGURES = ("status", "amount", "committed_amount", "held_amount")


@pytest.fixture
def hold(app):
    app.credit("a", 200)
    return ok(app.reserve("a", 100), 201)


def test_commit_a_part_adjust_and_commit_again(app, hold):
    part = ok(app.then(hold, "commit", amount="30", to_wallet="shop", final=False, key="one"), 201)
    assert app.holds("a") == {"available": 100, "reserved": 70}
    raised = ok(app.then(hold, "adjust", amount="90", expires_in=5000), 201)
    assert pick(raised, *FIGURES) == ("pending", "120", "30", "90")
    assert app.holds("a") == {"available": 80, "reserved": 90}
    last = ok(app.then(hold, "commit", amount="50", to_wallet="shop"), 201)
    assert pick(last, *FIGURES) == ("committed", "120", "80", "0")
    assert (app.holds("a"), app.available("shop")) == ({"available": 120}, [80])

    again = ok(app.then(hold, "commit", amount="30", to_wallet="shop", final=False, key="one"))
    assert again["last_transaction"] == part["last_transaction"] == last["transactions"][1]
    events = [e for e in app.walk("/events") if e["type"].startswith("reservation.")]
    assert [e["type"][12:] for e in events] == ["pending", "changed", "changed", "committed"]
    assert [e["data"] for e in events] == [hold, part, raised, last]
    ok(app.then({"id": part["last_transaction"]}, "refund"), 201)
    assert app.available("a", "shop") == [150, 50]


def test_a_commit_is_split_and_bears_a_fee(app, hold):
    splits = [{"to_wallet": "shop", "share": "2"}, {"to_wallet": "b", "share": "1"}]
    done = ok(app.then(hold, "commit", amount="90", splits=splits, fee={"percent": "10"}), 201)
    assert app.available("a", "shop", "b") == [110, 54, 27]
    ok(app.then({"id": done["last_transaction"]}, "refund", from_wallet="b", refund_fee=True), 201)
    assert (app.available("a", "shop", "b"), app.balance("system:fees:USD")) == ([140, 54, 0], 6)


def test_a_fee_on_top_must_fit_in_what_is_held(app, hold):
    fee = {"fixed": "1", "borne_by": "sender"}
    assert app.failed(app.then(hold, "commit", fee=fee), "exceeds_original")["requested"] == "101"
    done = ok(app.then(hold, "commit", amount="99", fee=fee, final=False), 201)
    assert pick(done, *FIGURES) == ("committed", "100", "100", "0")


def test_all_of_it_means_what_is_held_now_and_replays_as_that(app, hold):
    ok(app.then(hold, "adjust", amount="40"), 201)
    assert ok(app.then(hold, "commit", key="all"), 201)["committed_amount"] == "40"
    assert app.then(hold, "commit", key="all")["Idempotent-Replayed"] == "true"
    app.failed(app.then(hold, "adjust", amount="50"), "not_pending")


def test_only_the_rest_expires_and_at_the_adjusted_time(app, hold):
    ok(app.then(hold, "commit", amount="30", final=False), 201)
    ok(app.then(hold, "adjust", expires_in=7200), 201)
    with clock.stopped_at(clock.now() + timedelta(hours=1)):
        assert app.holds("a") == {"available": 100, "reserved": 70}
    with clock.stopped_at(clock.now() + timedelta(hours=3)):
        assert app.holds("a") == {"available": 170}
        ended = ok(app.get(f"/reservations/{hold['id']}"))
        assert pick(ended, *FIGURES) == ("expired", "100", "30", "0")


def test_a_frozen_wallets_hold_can_only_shrink(app, hold):
    app.failed(app.then(hold, "adjust", amount="201"), "insufficient_funds")
    ok(app.patch("/wallets/a", {"status": "frozen"}))
    app.failed(app.then(hold, "adjust", amount="101"), "wallet_not_active")
    app.failed(app.then(hold, "adjust", expires_in=5000), "wallet_not_active")
    ok(app.then(hold, "adjust", amount="10"), 201)
    assert app.holds("a") == {"available": 190, "reserved": 10}


def test_bad_input_names_its_field_and_keeps_nothing(app, hold, monkeypatch):
    monkeypatch.setattr(reservation, "MAX_STEPS", 0)
    before, one = app.walk("/transactions"), [{"to_wallet": "shop", "share": "1"}]
    for action, body, field in [
        ("adjust", {}, "amount"),
        ("adjust", {"amount": "0"}, "amount"),
        ("adjust", {"expires_in": 0}, "expires_in"),
        ("commit", {"splits": []}, "splits"),
        ("commit", {"splits": one, "to_wallet": "b"}, "splits"),
        ("commit", {"amount": "1", "final": False}, "final"),
    ]:
        assert refused(app.then(hold, action, **body), 400, "invalid_request")["field"] == field
    assert app.walk("/transactions") == before
