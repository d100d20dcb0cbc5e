import pytest

from ledger.errors import IdempotencyConflict, InsufficientFunds
from tests.wallets.holders import Holders
from wallets.operations.opening import create_owner
from wallets.operations.payment import Fee, Split
from wallets.operations.reservation import commit


def test_a_merchant_cannot_free_its_own_grant_through_its_second_wallet():
    h = Holders()
    till = h.open("till", owner="shop")
    h.credit(h.shop, 50, withdrawable=False)
    with pytest.raises(InsufficientFunds):
        h.pay(h.shop, till, 20)
    with pytest.raises(InsufficientFunds):
        h.do(commit, reservation=h.reserve(h.shop, 20), to_wallet=till)
    h.credit(h.shop, 5)
    h.pay(h.shop, till, 5)
    assert (h.held(h.shop), h.held(till)) == ((30, 20, 0, 0), (5, 0, 0, 0))


def test_restricted_money_is_paid_only_if_every_payee_is_a_merchant():
    h = Holders()
    create_owner(tenant=h.tenant, code="treasury", type="operator")
    h.credit(h.ann, 50, withdrawable=False)

    with pytest.raises(InsufficientFunds):
        h.pay(h.ann, h.open("treasury"), 20)
    with pytest.raises(InsufficientFunds):
        h.pay(h.ann, None, 20, splits=[Split(h.shop, "1"), Split(h.ben, "1")])


def test_payees_bear_the_fee_by_what_they_got_and_not_by_their_shares():
    h = Holders()
    h.credit(h.ann, 4)

    # Shares of 2 to 1 get 3 and 1, which bear 1.5 and 0.5 of the fee; the earlier wins the tie.
    h.pay(h.ann, None, 4, splits=[Split(h.shop, "2"), Split(h.ben, "1")], fee=Fee(fixed=2))

    assert (h.held(h.shop)[0], h.held(h.ben)[0]) == (3 - 2, 1 - 0)


@pytest.mark.parametrize("other", [Fee(percent="6", fixed=1), Fee(percent="5", fixed=2)])
def test_a_key_does_not_repeat_a_payment_with_another_fee(other):
    h = Holders()
    h.credit(h.ann, 100)
    h.pay(h.ann, h.shop, 100, key="k", fee=Fee(percent="5", fixed=1))

    with pytest.raises(IdempotencyConflict):
        h.pay(h.ann, h.shop, 100, key="k", fee=other)
