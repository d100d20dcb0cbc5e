"""A database that goes away, and comes back."""

import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psycopg
import pytest
from django.db import OperationalError, connection
from django.test import Client
from psycopg_pool import PoolTimeout

from counterfoil import database
from counterfoil.backend.pool import TRUSTED_SECONDS, Pool
from counterfoil.server.outage import server_error
from ledger.database.caches import FixedRowCache
from ledger.models import Tenant
from tests.counterfoil.conftest import eventually
from tests.counterfoil.remote import Remote, new_tenant
from tests.servers import pgbouncer, postgres
from tests.staff import staff_client


def pool_of(size, **changes):
    parameters = connection.get_connection_params() | {"autocommit": True} | changes
    return Pool(kwargs=parameters, min_size=size, timeout=60)


def test_callers_are_told_why_there_is_no_server_and_do_not_wait_for_one(tmp_path):
    def ask(_):
        with pytest.raises(psycopg.OperationalError, match="No such file") as caught:
            pool.getconn()
        return caught.type

    with pool_of(1, host=str(tmp_path), hostaddr="") as pool, ThreadPoolExecutor(20) as callers:
        assert PoolTimeout not in set(callers.map(ask, range(100)))
        # An attempt may still be under way, and would succeed if the server came back first.
        eventually(lambda: pool.get_stats()["pool_size"] == 0)
        pool.kwargs = connection.get_connection_params() | {"autocommit": True}
        with pool.connection() as session:
            assert session.execute("SELECT 1").fetchone() == (1,)


def test_one_stale_connection_has_them_all_replaced():
    with pool_of(5, application_name=f"stale-{os.getpid()}") as pool, database.connect() as other:
        pool.wait()
        ended = other.execute(
            "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity"
            " WHERE application_name = %s",
            [f"stale-{os.getpid()}"],
        )
        assert ended.rowcount == 5
        with pool.connection() as session:
            assert session.execute("SELECT 1").fetchone() == (1,)
        assert pool.get_stats()["returns_bad"] == 1


def test_what_was_remembered_of_a_server_that_went_away_is_read_again():
    remembered = FixedRowCache()
    assert remembered.find(["bank"], lambda _: {"bank": "lost id"}) == {"bank": "lost id"}
    with pool_of(1) as pool, database.connect() as other:
        with pool.connection() as session:
            backend = session.info.backend_pid
        other.execute("SELECT pg_terminate_backend(%s, 60000)", [backend])
        with pool.connection():
            assert remembered.find(["bank"], lambda _: {"bank": "new id"}) == {"bank": "new id"}


def test_a_server_side_cursor_never_outlives_a_transaction(books):
    rows = Tenant.objects.iterator(chunk_size=1)
    next(rows)
    with connection.cursor() as cursor:
        cursor.execute("SELECT FROM pg_cursors WHERE is_holdable")
        assert cursor.rowcount == 0


def test_a_page_says_that_the_database_is_away(tenant):
    def fail(*_):
        raise OperationalError("secret socket")

    staff = staff_client(tenant)
    staff.raise_request_exception = False
    with connection.execute_wrapper(fail):
        page = staff.get("/admin/")
    assert (page.status_code, page["Retry-After"]) == (503, "1")
    assert "cannot reach its database" in page.text
    assert "secret" not in page.text
    assert Client().get("/healthz").status_code == 200


@pytest.mark.parametrize(
    ("path", "error", "status", "kind"),
    [
        ("/admin/", OperationalError(), 503, "text/html"),
        ("/v1/books", OperationalError(), 503, "application/problem+json"),
        ("/admin/", ValueError(), 500, "text/html"),
    ],
)
def test_an_outage_in_other_middleware_is_no_fault(rf, path, error, status, kind):
    try:
        raise error
    except Exception:
        answer = server_error(rf.get(path))
    assert (answer.status_code, answer["Content-Type"].partition(";")[0]) == (status, kind)


@pytest.fixture(params=["directly", "through PgBouncer"])
def stoppable(request):
    with ExitStack() as stack:
        server = stack.enter_context(postgres())
        direct = request.param == "directly"
        yield server, server.url if direct else stack.enter_context(pgbouncer(server))


@pytest.mark.slow
def test_serving_resumes_after_postgresql_is_stopped_and_started(stoppable, installation):
    server, url = stoppable
    serving = installation.serve(DATABASE_URL=url, COUNTERFOIL_METRICS_TOKEN="token")
    remote = Remote(serving, new_tenant(installation, url))
    remote.open_books()
    with ThreadPoolExecutor(8) as pool:  # Fills the pool with connections that will go stale.
        list(pool.map(lambda _: remote.deposit(1).ok(), range(24)))
    eventually(lambda: server.run("SELECT 1 FROM procrastinate_workers"))

    server.stop()
    with ThreadPoolExecutor(8) as pool:
        for answer in pool.map(lambda n: remote.deposit(100, f"key-{n}"), range(16)):
            assert (answer.status, answer.headers["Retry-After"]) == (503, "1")
            assert json.loads(answer.text)["code"] == "unavailable"
    page = remote.get("/admin/", Cookie=f"counterfoil={'a' * 32}")
    assert (page.status, page.headers.get_content_type()) == (503, "text/html")
    assert remote.get("/healthz").status == 503
    assert [each.value for each in remote.metrics("token").named("database_up")] == [0]
    eventually(lambda: "The worker lost the database" in serving.log.read_text())
    # No request waited out the pool's timeout.
    assert "unavailable: couldn't get a connection" not in serving.log.read_text()

    server.start()
    eventually(lambda: remote.deposit(100, "key-0").status == 201)
    for n in range(16):
        remote.deposit(100, f"key-{n}").ok()
    assert remote.get("/v1/accounts/alice/balance").ok()["balance"] == str(24 + 1600)
    ((back,),) = server.run("SELECT now()")
    ran = "SELECT 1 FROM ledger_jobrun WHERE started_at > %s AND finished_at IS NOT NULL"
    eventually(lambda: server.run(ran, [back]), 180)

    server.stop()  # And it can be told to stop while it waits.
    assert serving.stop() == 0


@pytest.mark.slow
def test_a_frozen_server_is_given_up_on():
    with postgres() as server:
        changes = {"host": str(server.layout.socket_folder), "port": "5432", "user": "counterfoil"}
        with pool_of(1, **changes, dbname="books", connect_timeout=2) as pool:
            with pool.connection() as session:
                backend = session.info.backend_pid
            time.sleep(TRUSTED_SECONDS)
            os.kill(backend, signal.SIGSTOP)
            try:
                with pytest.raises(psycopg.OperationalError, match="did not answer in 2 seconds"):
                    pool.getconn()
            finally:
                os.kill(backend, signal.SIGCONT)
