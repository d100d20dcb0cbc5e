"""An operation reads only the live lots that it needs, and chooses as if it had read them all."""

from datetime import timedelta

import pytest
from django.db import connection

from ledger import clock
from ledger.verification import verify
from tests.wallets.engine.test_cost import cost
from tests.wallets.holders import Holders
from wallets.engine.runner import run_all
from wallets.models import Lot
from wallets.operations.credit import LotTerms, credit_plan
from wallets.operations.debit import debit, debit_plan
from wallets.operations.transfer import transfer


def with_live_lots(size):
    """Restricted ones of 10, of which the newest expires first, and 100 of ordinary money."""
    h, now = Holders(), clock.now()
    terms = [
        LotTerms(expires_at=now + timedelta(hours=size - n), withdrawable=False)
        for n in range(size)
    ]
    run_all(h.tenant, [credit_plan(h.ann, h.usd, 10, h.intent(), None, each) for each in terms])
    h.credit(h.ann, 100)
    h.pay(h.ann, h.shop, 1)
    h.credit(h.ben, 1)
    return h


def lots(h):
    return Lot.objects.filter(purse__wallet=h.ann, standing=False).order_by("id")


@pytest.fixture(scope="module")
def few_and_many():
    return with_live_lots(50), with_live_lots(1000)


def take(h, **how):
    return h.do(debit, wallet=h.ann, asset=h.usd, amount=1, **how)


WORK = {
    "credit": lambda h: h.credit(h.ann, 1),
    "pay": lambda h: h.pay(h.ann, h.shop, 25),
    "transfer": lambda h: h.do(transfer, from_wallet=h.ann, to_wallet=h.ben, asset=h.usd, amount=1),
    "oldest": lambda h: take(h, lot_order="oldest"),
    "newest": lambda h: take(h, lot_order="newest"),
    "named": lambda h: take(h, lot=h.first_lot),
}


@pytest.mark.parametrize("analysed", [False, True])
@pytest.mark.parametrize("name", WORK)
def test_live_lots_that_are_not_needed_are_not_read(few_and_many, name, analysed):
    if analysed:
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE wallets_lot")
    for h in few_and_many:
        h.first_lot = lots(h).select_related("purse").first()

    (statements, rows), least = (cost(WORK[name], h) for h in reversed(few_and_many))
    assert statements == least[0]
    assert rows <= least[1] + 10


def test_spending_and_expiry_reach_past_the_first_lots():
    h = with_live_lots(200)
    debits = [
        debit_plan(wallet=h.ann, asset=h.usd, amount=amount, intent=h.intent(), lot_order=order)
        for amount, order in [(299, "expiring"), (355, "oldest"), (250, "expiring")]
    ]
    run_all(h.tenant, debits)
    # The ordinary 100 are in the standing lot, which is the oldest of all.
    assert [lot.available for lot in lots(h)] == [0] * 25 + [5] + [10] * 119 + [0] * 55

    with clock.stopped_at(clock.now() + timedelta(hours=150)):
        h.credit(h.ann, 1)
        assert [lot.available for lot in lots(h)] == [0] * 25 + [5] + [10] * 24 + [0] * 150
        assert list(verify(h.tenant)) == []
