"""Each racer has a connection and a database transaction of its own."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from functools import partial
from random import Random
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import IntegrityError, connection, transaction

from ledger import chart
from ledger.errors import Refusal
from ledger.models import Movement
from ledger.posting import locks
from ledger.posting.batch import Batch
from ledger.posting.post import post, post_batch
from ledger.reading.balances import account_balance
from ledger.verification import verify
from tests.books import draft, race
from tests.groups import COMMITS, queued


def send(books, *drafts):
    return post_batch(books.tenant, drafts, atomic=True, actor="test")[0]


def sending(books, *args, **fields):
    return partial(send, books, draft(*args, **fields))


def tally(outcomes):
    return Counter(each.code if isinstance(each, Refusal) else "done" for each in outcomes)


def after_waiting_for(first, *, then):
    """Do `first`, and commit it only once `then` waits for it. Gives the outcome of `then`."""
    with ThreadPoolExecutor(1) as pool, transaction.atomic(), connection.cursor() as cursor:
        first()
        future = pool.submit(race, then)
        blocked = False
        while not blocked:
            assert not future.done(), f"It did not wait: {future.result()}"
            cursor.execute(
                "SELECT pg_sleep(0.005), EXISTS (SELECT FROM pg_locks"
                " WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid)))"
            )
            blocked = cursor.fetchone()[1]
    return future.result()[0]


def ten_debits_of_twenty_from_fifty(books, monkeypatch, patience):
    """Each racer dawdles between reading and writing, so that all overlap unless locks stop it."""
    books.move("bank", "alice", 50)
    together, write = Barrier(10), Batch.write

    def dawdle(batch):
        with suppress(BrokenBarrierError):
            together.wait(patience)
        write(batch)

    monkeypatch.setattr(Batch, "write", dawdle)
    return tally(race(*[sending(books, "alice", "bob", 20) for _ in range(10)]))


def test_of_ten_debits_at_once_only_those_that_are_covered_post(books, monkeypatch):
    outcomes = ten_debits_of_twenty_from_fifty(books, monkeypatch, patience=0.3)

    assert outcomes == {"done": 2, "insufficient_funds": 8}
    assert (books.balance("alice"), books.balance("bob")) == (10, 40)


def test_control_without_row_locks_that_race_fails_and_only_postgresql_saves_the_books(
    books, monkeypatch
):
    unlocked = locks._select_for_update().removesuffix(" FOR UPDATE")
    monkeypatch.setattr(locks, "_select_for_update", lambda: unlocked)

    with pytest.raises(IntegrityError):
        ten_debits_of_twenty_from_fifty(books, monkeypatch, patience=30)

    assert books.balance("alice") == 30
    assert list(verify(books.tenant)) == []


def test_transfers_in_both_directions_never_deadlock(books):
    books.move("bank", "alice", 100)
    books.move("bank", "bob", 100)

    def ten(*accounts):
        return [send(books, draft(*accounts, 1)) for _ in range(10)]

    outcomes = race(*[partial(ten, "alice", "bob"), partial(ten, "bob", "alice")] * 5)

    assert tally(outcomes) == {"done": 10}
    alice, bob = (account_balance(books.find(code)) for code in ("alice", "bob"))
    assert (alice.balance, bob.balance, alice.version) == (100, 100, 101)
    assert list(verify(books.tenant)) == []


def test_one_key_from_many_connections_posts_once(books):
    outcomes = race(*[sending(books, "bank", "alice", 15, idempotency_key="k") for _ in range(12)])

    assert len({each.id for each in outcomes}) == 1
    assert sum(not each.replayed for each in outcomes) == 1
    assert books.balance("alice") == 15


def test_one_key_with_different_requests_has_one_winner(books):
    outcomes = race(*[sending(books, "bank", "alice", n, idempotency_key="k") for n in range(1, 9)])

    assert tally(outcomes) == {"done": 1, "idempotency_conflict": 7}
    assert Movement.objects.filter(tenant=books.tenant).count() == 1


def test_a_key_that_is_given_back_goes_to_the_request_that_waited_for_it(books):
    def refused():
        drafts = [draft("alice", "bob", 5, idempotency_key="k")]
        (outcome,) = post_batch(books.tenant, drafts, atomic=False, actor="test")
        assert outcome.code == "insufficient_funds"

    posted = after_waiting_for(refused, then=sending(books, "bank", "bob", 7, idempotency_key="k"))

    assert (posted.replayed, books.balance("bob")) == (False, 7)


def test_one_expected_version_has_one_winner(books):
    drafts = [draft("bank", "alice", 1) for _ in range(6)]
    for each in drafts:
        each.entries[1].expected_version = 0

    outcomes = race(*[partial(send, books, each) for each in drafts])

    assert tally(outcomes) == {"done": 1, "version_conflict": 5}


def in_groups(books, drafts):
    """The outcomes of single posts that all wait together, and the groups that they formed."""
    calls = [partial(post, books.tenant, each, actor="test") for each in drafts]
    outcomes, groups = queued(COMMITS["movements"], books.tenant, calls)
    assert list(verify(books.tenant)) == []
    return outcomes, groups


def test_of_ten_debits_in_one_group_only_the_first_that_are_covered_post(books):
    books.move("bank", "alice", 50)

    outcomes, groups = in_groups(books, [draft("alice", "bob", 20) for _ in range(10)])

    assert groups == [list(range(10))]
    assert (tally(outcomes[:2]), tally(outcomes[2:])) == ({"done": 2}, {"insufficient_funds": 8})
    assert (books.balance("alice"), books.balance("bob")) == (10, 40)


def test_one_expected_version_has_one_winner_in_a_group(books):
    drafts = [draft("bank", "alice", 1) for _ in range(6)]
    for each in drafts:
        each.entries[1].expected_version = 0

    outcomes, groups = in_groups(books, drafts)

    assert (len(groups), tally(outcomes)) == (1, {"done": 1, "version_conflict": 5})


def test_one_key_posts_once_among_requests_that_share_groups(books):
    asked = [("k", 15), ("a", 1), ("k", 15), ("a", 1), ("k", 16), ("b", 2)]

    outcomes, groups = in_groups(
        books, [draft("bank", "alice", amount, idempotency_key=key) for key, amount in asked]
    )

    assert groups == [[0, 1, 5], [2, 3], [4]]
    assert (outcomes[2].id, outcomes[2].replayed) == (outcomes[0].id, True)
    assert (outcomes[4].code, books.balance("alice")) == ("idempotency_conflict", 18)


def test_a_group_and_the_batches_of_other_processes_never_deadlock(books):
    books.move("bank", "alice", 100)
    books.move("bank", "bob", 100)
    onward = [partial(books.move, "alice", "bob", 1)] * 10

    def five_groups():
        return [queued(COMMITS["movements"], books.tenant, onward) for _ in range(5)]

    def back():
        return [send(books, draft("bob", "alice", 1)) for _ in range(25)]

    rounds, *_ = race(five_groups, back, back)

    assert [(tally(outcomes), len(groups)) for outcomes, groups in rounds] == [
        ({"done": 10}, 1)
    ] * 5
    assert (books.balance("alice"), books.balance("bob")) == (100, 100)
    assert list(verify(books.tenant)) == []


@pytest.mark.parametrize(("amount", "winners", "left"), [(None, 1, 1000), (30, 3, 1010)])
def test_concurrent_reversals_never_exceed_the_original(books, amount, winners, left):
    books.move("bank", "alice", 1000)
    original = books.move("bank", "alice", 100)

    outcomes = race(*[partial(books.reverse, original, amount=amount)] * 8)

    assert tally(outcomes) == {"done": winners, "exceeds_original": 8 - winners}
    assert books.balance("alice") == left


@pytest.mark.parametrize(
    ("change", "code"),
    [({"status": "frozen"}, "account_not_active"), ({"min_balance": 96}, "insufficient_funds")],
)
def test_a_posting_that_waited_for_a_change_of_its_account_obeys_it(books, change, code):
    books.move("bank", "alice", 100)
    update = partial(chart.update_account, books.find("alice"), **change)

    assert after_waiting_for(update, then=sending(books, "alice", "bob", 5)).code == code


def test_closing_an_account_sees_the_posting_that_it_waited_for(books):
    close = partial(chart.update_account, books.find("alice"), status="closed")

    outcome = after_waiting_for(sending(books, "bank", "alice", 5), then=close)

    assert outcome.code == "account_not_empty"


def test_a_posting_that_waited_for_a_period_to_close_is_refused(books):
    book = books.find("bank").book

    def close():
        locks.lock_books([book.id], exclusive=True)
        book.closed_through = date(2025, 3, 31)
        book.save()

    late = sending(books, "bank", "alice", 5, effective_at=date(2025, 3, 31))

    assert after_waiting_for(close, then=late).code == "period_closed"


def test_a_lock_that_is_held_too_long_ends_in_busy_and_frees_the_key(books, monkeypatch):
    monkeypatch.setattr(locks, "LOCK_TIMEOUT", "50ms")
    attempt = sending(books, "bank", "alice", 5)

    with transaction.atomic():
        locks.lock_balances([books.find("alice").id])
        assert tally(race(attempt)) == {"busy": 1}

    assert not attempt().replayed


def test_children_of_one_parent_do_not_wait_for_each_other(books):
    for code in "ac":
        books.account(code, parent="alice", min_balance=None)

    with transaction.atomic():
        send(books, draft("a", "bob", 5))
        assert tally(race(sending(books, "bank", "c", 70))) == {"done": 1}

    assert account_balance(books.find("alice")).balance_with_children == 65
    assert list(verify(books.tenant)) == []


def test_crossing_batches_with_shared_keys_and_backdating_all_post_once(books):
    random = Random(7)
    codes = [books.account(f"a{n}", parent="alice", min_balance=None).code for n in range(8)]
    drafts = [
        draft(*random.sample(codes, 2), n, effective_at=date(2025, 3, random.randint(1, 9)))
        for n in range(1, 121)
    ]
    batches = [drafts[start::6] for start in range(6)]
    batches += [random.sample(drafts, 40) for _ in range(6)]

    outcomes = race(*[partial(send, books, *batch) for batch in batches])

    expected = Counter()
    for each in drafts:
        expected[each.entries[0].account] -= each.entries[0].amount
        expected[each.entries[1].account] += each.entries[1].amount
    assert tally(outcomes) == {"done": 12}
    assert {code: books.balance(code) for code in codes} == dict(expected)
    assert list(verify(books.tenant)) == []
