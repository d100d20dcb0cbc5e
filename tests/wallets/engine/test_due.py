"""What is due has happened, whatever has or has not been booked."""

from datetime import UTC, date, datetime, timedelta

import pytest

from ledger import clock
from ledger.models import Book, ClosedPeriod, Movement
from ledger.verification import verify
from tests.wallets.holders import Holders
from wallets.engine.runner import run_all
from wallets.errors import WalletInDebt
from wallets.models import Transaction
from wallets.operations.credit import LotTerms, credit_plan
from wallets.operations.expiry import book_expiries
from wallets.operations.refund import charge_back
from wallets.operations.reservation import commit

NOON = datetime(2025, 3, 31, 12, tzinfo=UTC)


@pytest.fixture
def h():
    with clock.stopped_at(NOON):
        holders = Holders()
        yield holders
    assert list(verify(holders.tenant)) == []


def test_an_expired_reservation_repays_the_debt_that_stops_the_owners_other_wallet(h):
    h.credit(h.savings, 5)
    top_up = h.credit(h.ann, 40)
    h.reserve(h.ann, 40, expires_in=60)
    h.do(charge_back, transaction=top_up, reason="Stolen card")
    with pytest.raises(WalletInDebt):
        h.pay(h.savings, h.shop, 5)

    with clock.stopped_at(NOON + timedelta(seconds=60)):
        h.pay(h.savings, h.shop, 5)

    assert (h.held(h.ann), h.held(h.shop)) == ((0, 0, 0, 0), (5, 0, 0, 0))


def test_what_fell_due_unbooked_in_a_closed_period_is_booked_as_the_next_one_opens(h):
    h.credit(h.ann, 30, expires_at=NOON + timedelta(hours=1))
    h.credit(h.ann, 4, expires_at=NOON + timedelta(hours=2))
    h.credit(h.ann, 7)
    h.reserve(h.ann, 10)
    Book.objects.filter(tenant=h.tenant).update(closed_through=date(2025, 3, 31))
    closed = {"through": date(2025, 3, 31), "closed_at": NOON, "closed_by": "test"}
    ClosedPeriod.objects.create(tenant=h.tenant, book=Book.find(h.tenant, "main"), **closed)

    with clock.stopped_at(NOON + timedelta(days=3)):
        book_expiries(h.tenant)
        h.pay(h.ann, h.shop, 7)

    booked = h.ann.lines.filter(entry_type__in=["expire", "release"])
    assert {line.effective_at for line in booked} == {datetime(2025, 4, 1, tzinfo=UTC)}
    assert (h.held(h.ann), h.books.balance("system:expired:USD")) == ((0, 0, 0, 0), 34)


def test_a_clock_that_runs_behind_neither_revives_a_lot_nor_disorders_the_lines(h):
    h.credit(h.ann, 30, expires_at=NOON + timedelta(minutes=1))
    with clock.stopped_at(NOON + timedelta(minutes=2)):
        h.credit(h.ann, 5)

    payment = h.pay(h.ann, h.shop, 5)

    assert (payment.created_at, h.held(h.ann)) == (NOON + timedelta(minutes=2), (0, 0, 0, 0))


def test_a_payment_never_precedes_a_line_that_moved_only_what_was_reserved(h):
    h.credit(h.ann, 30)
    reservation = h.reserve(h.ann, 10)
    with clock.stopped_at(NOON + timedelta(minutes=2)):
        h.do(commit, reservation=reservation, to_wallet=h.ben)

    payment = h.pay(h.ann, h.shop, 5)

    assert payment.created_at == NOON + timedelta(minutes=2)


def test_lots_that_expire_together_keep_to_the_limit_on_a_movements_entries(h):
    terms = LotTerms(expires_at=NOON + timedelta(hours=1))
    run_all(h.tenant, [credit_plan(h.ann, h.usd, 3, h.intent(), None, terms) for _ in range(501)])

    with clock.stopped_at(NOON + timedelta(hours=1)):
        book_expiries(h.tenant)

    expiry = Transaction.objects.get(tenant=h.tenant, type="expiry")
    movements = [Movement.objects.get(id=key) for key in expiry.movement_ids]
    assert [movement.entry_count for movement in movements] == [1000, 2]
    assert (expiry.amount, h.held(h.ann)) == (1503, (0, 0, 0, 0))


def booked_by(h, minutes):
    """Ann's expiries and releases, each with its amount and its minutes after noon."""
    with clock.stopped_at(NOON + timedelta(minutes=minutes)):
        book_expiries(h.tenant)
    lines = h.ann.lines.filter(entry_type__in=["expire", "release"]).order_by("number")
    return [
        (line.entry_type, line.amount, (line.effective_at - NOON) // timedelta(minutes=1))
        for line in lines
    ]


def test_what_is_booked_late_takes_effect_in_the_order_and_at_the_times_it_fell_due(h):
    h.credit(h.ann, 30, expires_at=NOON + timedelta(minutes=4))
    h.reserve(h.ann, 5, expires_in=180)
    h.reserve(h.ann, 7, expires_in=60)
    h.credit(h.ann, 9, expires_at=NOON + timedelta(minutes=2))

    assert booked_by(h, 10) == [
        ("release", 7, 1),
        ("expire", 9, 2),
        ("release", 5, 3),
        ("expire", 30, 4),
    ]


def test_a_lot_expires_before_a_reservation_that_is_due_in_the_same_instant(h):
    h.credit(h.ann, 30, expires_at=NOON + timedelta(minutes=1))
    h.reserve(h.ann, 10, expires_in=60)

    assert booked_by(h, 1) == [("expire", 20, 1), ("release", 10, 1), ("expire", 10, 1)]
