"""The nightly check and a close look at what is new, and the rest of the books has its turn."""

from datetime import UTC, date, datetime, timedelta

import pytest
from django.db import connection, transaction

from ledger import clock
from ledger.closing.close import close_book, close_period, seal_periods
from ledger.errors import NotSealed
from ledger.events.numbering import number_all
from ledger.links import list_url, page_url
from ledger.models import Book, Verification, VerificationCause
from ledger.posting.post import post_batch
from ledger.verification import turns, verify
from ledger.verification.jobs import nightly
from ledger.verification.results import latest, verify_and_keep
from tests.books import Books, draft, race
from tests.counterfoil.databases import connected, migrated_database
from tests.staff import staff_client, text_of

A_DAY = 10  # movements
TODAY = date(2025, 4, 1)
_ROWS_READ = "SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_xact_user_tables"


@pytest.fixture(autouse=True)
def short_stretches(monkeypatch):
    monkeypatch.setattr(turns, "STRETCH", 2 * A_DAY)


def day(offset):
    return TODAY + timedelta(days=offset)


def at(offset, hour):
    return clock.stopped_at(datetime(2025, 4, 1, hour, tzinfo=UTC) + timedelta(days=offset))


def post_day(books, offset):
    drafts = [draft("bank", "savings", 5, description=f"Day {offset}") for _ in range(A_DAY)]
    with at(offset, 12):
        post_batch(books.tenant, drafts, atomic=True, actor="test")


def night(books, offset):
    number_all(books.tenant.id)
    with at(offset, 2):
        nightly(books.tenant)
    return latest(books.tenant)


def close(books, offset, how=close_book):
    number_all(books.tenant.id)
    with at(offset + 1, 1):
        return how(book=Book.find(books.tenant, "main"), through=day(offset), actor="test")


def with_history(days, *, closed=False):
    """Verified in full last night, and posted to today."""
    books = Books.open()
    books.account("savings", parent="alice")
    with at(-days, 11):
        books.move("bank", "bob", 9)
    for offset in range(-days, 0):
        post_day(books, offset)
    if closed:
        close(books, -1)
    else:
        assert night(books, 0).since is None
    post_day(books, 0)
    number_all(books.tenant.id)
    return books


def tamper(books, table, change, where):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        update = f"UPDATE ledger_{table} SET {change} WHERE tenant_id = %s AND {where}"
        cursor.execute(update, [books.tenant.id])
        assert cursor.rowcount


def found(result):
    return {(each["subject"].split(" mov_")[0], each["problem"]) for each in result.differences}


def rows_read(work):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(
            "ANALYZE ledger_entry, ledger_movement, ledger_dailybalance, ledger_eventgroup"
        )
        cursor.execute("SET LOCAL enable_seqscan = off")  # Tables this small are read whole.
        cursor.execute(_ROWS_READ)
        (before,) = cursor.fetchone()
        work()
        cursor.execute(_ROWS_READ)
        return cursor.fetchone()[0] - before


def test_a_night_and_a_close_read_no_more_of_long_books_than_of_short():
    def costs(days):
        books = with_history(days, closed=True)
        with at(1, 0):
            tonight = rows_read(lambda: nightly(books.tenant))
        close(books, 0, close_period)
        with at(1, 1):
            sealing = rows_read(lambda: seal_periods(books.tenant))
        assert Verification.objects.filter(tenant=books.tenant, since=None).count() == 1
        return tonight, sealing, rows_read(lambda: list(verify(books.tenant)))

    def alone(days):  # Other tenants' rows would sway the plans.
        with migrated_database() as name, connected(name):
            return costs(days)

    short, long = alone(4), alone(40)

    # The edges of the stretches are looked up, and there are never more than 24.
    assert long[0] <= short[0] + 50
    assert long[1] <= short[1] + 50
    assert long[2] > 5 * short[2]


def test_old_tampering_is_found_in_its_turn_and_stays_until_a_full_run_finds_none():
    books = with_history(8)
    tamper(books, "movement", "description = 'Forged'", "description = 'Day -4'")

    first, second, third = (night(books, offset) for offset in (1, 2, 3))
    assert (first.difference_count, second.difference_count) == (0, 0)
    assert third.since
    assert found(third) == {("movement", "text digest")}

    tamper(books, "movement", "description = 'Day -4'", "description = 'Forged'")
    with at(3, 3):  # A run that began before that result was known.
        plan = turns.what_is_new(books.tenant, second)
        verify_and_keep(books.tenant, VerificationCause.CLOSE, plan=plan)
    assert latest(books.tenant) == third
    assert (night(books, 4).since, latest(books.tenant).difference_count) == (None, 0)


def test_no_part_waits_longer_than_a_turn_however_the_books_grow(monkeypatch):
    monkeypatch.setattr(turns, "STRETCH", 1)
    books = with_history(20)
    last = latest(books.tenant)
    for offset in [*range(1, 40), 60]:  # The worker was down for the last 20 nights.
        post_day(books, offset - 1)
        number_all(books.tenant.id)
        with at(offset, 2):
            plan = turns.for_a_night(books.tenant, last)
        assert plan.since
        assert len(plan.turns) <= 30
        assert all((plan.started_at - turn.checked_at).days < 30 for turn in plan.turns)
        last = Verification(started_at=plan.started_at, position=plan.position, turns=plan.turns)


def test_a_backdated_posting_has_its_day_and_the_later_ones_checked_that_night():
    books = with_history(8)
    with at(0, 13):
        books.move("bank", "savings", 7, effective_at=day(-4))
    with transaction.atomic():
        assert (
            list(verify(books.tenant, turns.what_is_new(books.tenant, latest(books.tenant)))) == []
        )
    savings = f"account_id = '{books.find('savings').id}'"
    tamper(books, "dailybalance", "credits = credits - 7", f"{savings} AND day = '{day(-4)}'")
    tamper(books, "dailybalance", "closing_credits = 1", f"{savings} AND day = '{day(-2)}'")

    assert found(night(books, 1)) >= {
        (f"account savings on {day(-4)}", "credits"),
        (f"children of account alice on {day(-4)}", "credits"),
        (f"account savings on {day(-2)}", "closing credits"),
    }


def test_a_posting_that_commits_after_a_night_has_passed_it_is_checked_the_next():
    books = with_history(8)
    with transaction.atomic():
        with at(0, 13):
            books.move("bank", "bob", 7, description="Late")
        race(lambda: night(books, 1))
    tamper(books, "movement", "description = 'Forged'", "description = 'Late'")

    result = night(books, 2)

    assert result.since == datetime(2025, 4, 1, 13, tzinfo=UTC)
    assert found(result) == {("movement", "text digest")}


@pytest.mark.parametrize(
    ("tampering", "problem"),
    [
        (("movement", "description = 'Forged'", "description = 'Day 0'"), "text digest"),
        (("dailybalance", "closing_credits = 8", "credits = 9"), "balances digest"),
    ],
    ids=["an entry that a night has passed", "the closing balance of an idle account"],
)
def test_a_close_proves_all_that_it_seals(tampering, problem):
    books = with_history(4, closed=True)
    assert night(books, 1).difference_count == 0
    tamper(books, *tampering)

    with pytest.raises(NotSealed):
        close(books, 1)

    result = latest(books.tenant)
    assert result.since
    assert problem in {each["problem"] for each in result.differences}


def test_the_pages_say_what_was_checked_and_verify_now_checks_everything():
    books = with_history(4)
    result, client = night(books, 1), staff_client(books.tenant, "preparer")

    listed = text_of(client.get(list_url(Verification)))
    assert "recorded until 29 Mar 2025, 12:00 2 Apr 2025, 02:00" in listed
    assert "Idempotency keys 1 Apr 2025, 02:00" in listed
    assert "This run did not look at the rest" in text_of(client.get(page_url(result)))
    home = text_of(client.get("/admin/"))
    assert "New postings verified" in home
    assert "Books verified" not in home

    with at(1, 9):
        client.post("/admin/verify-now/")
    assert [night(books, offset).since is None for offset in (2, 3)] == [True, False]


def test_a_hash_is_not_left_to_the_database_s_own_function(books):
    books.move("bank", "alice", 5)
    with transaction.atomic(), connection.cursor() as cursor:
        tamper(books, "entry", "hash = ''", "true")
        tamper(books, "balance", "last_hash = ''", "true")
        cursor.execute("""CREATE OR REPLACE FUNCTION pg_catalog.sha256(bytea) RETURNS bytea
            LANGUAGE sql AS $$ SELECT ''::bytea $$""")
        assert [each.problem for each in verify(books.tenant)].count("hash") == 2
        transaction.set_rollback(True)
