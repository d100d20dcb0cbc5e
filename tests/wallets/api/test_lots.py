"""Worked examples of lots and reservations."""

from datetime import UTC, datetime, timedelta

import pytest

from ledger import clock
from tests.api import ok, refused
from tests.wallets.api.app import pick

SUNDAY = datetime(2025, 3, 2, 12, tzinfo=UTC)


def on(days=0, **more):
    return clock.stopped_at(SUNDAY + timedelta(days, **more))


@pytest.fixture(autouse=True)
def _sunday():
    with on():
        yield


def lots(app, wallet="a", **filters):
    return app.walk(f"/wallets/{wallet}/lots", filters, order="asc")


def taken(app, transaction):
    (line,) = ok(app.get(f"/transactions/{transaction['id']}"))["entries"]
    return [(int(part["amount"]), int(part["balance_after"])) for part in line["lots"]]


def test_a_reservation_is_committed(app):
    app.credit("a", 10000)
    held = ok(app.reserve("a", 2500), 201)
    assert pick(held, "status", "expires_at") == ("pending", "2025-03-02T12:15:00Z")
    assert app.holds("a") == {"available": 7500, "reserved": 2500}

    done = ok(app.then(held, "commit"), 201)
    assert pick(done, "id", "status", "committed_amount") == (held["id"], "committed", "2500")
    assert app.walk("/reservations", wallet="a") == [ok(app.get(f"/reservations/{held['id']}"))]
    assert app.holds("a") == {"available": 7500}
    assert app.lines("a") == [
        ("credit", 0, 10000),
        ("reserve", 10000, 7500),
        ("commit", 7500, 7500),
    ]
    assert app.summary("a")[:2] == (10000, 2500)


def test_what_is_not_committed_returns_to_its_lots(app):
    app.credit("a", 5000)
    app.credit("a", 2000, lot={"expires_at": "2025-03-07"})
    held = ok(app.reserve("a", 2500))
    assert app.failed(app.then(held, "commit", amount=2501), "exceeds_original")
    done = ok(app.then(held, "commit", amount="1000", to_wallet="shop"))
    assert [lot["available"] for lot in lots(app)] == ["5000", "1000"]
    assert app.available("a", "shop") == [6000, 1000]
    assert app.failed(app.then(held, "commit"), "not_pending")["reservation_status"] == "committed"

    ok(app.then({"id": done["ending_transaction"]}, "refund"))
    assert [lot["available"] for lot in lots(app)] == ["5000", "2000"]


def test_reservations_cannot_overdraw_and_a_refused_one_cannot_be_committed(app):
    app.credit("a", 9000)
    ok(app.reserve("a", 4000))
    ok(app.reserve("a", 4000))
    third = app.failed(app.reserve("a", 4000), "insufficient_funds")
    assert pick(third, "requested", "available") == ("4000", "1000")
    refused(app.post(f"/reservations/{third['transaction']}/commit"), 404, "not_found")
    assert len(app.walk("/reservations", status="pending")) == 2
    assert app.holds("a") == {"available": 1000, "reserved": 8000}


def test_a_reservation_is_released_once(app):
    app.credit("a", 100)
    held = ok(app.reserve("a", 40))
    assert ok(app.then(held, "release"), 201)["status"] == "released"
    app.failed(app.then(held, "release"), "not_pending")
    assert app.holds("a") == {"available": 100}


@pytest.mark.parametrize("noticed_by", ["a read", "the commit"])
def test_a_reservation_expires_with_no_worker(app, noticed_by):
    app.credit("a", 100)
    held = ok(app.reserve("a", 40, expires_in=60))
    with on(seconds=60):
        if noticed_by == "a read":
            assert app.holds("a") == {"available": 100}
        assert (
            app.failed(app.then(held, "commit"), "not_pending")["reservation_status"] == "expired"
        )
        (found,) = app.walk("/reservations")
    assert pick(found, "status", "ended_at") == ("expired", held["expires_at"])


def test_the_soonest_to_expire_is_spent_first_and_the_rest_is_forfeited(app):
    app.credit("a", 5000)
    app.credit("a", 2000, lot={"expires_at": "2025-03-07"})
    app.credit("a", 1000, lot={"expires_at": "2025-03-03T18:00:00+01:00"})
    assert taken(app, ok(app.debit("a", 2500))) == [(1000, 0), (1500, 500)]
    with on(5, hours=11, minutes=59):
        assert app.available("a") == [5500]
    with on(6):
        assert app.available("a") == [5000]
        last = app.ledger("a")[-1]
    assert pick(last, "entry_type", "amount") == ("expire", "500")
    assert last["effective_at"] == "2025-03-08T00:00:00Z"
    assert app.balance("system:expired:USD") == 500
    assert [lot["standing"] for lot in lots(app)] == [True]
    assert [lot["amount"] for lot in lots(app, live="false")] == ["2000", "1000"]


def test_a_debit_takes_the_oldest_the_newest_or_a_named_lot(app):
    for day, (amount, expiry) in enumerate([(10, "04-02"), (20, "04-01"), (30, "04-03")]):
        with on(day):
            app.credit("a", amount, lot={"expires_at": f"2025-{expiry}"})
    middle = lots(app)[2]
    assert ok(app.get(f"/lots/{middle['id']}")) == middle
    with on(3):
        assert taken(app, ok(app.debit("a", 1, lot_order="OLDEST"))) == [(1, 9)]
        assert taken(app, ok(app.debit("a", 1, lot_order="newest"))) == [(1, 29)]
        assert taken(app, ok(app.debit("a", 1, lot=middle["id"]))) == [(1, 19)]
        short = app.failed(app.debit("a", 20, lot=middle["id"]), "insufficient_funds")
        assert short["available"] == "19"
        assert (
            refused(app.debit("b", 1, lot=middle["id"]), 400, "invalid_request")["field"] == "lot"
        )


def test_the_reserved_part_of_an_expired_lot_is_committed_or_expires_on_release(app):
    app.credit("a", 3000, lot={"expires_at": "2025-03-02"})
    first, second = (ok(app.reserve("a", n, expires_in=7 * 86400)) for n in (1000, 500))
    with on(1):
        assert app.holds("a") == {"reserved": 1500}
        ok(app.then(first, "commit", to_wallet="shop"))
        ok(app.then(second, "release"))
        assert app.lines("a")[-2:] == [("release", 0, 500), ("expire", 500, 0)]
        assert (app.holds("a"), app.available("shop")) == ({}, [1000])
        assert app.balance("system:expired:USD") == 2000


def test_restricted_money_is_not_withdrawn_or_handed_to_a_customer(app):
    app.credit("a", 3000, lot={"withdrawable": False})
    app.credit("a", 1000)
    problem = app.failed(app.withdraw("a", 2000), "insufficient_funds")
    assert pick(problem, "requested", "withdrawable", "balance") == ("2000", "1000", "4000")
    assert "10.00 USD is withdrawable" in problem["detail"]
    app.failed(app.transfer("a", "shop", 2000), "insufficient_funds")
    app.failed(app.pay("a", "b", 2000), "insufficient_funds")
    held = ok(app.reserve("a", 2000))
    app.failed(app.then(held, "commit", to_wallet="b"), "insufficient_funds")


def test_a_grant_costs_what_was_spent_of_it(app):
    app.credit("a", 3000, lot={"withdrawable": False, "expires_at": "2025-03-05"})
    ok(app.pay("a", "shop", 1200))
    with on(4):
        ok(app.withdraw("shop", 1200), 201)
        assert (app.holds("a"), app.balance("system:promotions:USD")) == ({}, 1200)


def test_money_for_a_category_is_spent_on_it_alone_and_refunded_to_it(app):
    app.credit("a", 1000, lot={"categories": ["food", "fuel"]})
    app.failed(app.pay("a", "shop", 600), "insufficient_funds")
    app.failed(app.pay("a", "shop", 600, category="toys"), "insufficient_funds")
    ok(app.then(ok(app.pay("a", "shop", 600, category="food")), "refund"))
    assert pick(lots(app)[1], "available", "withdrawable") == ("1000", False)
    app.failed(app.withdraw("a", 1), "insufficient_funds")
