from datetime import timedelta

from ledger import clock
from ledger.events import feed
from ledger.models import Account
from tests.api import ok
from wallets.models import Wallet


def shown(app, **filters):
    return [(event["type"], event["data"]) for event in app.walk("/events", filters)]


def test_each_state_of_a_transaction_is_announced_as_it_was_answered(app):
    credit = app.credit("a", 1000)
    settling, failing = ok(app.withdraw("a", 100)), ok(app.withdraw("a", 200))
    external = ok(app.money("/external-transactions", 5, network="sepa", external_reference="x"))
    settled = ok(app.then(settling, "settle", external_reference="bank-1", description="Paid"))
    failed = ok(app.then(failing, "fail", error_code="closed", error_description="No account"))
    confirmed = ok(app.then(external, "settle", external_reference="y"))

    assert shown(app, type="transaction.pending,transaction.succeeded,TRANSACTION.FAILED") == [
        ("transaction.succeeded", credit),
        ("transaction.pending", settling),
        ("transaction.pending", failing),
        ("transaction.pending", external),
        ("transaction.succeeded", settled),
        ("transaction.failed", failed),
        ("transaction.succeeded", confirmed),
    ]


def test_a_refused_operation_is_announced_once_however_often_it_is_sent(app):
    for _ in range(2):
        problem = ok(app.transfer("a", "b", 1, key="same"), 422)

    ((kind, data),) = shown(app)
    assert (kind, data["id"]) == ("transaction.failed", problem["transaction"])


def test_each_state_of_a_reservation_is_announced_an_expiry_too(app):
    app.credit("a", 1000)
    made = [ok(app.reserve("a", 100)) for _ in range(3)]
    committed = ok(app.then(made[0], "commit", amount="40"))
    released = ok(app.then(made[1], "release"))

    with clock.stopped_at(clock.now() + timedelta(hours=1)):
        events = [each for each in shown(app) if each[0].startswith("reservation.")]

    assert events == [
        *(("reservation.pending", each) for each in made),
        ("reservation.committed", committed),
        ("reservation.released", released),
        ("reservation.expired", ok(app.get(f"/reservations/{made[2]['id']}"))),
    ]


def test_a_filter_moves_the_cursor_past_what_it_leaves_out(app, monkeypatch):
    monkeypatch.setattr(feed, "GROUPS_SEARCHED", 2)
    app.credit("a", 1000), app.credit("a", 1000)
    pending = ok(app.withdraw("a", 1))

    first = ok(app.get("/events", type="transaction.pending"))

    assert (first["data"], first["pagination"]["has_more"]) == ([], True)
    assert shown(app, type="transaction.pending") == [("transaction.pending", pending)]


def test_events_know_their_wallets_and_accounts(app):
    app.credit("a", 1000)
    start = feed.head(app.tenant)
    splits = [{"to_wallet": "b", "share": "1"}, {"to_wallet": "shop", "share": "1"}]
    ok(app.money("/payments", 100, from_wallet="a", splits=splits, fee={"fixed": "2"}))

    movement, payment = feed.read(app.tenant, after=start).events

    everyone = {Wallet.find(app.tenant, code).id for code in ("a", "b", "shop")}
    assert movement.wallets == payment.wallets == everyone
    assert Account.find(app.tenant, "system:fees:USD").id in movement.accounts
