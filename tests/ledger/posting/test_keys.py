"""Which requests count as repeats of one another under an idempotency key."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

from ledger.errors import IdempotencyConflict
from ledger.posting.drafts import ReversalPart, credit, debit
from ledger.posting.post import post
from tests.books import Books, draft

NOON = datetime(2025, 3, 3, 12, tzinfo=UTC)
FIRST = draft("bank", "alice", 5, idempotency_key="k")


@pytest.mark.parametrize(
    "change",
    [
        {"entries": [credit("bank", 5), debit("alice", 5)]},
        {"entries": [debit("bank", 5), credit("bob", 5)]},
        {"entries": [debit("bank", 5), credit("alice", 5, client_id="c")]},
        {"entries": [debit("bank", 5), credit("alice", 5, expected_version=0)]},
        {"description": "Rent"},
        {"reference": "r"},
        {"effective_at": NOON},
        {"metadata": {"flat": 3}},
    ],
)
def test_a_movement_that_differs_in_any_field_is_a_conflict(books, change):
    post(books.tenant, FIRST, actor="test")

    with pytest.raises(IdempotencyConflict):
        post(books.tenant, replace(FIRST, **change), actor="test")


def test_a_repeat_may_name_its_accounts_by_id_and_its_time_in_another_zone(books):
    first = books.move("bank", "alice", 5, idempotency_key="k", effective_at=NOON)
    by_id = [books.find(code).public_id for code in ("bank", "alice")]
    evening = datetime(2025, 3, 3, 21, tzinfo=timezone(timedelta(hours=9)))

    again = books.move(*by_id, 5, idempotency_key="k", effective_at=evening)

    assert again == replace(first, replayed=True)


@pytest.mark.parametrize(
    "change",
    [
        {"amount": 2},
        {"entries": [ReversalPart(account=code, amount=2) for code in ("bank", "alice")]},
        {"effective_at": date(2025, 3, 4)},
        {"replacement": draft("bank", "bob", 5)},
    ],
)
def test_a_reversal_that_differs_in_any_field_is_a_conflict(books, change):
    original = books.move("bank", "alice", 5, effective_at=NOON)
    books.reverse(original, idempotency_key="k")

    with pytest.raises(IdempotencyConflict):
        books.reverse(original, idempotency_key="k", **change)


def test_one_key_does_not_reverse_two_movements(books):
    first, second = (books.move("bank", "alice", 5) for _ in range(2))
    books.reverse(first, idempotency_key="k")

    with pytest.raises(IdempotencyConflict):
        books.reverse(second, idempotency_key="k")


def test_tenants_that_use_the_same_key_each_replay_their_own_movement(books):
    tenants = [books.tenant, Books.open().tenant]

    firsts, repeats = ([post(each, FIRST, actor="test").id for each in tenants] for _ in range(2))

    assert repeats == firsts
    assert firsts[0] != firsts[1]
