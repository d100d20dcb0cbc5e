"""What the shared wrapper promises, whichever operation runs through it."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from ledger import clock
from ledger.errors import InsufficientFunds
from ledger.models import Asset
from tests.books import new_key
from wallets import reading
from wallets.engine.plan import Intent
from wallets.engine.runner import run_all
from wallets.errors import NotPending
from wallets.models import Transaction
from wallets.operations.completion import settle
from wallets.operations.credit import LotTerms, credit, credit_plan
from wallets.operations.debit import debit
from wallets.operations.opening import open_wallet
from wallets.operations.refund import charge_back
from wallets.operations.transfer import transfer
from wallets.operations.withdrawal import withdraw


@pytest.fixture
def intent(tenant):
    return lambda key=None: Intent(tenant=tenant, actor="test", key=key or new_key())


@pytest.fixture
def usd(tenant):
    return Asset.find(tenant, "USD")


@pytest.fixture
def wallet(intent):
    return open_wallet(code="a", owner="a", intent=intent())[0]


def available(wallet):
    return reading.balances([wallet])[wallet.id][0].available


def test_a_refusal_is_kept_under_its_key_even_once_the_money_is_there(wallet, usd, intent):
    def attempt():
        with pytest.raises(InsufficientFunds) as refusal:
            debit(wallet=wallet, asset=usd, amount=5, intent=intent("k"))
        return refusal.value

    first = attempt()
    credit(wallet=wallet, asset=usd, amount=5, intent=intent())
    again = attempt()

    assert (again.data, again.replayed, first.replayed) == (first.data, True, False)
    assert [t.public_id for t in reading.transactions_of(wallet, status="failed")] == [
        first.data["transaction"]
    ]
    assert available(wallet) == 5


def test_a_refused_settlement_leaves_the_first_ones_key_and_result_alone(wallet, usd, intent):
    credit(wallet=wallet, asset=usd, amount=100, intent=intent())
    pending = withdraw(from_wallet=wallet, asset=usd, amount=40, intent=intent())
    settle(transaction=pending, intent=intent("first"))

    for _ in range(2):
        with pytest.raises(NotPending):
            settle(transaction=pending, intent=intent("second"))

    again = settle(transaction=pending, intent=intent("first"))
    assert (again.id, again.status, again.replayed) == (pending.id, "succeeded", True)
    assert Transaction.objects.filter(original=pending).count() == 1


def test_an_expiry_is_booked_at_its_time_by_an_operation_that_is_refused(wallet, usd, intent):
    expires_at = clock.now() + timedelta(hours=1)
    credit(wallet=wallet, asset=usd, amount=5, intent=intent(), lot=LotTerms(expires_at=expires_at))

    with clock.stopped_at(expires_at + timedelta(days=3)), pytest.raises(InsufficientFunds):
        debit(wallet=wallet, asset=usd, amount=5, intent=intent())

    last = wallet.lines.latest("number")
    assert (last.entry_type, last.effective_at, available(wallet)) == ("expire", expires_at, 0)


def test_later_operations_in_a_batch_see_that_a_debt_is_repaid(tenant, wallet, usd, intent):
    other, _ = open_wallet(code="b", owner="b", intent=intent())
    top_up = credit(wallet=wallet, asset=usd, amount=70, intent=intent())
    transfer(from_wallet=wallet, to_wallet=other, asset=usd, amount=70, intent=intent())
    charge_back(transaction=top_up, reason="Stolen card", intent=intent())

    run_all(tenant, [credit_plan(wallet, usd, 30, intent(), None, LotTerms()) for _ in range(3)])

    debit(wallet=wallet, asset=usd, amount=20, intent=intent())
    assert reading.balances([wallet])[wallet.id] == [reading.WalletBalance(usd, 0, 0, 0, 0)]


def test_a_batch_of_operations_takes_as_many_statements_as_one(tenant, wallet, usd, intent):
    def statements(count):
        plans = [credit_plan(wallet, usd, 1, intent(), None, LotTerms()) for _ in range(count)]
        with CaptureQueriesContext(connection) as captured:
            run_all(tenant, plans)
        return len(captured)

    statements(1), statements(1)  # After these, the purse is open and remembered.
    assert statements(1) == statements(50)
    assert available(wallet) == 53


def test_a_counter_account_by_id_repeats_the_request_by_code(books, wallet, usd, intent):
    first, again = (
        credit(wallet=wallet, asset=usd, amount=5, counter_account=ref, intent=intent("k"))
        for ref in ("bank", books.find("bank").public_id)
    )

    assert (again.id, again.replayed) == (first.id, True)
