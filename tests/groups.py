"""Making calls share a group commit, in a known order."""

import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from unittest.mock import patch

from django.db import connections

from ledger.errors import Refusal
from ledger.posting import grouping, post
from wallets.engine import runner

COMMITS = {"movements": post._waiting, "wallets": runner._waiting}
DEADLINE = 120


def queued(commit, tenant, calls):
    """Hold up a leader until each call, on a thread of its own, has queued behind it in turn.

    Gives the results or refusals, and the groups that were committed, as indexes of `calls`.
    """
    run, held, at_work, go = commit._run, object(), Event(), Event()
    indexes, groups, futures = {}, [], []

    def watched(tenant, requests):
        if requests[0] is held:
            at_work.set()
            return [go.wait(DEADLINE)]
        groups.append([indexes[id(request)] for request in requests])
        return run(tenant, requests)

    def outcome(call):
        try:
            return call()
        except Refusal as refusal:
            return refusal
        finally:
            connections.close_all()

    with (
        patch.object(commit, "_run", watched),
        patch.object(grouping, "PATIENCE_SECONDS", DEADLINE),
        ThreadPoolExecutor(len(calls) + 1) as pool,
    ):
        pool.submit(commit.submit, tenant, held, [])
        try:
            assert at_work.wait(DEADLINE)
            waiting = commit._queues[tenant].waiting
            for index, call in enumerate(calls):
                futures.append(pool.submit(outcome, call))
                while len(waiting) == index:
                    assert not futures[-1].done(), f"It did not queue: {futures[-1].result()}"
                    time.sleep(0.001)
                indexes[id(waiting[-1].request)] = index
        finally:
            go.set()
    return [future.result() for future in futures], groups
