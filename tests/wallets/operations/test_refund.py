from datetime import timedelta

import pytest

from ledger import clock
from ledger.errors import InsufficientFunds, NotReversible
from ledger.verification import verify
from tests.wallets.holders import Holders
from wallets.errors import WalletNotActive
from wallets.models import Transaction
from wallets.operations.credit import credit
from wallets.operations.exchange import exchange
from wallets.operations.expiry import book_expiries
from wallets.operations.refund import charge_back, refund
from wallets.operations.status import update_holder
from wallets.rates import set_rate


@pytest.mark.parametrize("booked", [True, False])
@pytest.mark.parametrize(("withdrawable", "gainer"), [(True, "expired"), (False, "promotions")])
def test_a_chargeback_does_not_take_again_what_has_expired(withdrawable, gainer, booked):
    h, expiry = Holders(), clock.now() + timedelta(hours=1)
    credited = h.credit(h.ann, 100, expires_at=expiry, withdrawable=withdrawable)
    h.pay(h.ann, h.shop, 30)
    h.credit(h.ann, 10)
    with clock.stopped_at(expiry + timedelta(hours=1)):
        if booked:
            book_expiries(h.tenant)
        h.do(charge_back, transaction=credited, amount=50, reason="Fraud")
        assert h.held(h.ann) == (10, 0, 0, 0)
        h.do(charge_back, transaction=credited, reason="Fraud")
        assert h.held(h.ann) == (0, 0, 0, 30 - 10)
        assert h.books.balance(f"system:{gainer}:USD") == 0
        assert h.books.balance("system:funding:USD") == 10
        assert list(verify(h.tenant)) == []


@pytest.mark.parametrize("undo", [refund, charge_back])
def test_a_payment_that_failed_cannot_be_undone(undo):
    h = Holders()
    h.credit(h.shop, 50)
    with pytest.raises(InsufficientFunds) as refusal:
        h.pay(h.ann, h.shop, 20)
    failed = Transaction.find(h.tenant, refusal.value.data["transaction"])

    with pytest.raises(NotReversible):
        h.do(undo, transaction=failed, reason="Never arrived")


def test_a_frozen_payer_gets_a_chargeback_but_no_refund():
    h = Holders()
    h.credit(h.ann, 20)
    paid = h.pay(h.ann, h.shop, 20)
    update_holder(h.ann, status="frozen")

    with pytest.raises(WalletNotActive):
        h.do(refund, transaction=paid, reason="Returned")
    h.do(charge_back, transaction=paid, amount=7, reason="Never arrived")

    assert h.held(h.ann) == (7, 0, 0, 0)


def test_part_refunds_of_an_exchange_round_their_running_total_and_the_last_may_be_nothing():
    h = Holders()
    points = h.books.asset("POINTS", 0)
    set_rate(from_asset=h.usd, to_asset=points, rate="30", actor="test")
    h.credit(h.ann, 10)
    h.do(credit, wallet=h.shop, asset=points, amount=3)
    wallets = {"from_wallet": h.ann, "to_wallet": h.ben, "exchange_wallet": h.shop}
    bought = h.do(exchange, **wallets, asset=h.usd, to_asset=points, amount=10)

    parts = [h.do(refund, transaction=bought, amount=cents, reason="x") for cents in (2, 7, 1)]

    # The running totals of 0.6, 2.7 and 3 points round to 1, 3 and 3.
    assert [part.to_amount for part in parts] == [1, 2, 0]
    assert h.held(h.ann) == (10, 0, 0, 0)
    assert list(verify(h.tenant)) == []
