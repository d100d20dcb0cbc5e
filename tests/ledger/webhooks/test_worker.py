"""Real workers, in a database of their own so that they find no other test's endpoints."""

import os
import subprocess
import sys
from threading import Event

import psycopg
import pytest
from django.db import connection

from tests.counterfoil.conftest import COMMAND, ROOT, eventually
from tests.counterfoil.server.test_worker import (
    start_worker,  # noqa: F401 (fixtures)
    url,  # noqa: F401 (fixtures)
)
from tests.ledger.webhooks.receiver import LOOPBACK, receiving

pytestmark = pytest.mark.slow

SUBSCRIBE = """
from ledger.webhooks.endpoints import create_endpoint
from tests.books import Books
print(create_endpoint(tenant=Books.open().tenant, url={url!r}).secret)
"""
POST = """
from ledger.models import Tenant
from tests.ledger.webhooks.sending import post
post(Tenant.objects.get(), *range({first}, {first} + 100))
"""
DELIVERED = "SELECT FROM ledger_webhookdelivery WHERE status = 'delivered'"


def test_every_event_arrives_through_a_failing_receiver_a_kill_and_a_lost_database(
    url,  # noqa: F811
    start_worker,  # noqa: F811
    monkeypatch,
):
    def run(script):
        command = [sys.executable, "-c", f"import django; django.setup(){script}"]
        return subprocess.check_output(command, env=env, cwd=ROOT, text=True).strip()

    def delivered(count):
        with psycopg.connect(url, autocommit=True) as books:
            eventually(lambda: books.execute(DELIVERED).rowcount == count, seconds=180)

    monkeypatch.setenv("COUNTERFOIL_WEBHOOK_ALLOWED_NETWORKS", LOOPBACK)
    env = os.environ | {"DATABASE_URL": url}
    subprocess.run([*COMMAND, "migrate", "-v0"], env=env, check=True)
    with receiving() as receiver:
        receiver.secret = run(SUBSCRIBE.format(url=receiver.url))
        receiver.answer = lambda event: 503 if len(receiver.requests) <= 6 else 200
        run(POST.format(first=0))
        first = start_worker()
        delivered(100)
        assert len(receiver.requests) == 106

        killed = Event()
        receiver.answer = lambda event: killed.wait(180) and 503
        run(POST.format(first=100))
        eventually(lambda: len(receiver.requests) > 106)
        first.kill()
        first.wait()
        killed.set()
        receiver.answer = lambda event: 200
        with psycopg.connect(url, autocommit=True) as books:
            name = books.info.dbname
            # In place of waiting for it to run out.
            assert books.execute(
                "UPDATE ledger_webhookprogress SET leased_until = now() WHERE worker IS NOT NULL"
            ).rowcount
        pair = [start_worker(), start_worker()]
        delivered(200)
        with psycopg.connect(url, autocommit=True) as books:
            started = "SELECT FROM procrastinate_workers"
            eventually(lambda: books.execute(started).rowcount == 3)

        with connection.cursor() as cursor:
            cursor.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            cursor.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [name]
            )
            with pytest.raises(subprocess.TimeoutExpired):
                pair[0].wait(20)  # Longer than anything waits for a connection.
            cursor.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        run(POST.format(first=200))
        delivered(300)

        for worker in pair:
            worker.terminate()
        assert [worker.wait(60) for worker in pair] == [0, 0]
    assert sorted(map(int, receiver.references())) == list(range(300))
