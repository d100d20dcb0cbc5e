"""Limits by tier. Each test ends with `verify`, which recounts what was used from the lines."""

from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import IntegrityError, connection, transaction
from django.test.utils import CaptureQueriesContext

from ledger import clock
from ledger.errors import Refusal
from ledger.verification import verify
from tests.api import ok, refused
from tests.books import race
from tests.guide import run_guide
from tests.ledger.posting.test_races import after_waiting_for
from tests.staff import staff_client, text_of
from tests.wallets.engine.test_cost import cost
from tests.wallets.holders import Holders
from wallets import usage
from wallets.engine import limits
from wallets.engine.runner import run_all
from wallets.models import Limit, Owner, Usage
from wallets.operations.credit import LotTerms, credit_plan
from wallets.operations.limits import create_limit
from wallets.operations.status import update_holder

DAILY = {"code": "cap", "tier": "basic", "asset": "USD", "kind": "sent", "period": "day"}


def limit(app, kind, period, most, code="cap", owner="a"):
    ok(app.patch(f"/owners/{owner}", {"tier": "basic"}))
    asked = {"code": code, "kind": kind, "period": period, "max": str(most)}
    return ok(app.post("/limits", DAILY | asked), 201)


def used(app, owner="a"):
    return {row["code"]: int(row["used"]) for row in ok(app.get(f"/owners/{owner}/limits"))["data"]}


def over(app, response):
    problem = app.failed(response, "limit_exceeded")
    return problem["limit"], int(problem["remaining"])


def on(month, day, hour=12):
    return clock.stopped_at(datetime(2026, month, day, hour, tzinfo=UTC))


def test_all_of_an_owners_wallets_share_a_limit_and_earlier_sending_counts(app):
    app.wallet("a2", "a")
    app.credit("a", 500)
    ok(app.transfer("a", "b", 10))
    limit(app, "sent", "day", 100)
    assert used(app) == {"cap": 10}
    ok(app.transfer("a", "a2", 200))
    paid = ok(app.pay("a2", "shop", 50))
    ok(app.debit("a", 30))
    ok(app.then(paid, "refund"))

    assert over(app, app.transfer("a2", "b", 11)) == ("cap", 10)
    ok(app.transfer("a2", "b", 10))
    (row,) = ok(app.get("/owners/a/limits"))["data"]
    assert (row["used"], row["remaining"], row["max"]) == ("100", "0", "100")
    assert used(app, "b") == {}
    page = staff_client(app.tenant).get(
        f"/admin/wallets/owner/{Owner.find(app.tenant, 'a').public_id}/"
    )
    assert "1.00 used, 0.00 left" in text_of(page)


def test_days_and_months_start_afresh(app):
    with on(3, 30):
        app.credit("a", 900)
        limit(app, "sent", "day", 100, "day")
        limit(app, "sent", "month", 150, "month")
        limit(app, "sent", "operation", 90, "once")
        assert over(app, app.transfer("a", "b", 91)) == ("once", 90)
        ok(app.transfer("a", "b", 90))
    with on(3, 31):
        assert used(app) == {"day": 0, "month": 90, "once": 0}
        assert over(app, app.transfer("a", "b", 61)) == ("month", 60)
    with on(4, 1):
        ok(app.transfer("a", "b", 80))
        assert used(app) == {"day": 80, "month": 80, "once": 0}


def test_a_hold_counts_when_it_is_made_and_frees_only_that_period(app):
    with on(3, 10):
        app.credit("a", 900)
        limit(app, "sent", "day", 100, "day")
        limit(app, "sent", "month", 500, "month")
        ok(app.then(ok(app.reserve("a", 80)), "commit", amount="30", to_wallet="shop"))
        overnight = ok(app.reserve("a", 70, expires_in=10**6))
        assert over(app, app.reserve("a", 1)) == ("day", 0)
    with on(3, 11):
        ok(app.transfer("a", "b", 5))
        ok(app.then(overnight, "release"))
        assert used(app) == {"day": 5, "month": 35}


@pytest.mark.parametrize("raised_on", [(3, 31), (4, 1)])
@pytest.mark.parametrize("end", ["release", "commit", "expiry"])
def test_a_release_comes_off_a_raise_on_the_day_of_the_raise(app, end, raised_on):
    with on(3, 30):
        app.credit("a", 900)
        limit(app, "sent", "day", 100, "day")
        limit(app, "sent", "month", 500, "month")
        hold = ok(app.reserve("a", 10, expires_in=10**6))
    earlier = 10 if raised_on == (3, 31) else 0
    with on(*raised_on):
        ok(app.then(hold, "adjust", amount="100", expires_in=600))
        assert used(app) == {"day": 90, "month": 90 + earlier}
        if end == "release":
            ok(app.then(hold, "release"))
        elif end == "commit":
            ok(app.then(hold, "commit", amount="50", to_wallet="shop"))
    with on(*raised_on, 13):
        app.credit("a", 1)
        left = {"day": 40, "month": 40 + earlier} if end == "commit" else {"day": 0, "month": 0}
        assert used(app) == left
        ok(app.get("/reports/trial-balance"))
        assert list(verify(app.tenant)) == []


@pytest.mark.parametrize("limited_first", [True, False])
def test_a_hold_that_goes_up_and_down_frees_each_part_once(app, limited_first):
    def set_limits():
        limit(app, "sent", "day", 100, "day")
        limit(app, "sent", "month", 500, "month")

    with on(3, 31):
        app.credit("a", 900)
        if limited_first:
            set_limits()
        hold = ok(app.reserve("a", 30, expires_in=10**6))
    with on(4, 1):
        for amount in ("20", "60"):
            ok(app.then(hold, "adjust", amount=amount))
    with on(4, 2):
        ok(app.transfer("a", "b", 5))
        for amount in ("90", "50", "70"):
            ok(app.then(hold, "adjust", amount=amount))
        if not limited_first:
            set_limits()
        assert used(app) == {"day": 25, "month": 55}
        assert list(verify(app.tenant)) == []
        ok(app.then(hold, "release"))
        assert used(app) == {"day": 5, "month": 5}
        assert list(verify(app.tenant)) == []


def test_what_has_expired_in_another_wallet_counts_no_more(app):
    app.wallet("a2", "a")
    with on(3, 10, 9):
        app.credit("a", 100)
        app.credit("a2", 100)
        app.credit("a2", 50, lot={"expires_at": "2026-03-10T11:00:00Z"})
        limit(app, "sent", "day", 100)
        limit(app, "balance", None, 250, "held")
        ok(app.reserve("a2", 100))
    with on(3, 10, 12):
        app.credit("a", 50)
        ok(app.transfer("a", "b", 100))


def test_a_withdrawal_that_fails_counts_no_more(app):
    app.credit("a", 500)
    limit(app, "withdrawn", "day", 100)
    first, second = ok(app.withdraw("a", 60)), ok(app.withdraw("a", 40))
    assert over(app, app.withdraw("a", 1)) == ("cap", 0)
    ok(app.then(first, "fail", error_code="closed"))
    ok(app.then(second, "settle"))
    assert used(app) == {"cap": 40}


def test_a_balance_limit_stops_new_money_and_never_money_that_comes_back(app):
    app.wallet("a2", "a")
    app.credit("b", 500)
    limit(app, "balance", None, 100)
    app.credit("a", 100)
    paid = ok(app.pay("a", "shop", 40))
    ok(app.reserve("a", 10))
    assert over(app, app.transfer("b", "a2", 41)) == ("cap", 40)
    ok(app.transfer("b", "a2", 40))

    ok(app.then(paid, "refund"))
    ok(app.transfer("a", "a2", 5))
    assert used(app) == {"cap": 140}


@pytest.mark.parametrize(("kind", "period"), [("received", "month"), ("balance", None)])
def test_a_deposit_counts_while_it_is_pending_and_more_than_was_announced_is_new(app, kind, period):
    limit(app, kind, period, 100)
    first, second = (ok(app.money("/deposits", n, to_wallet="a")) for n in (60, 30))
    assert over(app, app.money("/deposits", 11, to_wallet="a")) == ("cap", 10)
    ok(app.then(second, "fail", error_code="returned"))
    assert used(app) == {"cap": 60}
    assert over(app, app.then(first, "settle", amount="101")) == ("cap", 40)
    ok(app.patch("/limits/cap", {"max": "10"}))
    ok(app.then(first, "settle"))
    assert used(app) == {"cap": 60}


@pytest.mark.parametrize("period", ["operation", "day", "month"])
def test_what_a_deposit_brings_beyond_its_amount_counts_when_it_comes(app, period):
    with on(3, 31):
        limit(app, "received", period, 100)
        due = ok(app.deposit("a", 1))
    with on(4, 1):
        refusal = app.failed(app.then(due, "settle", amount="5000"), "limit_exceeded")
        assert "stays pending" in refusal["detail"]
        assert app.holds("a") == {}
        ok(app.then(due, "settle", amount="100"))
        assert used(app) == {"cap": 0 if period == "operation" else 99}


def test_a_limit_can_be_changed_or_lifted_and_a_tier_taken_away(app):
    app.credit("a", 900)
    limit(app, "sent", "day", 0)
    assert over(app, app.transfer("a", "b", 1)) == ("cap", 0)
    ok(app.patch("/limits/cap", {"active": False}))
    ok(app.transfer("a", "b", 30))
    ok(app.patch("/limits/cap", {"active": True, "max": "50"}))
    assert over(app, app.transfer("a", "b", 21)) == ("cap", 20)
    assert ok(app.patch("/owners/a", {"tier": None}))["tier"] is None
    ok(app.transfer("a", "b", 21))
    ok(app.patch("/owners/a", {"tier": "basic"}))
    assert used(app) == {"cap": 51}


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"max": "-1"}, "max"),
        ({"period": None}, "period"),
        ({"kind": "balance"}, "period"),
        ({"kind": "spent"}, "kind"),
        ({"tier": ""}, "tier"),
        ({"code": "a b"}, "code"),
    ],
)
def test_a_bad_limit_is_refused_by_its_field(api, change, field):
    problem = refused(api.post("/limits", DAILY | {"max": "5"} | change), 400, "invalid_request")
    assert (problem["field"], api.walk("/limits")) == (field, [])


def limited(h):
    update_holder(h.ann.owner, tier="basic")
    return create_limit(tenant=h.tenant, **DAILY | {"asset": h.usd, "max": 100})


def six_sendings_of_thirty(monkeypatch, patience):
    """They share no balance, and each dawdles before it writes, so only the one lock stops them."""
    h = Holders()
    limited(h)
    pairs = [(h.open(f"from{n}", owner="ann"), h.open(f"to{n}")) for n in range(6)]
    for wallet in (wallet for pair in pairs for wallet in pair):
        h.credit(wallet, 30)
    together, after = Barrier(6), limits.after

    def dawdle(*args):
        with suppress(BrokenBarrierError):
            together.wait(patience)
        return after(*args)

    def send(payer, payee):
        with transaction.atomic():  # past the group commit, as from six processes
            return h.pay(payer, payee, 30)

    monkeypatch.setattr(limits, "after", dawdle)
    outcomes = race(*(partial(send, *pair) for pair in pairs))
    return Counter(got.data["remaining"] if isinstance(got, Refusal) else "ok" for got in outcomes)


def test_a_limit_holds_when_an_owners_wallets_race(monkeypatch):
    assert six_sendings_of_thirty(monkeypatch, 0.3) == {"ok": 3, "10": 3}


def test_without_the_lock_the_same_race_passes_the_limit(monkeypatch):
    columns = ", ".join(usage.FIGURES)
    unlocked = f"SELECT owner_id, asset_id, day, {columns} FROM wallets_usage"
    monkeypatch.setattr(limits, "_LOCK", f"{unlocked} WHERE tenant_id = %(tenant)s")
    lock = limits.lock
    made = "INSERT INTO wallets_usage (tenant_id, owner_id, asset_id, day) VALUES (%s, %s, %s, %s)"

    def lock_or_make(batch, purses):
        for purse in purses:
            if purse.limits and not Usage.objects.filter(tenant=batch.tenant).exists():
                row = purse.row
                connection.cursor().execute(
                    made, [row.tenant_id, row.owner_id, row.asset_id, batch.today]
                )
        return lock(batch, purses)

    monkeypatch.setattr(limits, "lock", lock_or_make)
    assert six_sendings_of_thirty(monkeypatch, 20) == {"ok": 6}


def test_a_new_limit_waits_for_an_operation_under_way_and_counts_it():
    h = Holders()
    h.credit(h.ann, 100)
    update_holder(h.ann.owner, tier="basic")
    make = partial(create_limit, tenant=h.tenant, **DAILY | {"asset": h.usd, "max": 100})
    after_waiting_for(lambda: h.pay(h.ann, h.shop, 70), then=make)
    assert [each.used for each in usage.limits_of(h.tenant, Owner.find(h.tenant, "ann"))] == [70]


def test_an_operation_that_waited_past_midnight_counts_in_the_new_day(app):
    app.wallet("a2", "a")
    with on(3, 10):
        app.credit("a", 100)
        app.credit("a2", 100)
        limit(app, "sent", "day", 100)
    with on(3, 11, 0):
        ok(app.transfer("a", "b", 60))
    with on(3, 10, 23):
        assert over(app, app.transfer("a2", "shop", 41)) == ("cap", 40)
        assert ok(app.transfer("a2", "shop", 40))["created_at"].startswith("2026-03-11")


def test_history_does_not_add_to_the_cost_of_a_limit():
    def after_history(size):
        h = Holders()
        limited(h)
        plans = [credit_plan(h.ann, h.usd, 9, h.intent(), None, LotTerms()) for _ in range(size)]
        run_all(h.tenant, plans)
        h.pay(h.ann, h.shop, 1)
        return h

    many, few = after_history(500), after_history(1)
    (statements, rows), least = (cost(lambda h: h.pay(h.ann, h.shop, 1), h) for h in (many, few))
    assert statements == least[0]
    assert rows <= least[1] + 10


def test_a_transfer_that_meets_no_limit_or_monitor_makes_no_statement_for_them(app):
    def statements(sender):
        for _ in range(2):  # The first opens the purse, and the second has it remembered.
            ok(app.transfer(sender, "shop", 1))
        with CaptureQueriesContext(connection) as queries:
            ok(app.transfer(sender, "shop", 1))
        return len(queries)

    app.credit("a", 10)
    app.credit("b", 10)
    assert statements("b") == RELEASED_STATEMENTS
    limit(app, "sent", "day", 100)
    ok(app.post("/monitors", {"wallet": "b", "asset": "USD", "below": "1"}))
    assert (statements("b"), statements("a")) == (RELEASED_STATEMENTS, RELEASED_STATEMENTS + 3)


# As many as before there were limits or monitors.
RELEASED_STATEMENTS = 12


def test_postgres_holds_the_shape_of_limits_and_their_counts():
    h = Holders()
    limited(h)
    h.credit(h.ann, 1)
    for model, change in [(Limit, {"max": -1}), (Limit, {"tier": "x"}), (Usage, {"sent_day": 1})]:
        with pytest.raises(IntegrityError):
            model.objects.filter(tenant=h.tenant).update(**change)


def test_the_guide_runs_as_written(api):
    assert run_guide("limits.md", api) == 9
