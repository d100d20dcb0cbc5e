"""History does not slow an operation. Cost is counted in statements and in rows read."""

from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from ledger import clock
from tests.wallets.holders import Holders
from wallets import reading
from wallets.engine.runner import run_all
from wallets.operations.credit import LotTerms, credit_plan
from wallets.operations.payment import Fee
from wallets.operations.refund import refund
from wallets.operations.reservation import commit, release

MANY = 1000

_ROWS_READ = "SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables"


def with_spent_lots(size):
    h, terms = Holders(), LotTerms(expires_at=clock.now() + timedelta(days=1))
    run_all(h.tenant, [credit_plan(h.ann, h.usd, 1, h.intent(), None, terms) for _ in range(size)])
    h.pay(h.ann, h.shop, size)
    h.credit(h.ann, 100)
    for _ in range(size // 50):
        h.do(release, reservation=h.reserve(h.ann, 1))
    return h


@pytest.fixture(scope="module")
def few_and_many():
    return with_spent_lots(2), with_spent_lots(MANY)


WORK = {
    "pay": lambda h: h.pay(h.ann, h.shop, 10, fee=Fee(fixed=1)),
    "refund": lambda h: h.do(refund, transaction=h.pay(h.ann, h.shop, 1), reason="Damaged"),
    "commit": lambda h: h.do(commit, reservation=h.reserve(h.ann, 2), amount=1, to_wallet=h.shop),
    "summary": lambda h: reading.summary(h.ann, h.usd, start=clock.now() - timedelta(days=1)),
}


def cost(work, h):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(_ROWS_READ)
        (before,) = cursor.fetchone()
        with CaptureQueriesContext(connection) as statements:
            work(h)
        cursor.execute(_ROWS_READ)
        return len(statements), cursor.fetchone()[0] - before


@pytest.mark.parametrize("analysed", [False, True])
@pytest.mark.parametrize("name", WORK)
def test_spent_lots_and_old_lines_are_not_read(few_and_many, name, analysed):
    if analysed:
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE wallets_lot, wallets_line, wallets_reservation")

    # The long history first: a plan that scans a small table would count the other run's new rows.
    few, many = few_and_many
    statements_later, rows_later = cost(WORK[name], many)
    statements, rows = cost(WORK[name], few)

    assert statements_later == statements
    assert rows_later <= rows + 10
