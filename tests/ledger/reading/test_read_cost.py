"""Reads never scan history. Cost is counted in the rows that PostgreSQL reads, not in time."""

from datetime import UTC, datetime, timedelta
from functools import partial

import pytest
from django.db import connection, transaction

from ledger import chart, clock
from ledger.models import Account
from ledger.posting.post import post_batch
from ledger.reading.activity import day_by_day
from ledger.reading.balances import account_balance
from ledger.reading.periods import Period
from tests.books import Books, draft

NOON = datetime(2025, 3, 3, 12, tzinfo=UTC)
TODAY, LONG_AGO = NOON.date(), NOON - timedelta(days=30)
MANY = 4000

_ROWS_READ = """
    SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables
    WHERE relname IN ('ledger_entry', 'ledger_movement', 'ledger_account')
"""


def with_history(size):
    """Many wallets, `size` old movements to a child of alice, and a few around noon today."""
    books = Books.open()
    books.account("child", parent="alice")
    like = books.find("alice")
    shared = {"book_id": like.book_id, "asset_id": like.asset_id, "type": like.type}
    managed = partial(Account, tenant=books.tenant, managed=True, **shared)
    wallets = managed(code="wallets")
    chart.insert_accounts([wallets])
    chart.insert_accounts([managed(code=f"w{n}", parent=wallets) for n in range(size // 2)])
    with clock.stopped_at(LONG_AGO):
        drafts = [draft("bank", "child", 1) for _ in range(size)]
        post_batch(books.tenant, drafts, atomic=True, actor="test")
    for hours in (-1, 1, 2):
        with clock.stopped_at(NOON + timedelta(hours=hours)):
            books.move("bank", "child", 5)
    return books


@pytest.fixture(scope="module")
def few_and_many():
    both = with_history(10), with_history(MANY)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE ledger_entry, ledger_movement, ledger_account")
    return both


def rows_read(read, books):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL max_parallel_workers_per_gather = 0")  # Theirs go uncounted.
        cursor.execute(_ROWS_READ)
        (before,) = cursor.fetchone()
        read(books)
        cursor.execute(_ROWS_READ)
        return cursor.fetchone()[0] - before


def balance(code, **moments):
    return lambda books: account_balance(books.find(code), **moments)


READS = {
    "now": balance("bank"),
    "on a day": balance("bank", at=LONG_AGO.date()),
    "at an instant": balance("bank", at=NOON),
    "as known earlier": balance("bank", at=TODAY, known_at=NOON),
    "of a parent": balance("alice"),
    "of a managed parent": balance("wallets"),
    "of a parent at an instant": balance("alice", at=NOON, known_at=NOON),
    "of a quiet account, before others were busy": balance("bob", known_at=TODAY.replace(2024)),
    "day by day": lambda books: day_by_day(
        books.tenant, [books.find("bank")], Period(LONG_AGO.date(), TODAY)
    ),
}


@pytest.mark.parametrize("name", READS)
def test_a_long_history_costs_no_more_to_read_than_a_short_one(few_and_many, name):
    few, many = (rows_read(READS[name], books) for books in few_and_many)

    # The planner itself peeks at the ends of indexes, a row or two at a time.
    assert many <= few + 10 <= 100


def test_control_adding_up_entries_is_seen_to_cost_more(few_and_many):
    def add_up(books):
        return sum(books.find("bank").entries.values_list("amount", flat=True))

    assert rows_read(add_up, few_and_many[1]) >= MANY
