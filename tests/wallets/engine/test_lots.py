"""The terms of lots, and the order in which they are spent."""

from datetime import UTC, date, datetime, timedelta

import pytest

from ledger import clock
from ledger.errors import IdempotencyConflict, InsufficientFunds, InvalidRequest
from ledger.verification import verify
from tests.wallets.holders import Holders
from wallets.errors import WalletInDebt
from wallets.models import Lot
from wallets.operations.credit import LotTerms, credit
from wallets.operations.debit import debit
from wallets.operations.expiry import book_expiries
from wallets.operations.refund import charge_back, refund
from wallets.operations.reservation import commit, release

NOON = datetime(2025, 3, 3, 12, tzinfo=UTC)
ONE, TWO = NOON.replace(hour=13), NOON.replace(hour=14)


@pytest.fixture
def h():
    with clock.stopped_at(NOON):
        holders = Holders("Asia/Tokyo")
        yield holders
    assert list(verify(holders.tenant)) == []


def left(*credits):
    """What is available in the lot that each credit made."""
    return [Lot.objects.get(transaction=each).available for each in credits]


def take(h, amount, **options):
    return h.do(debit, wallet=h.ann, asset=h.usd, amount=amount, **options)


def test_among_lots_that_expire_together_restricted_money_goes_first_and_then_the_oldest(h):
    credits = []
    for minute, withdrawable in enumerate([True, True, False]):
        with clock.stopped_at(NOON + timedelta(minutes=minute)):
            credits.append(h.credit(h.ann, 10, expires_at=TWO, withdrawable=withdrawable))

    take(h, 13)

    assert left(*credits) == [7, 10, 0]


def test_money_that_expires_goes_before_restricted_money_that_lasts(h):
    grant, expiring = h.credit(h.ann, 10, withdrawable=False), h.credit(h.ann, 10, expires_at=ONE)

    take(h, 3)

    assert left(grant, expiring) == [10, 7]


def test_of_lots_made_in_one_instant_the_last_is_the_newest(h):
    credits = [h.credit(h.ann, 10, expires_at=ONE) for _ in range(2)]

    take(h, 3, lot_order="newest")

    assert left(*credits) == [10, 7]


def test_naming_a_lot_does_not_lift_its_categories(h):
    voucher = h.credit(h.ann, 10, categories=["food"])
    lot = Lot.objects.get(transaction=voucher)

    with pytest.raises(InsufficientFunds):
        take(h, 3, lot=lot, category="fuel")
    take(h, 4, lot=lot, category="food")

    assert left(voucher) == [6]


def test_a_date_of_expiry_lasts_to_the_tenants_midnight(h):
    credited = h.credit(h.ann, 10, expires_at=date(2025, 3, 4))

    assert Lot.objects.get(transaction=credited).expires_at == datetime(2025, 3, 4, 15, tzinfo=UTC)


def test_a_lot_cannot_expire_as_it_is_made(h):
    with pytest.raises(InvalidRequest, match="in the future"):
        h.credit(h.ann, 10, expires_at=NOON)


@pytest.mark.parametrize(
    "terms", [{"expires_at": ONE}, {"withdrawable": False}, {"categories": ["food"]}]
)
def test_a_key_does_not_repeat_a_credit_on_other_terms(h, terms):
    request = {"wallet": h.ann, "asset": h.usd, "amount": 10}
    h.do(credit, "k", **request)

    with pytest.raises(IdempotencyConflict):
        h.do(credit, "k", **request, lot=LotTerms(**terms))


def test_restricted_money_that_was_paid_for_expires_as_income(h):
    h.credit(h.ann, 30, expires_at=ONE, categories=["food"])
    h.credit(h.ann, 4, expires_at=ONE, withdrawable=False)

    with clock.stopped_at(ONE):
        book_expiries(h.tenant)

    assert [h.books.balance(f"system:{name}:USD") for name in ("expired", "promotions")] == [30, 0]


def test_restricted_money_repays_no_debt(h):
    top_up = h.credit(h.ann, 40)
    take(h, 40)
    h.do(charge_back, transaction=top_up, reason="Stolen card")

    h.credit(h.ann, 25, withdrawable=False)

    assert h.held(h.ann) == (25, 0, 0, 40)


def test_a_debt_is_repaid_from_the_money_that_expires_soonest(h):
    h.credit(h.ben, 10)
    paid, expiring = h.pay(h.ben, h.ann, 10), h.credit(h.ann, 25, expires_at=ONE)
    held = h.reserve(h.ann, 35)
    h.do(charge_back, transaction=paid, reason="Stolen card")

    h.do(release, reservation=held)

    assert (left(expiring), h.held(h.ann)) == ([15], (25, 0, 0, 0))


def test_a_debt_stops_debits_and_refunds_but_not_what_was_already_reserved(h):
    top_up = h.credit(h.ann, 40)
    held = h.reserve(h.ann, 40)
    h.do(charge_back, transaction=top_up, reason="Stolen card")
    grant = h.credit(h.ann, 5, withdrawable=False)

    with pytest.raises(WalletInDebt):
        take(h, 5)
    with pytest.raises(WalletInDebt):
        h.do(refund, transaction=grant, reason="A mistake")
    h.do(commit, reservation=held, to_wallet=h.shop)

    assert (h.held(h.ann), h.held(h.shop)) == ((5, 0, 0, 40), (40, 0, 0, 0))


def test_part_refunds_return_restricted_money_first_and_no_more_than_each_lot_gave(h):
    expiring, grant = h.credit(h.ann, 10, expires_at=ONE), h.credit(h.ann, 10, withdrawable=False)
    paid = h.pay(h.ann, h.shop, 20)

    seen = []
    for _ in range(3):
        h.do(refund, transaction=paid, amount=4, reason="Returned")
        seen.append(left(expiring, grant))

    assert seen == [[0, 4], [0, 8], [2, 10]]


def test_a_chargeback_of_a_credit_empties_its_own_lot_before_any_other(h):
    sooner, disputed = h.credit(h.ann, 10, expires_at=ONE), h.credit(h.ann, 10, expires_at=TWO)

    h.do(charge_back, transaction=disputed, amount=7, reason="Stolen card")

    assert left(sooner, disputed) == [10, 3]
