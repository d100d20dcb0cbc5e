import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from django.db import connections

from ledger.access import keys
from ledger.posting import grouping


def test_requests_share_only_a_look_up_that_starts_after_they_arrive(tenant, monkeypatch):
    key, secret = keys.create_key(tenant=tenant, name="Shop", can_write=True)
    looked, go, sizes = Event(), Event(), []

    def slow_to_answer(digest, callers):
        found = keys._look_up(digest, callers)
        sizes.append(len(callers))
        looked.set()
        go.wait(30)
        return found

    def request():
        try:
            return keys.find_key(secret)
        finally:
            connections.close_all()

    monkeypatch.setattr(keys._asking, "_run", slow_to_answer)
    monkeypatch.setattr(grouping, "PATIENCE_SECONDS", 30)
    with ThreadPoolExecutor(4) as pool:
        early = pool.submit(request)
        assert looked.wait(30)
        keys.revoke_key(key)
        late = [pool.submit(request) for _ in range(3)]
        while len(keys._asking._queues[bytes(key.digest)].waiting) < 3:
            time.sleep(0.001)
        go.set()

    assert early.result() == key
    assert [each.result() for each in late] == [None] * 3
    assert sizes == [1, 3]
    assert not keys._asking._queues  # Nothing is kept of a key, which may be anyone's guess.
