import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from ledger.errors import Busy
from ledger.posting import grouping
from ledger.posting.grouping import GroupCommit


class Held:
    """A group commit whose first request stays at work until it is let go."""

    def __init__(self, tenant, pool):
        self.tenant, self.pool = tenant, pool
        self.groups, self.started, self.go = [], threading.Event(), threading.Event()
        self.commit = GroupCommit(self.run)
        pool.submit(self.commit.submit, tenant, "first", [])
        self.started.wait()

    def run(self, tenant, requests):
        self.groups.append(list(requests))
        if requests == ["first"]:
            self.started.set()
            self.go.wait(30)
        if "faulty" in requests:
            raise ZeroDivisionError
        return [request.upper() for request in requests]

    def queue(self, request, touches=()):
        waiting = self.commit._queues[self.tenant].waiting
        before = len(waiting)
        future = self.pool.submit(self.commit.submit, self.tenant, request, touches)
        while len(waiting) == before and not future.done():
            time.sleep(0.001)
        return future


@pytest.fixture
def held(tenant, monkeypatch):
    monkeypatch.setattr(grouping, "PATIENCE_SECONDS", 30)
    with ThreadPoolExecutor(8) as pool:
        held = Held(tenant, pool)
        yield held
        held.go.set()


def test_waiting_requests_run_together_unless_they_touch_the_same_thing(held):
    futures = [held.queue("a", ["key"]), held.queue("b", ["key"]), held.queue("c")]
    held.go.set()

    assert [future.result() for future in futures] == ["A", "B", "C"]
    assert held.groups == [["first"], ["a", "c"], ["b"]]


def test_one_callers_fault_fails_no_other(held):
    before, faulty, after = [held.queue(request) for request in ("a", "faulty", "b")]
    held.go.set()

    assert (before.result(), after.result()) == ("A", "B")
    assert isinstance(faulty.exception(), ZeroDivisionError)


def test_a_stuck_group_does_not_hold_up_later_requests(held, monkeypatch):
    monkeypatch.setattr(grouping, "PATIENCE_SECONDS", 0.01)

    assert held.queue("a").result(timeout=20) == "A"


def test_a_full_queue_refuses_at_once(held, monkeypatch):
    monkeypatch.setattr(grouping, "MAX_WAITING", 1)
    held.queue("a")

    assert isinstance(held.queue("b").exception(), Busy)
