"""Large books are verified on two connections, which see one instant."""

from itertools import count
from threading import Event, current_thread, main_thread

import pytest
from django.db import OperationalError, connection

from ledger import verification
from ledger.database import sql
from ledger.models import Movement
from ledger.verification import Difference, verify
from tests.books import race


@pytest.fixture
def run(books, monkeypatch):
    books.move("bank", "alice", 5)
    monkeypatch.setattr(verification, "MOST_ON_ONE_CONNECTION", 0)

    def run(*checks):
        monkeypatch.setattr(verification, "all_checks", lambda: checks)
        return verify(books.tenant)

    return run


def look(tenant):
    ((process,),) = sql.run("SELECT pg_backend_pid()")
    yield Difference(str(process), f"{Movement.objects.filter(tenant=tenant).count()} movement")


def test_both_see_the_instant_at_which_the_first_began(books, run, monkeypatch):
    posted, snapshot = Event(), sql.snapshot

    def late():
        assert current_thread() is main_thread() or posted.wait(30)
        return snapshot()

    def post_then_look(tenant):
        race(lambda: books.move("bank", "alice", 5))
        posted.set()
        return look(tenant)

    monkeypatch.setattr(sql, "snapshot", late)
    first, second = run(post_then_look, look)

    assert first.subject != second.subject
    assert first.problem == second.problem == "1 movement"


def test_with_no_connection_to_spare_the_first_does_it_all(run, monkeypatch):
    snapshot = sql.snapshot

    def refused():
        if current_thread() is not main_thread():
            raise OperationalError("too many clients already")
        return snapshot()

    monkeypatch.setattr(sql, "snapshot", refused)
    first, second = run(look, look)

    assert first == second


def test_a_fault_on_the_second_is_never_taken_for_a_clean_result(run):
    def broken(tenant):
        raise OperationalError("the connection was lost")

    with pytest.raises(OperationalError, match="was lost"):
        list(run(look, broken))


@pytest.mark.parametrize("busy", ["in a statement", "finding differences"])
def test_a_reader_that_stops_early_stops_the_second(run, busy):
    def endless(tenant):
        if busy == "in a statement":
            sql.run("SELECT pg_sleep(3600)")
        return (Difference("row", str(number)) for number in count())

    found = run(look, endless)
    next(found)
    found.close()

    assert not connection.in_atomic_block
