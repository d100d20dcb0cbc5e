"""Defaults that a managed database may bring."""

import time
from unittest.mock import patch

import pytest
from django.db import InternalError, OperationalError, connection, transaction
from django.test import Client

from counterfoil import database
from counterfoil.backend import pool
from counterfoil.backend.session import Session
from ledger.database import pipeline, sql
from ledger.models import Tenant
from ledger.verification import verify
from tests.api import Api, movement, ok, refused
from tests.books import Books, race
from tests.counterfoil.conftest import eventually
from tests.staff import staff_client

# A deferred trigger runs as part of the commit, and so sees the setting that the commit obeys.
WITNESS = """
    CREATE TABLE witnessed (id serial, setting text);
    CREATE FUNCTION witness() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        INSERT INTO witnessed (setting) VALUES (current_setting('synchronous_commit')); RETURN NULL;
    END $$;
    CREATE CONSTRAINT TRIGGER witness AFTER INSERT ON ledger_movement
        INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION witness();
    CREATE CONSTRAINT TRIGGER witness AFTER UPDATE ON ledger_apikey
        INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION witness();
"""
ODD_FORMATS = {
    "DateStyle": "SQL, DMY",
    "IntervalStyle": "iso_8601",
    "TimeZone": "Asia/Kathmandu",
    "bytea_output": "escape",
    "client_encoding": "LATIN1",
    "extra_float_digits": "-10",
    "standard_conforming_strings": "off",
    "default_transaction_isolation": "serializable",
}


def ask(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchone()[0]


def test_every_commit_is_durable_and_a_stronger_setting_is_kept(managed):
    books = Books.open()
    managed.run(WITNESS)
    for inherited in ("off", "remote_apply"):
        managed.start_with(synchronous_commit=inherited)
        # A key's first use is noted by a lone statement, outside the posting's transaction.
        ok(Api(books.tenant).post("/movements", movement("bank", "alice", 5)))
    seen = [setting for (setting,) in managed.run("SELECT setting FROM witnessed ORDER BY id")]
    assert seen == ["on", "on", "remote_apply", "remote_apply"]


def test_other_formats_and_isolation_change_nothing(managed):
    books = Books.open()
    books.move("bank", "alice", 1)
    managed.start_with(**ODD_FORMATS)

    api, text = Api(books.tenant), "東京 \\n \\' é"
    dated = {"effective_at": "2025-02-03T04:05:06Z", "description": text}
    posted = ok(api.post("/movements", movement("bank", "alice", 10, **dated)))
    assert ok(api.get(f"/movements/{posted['id']}")).items() >= dated.items()
    race(*[lambda: books.move("bank", "alice", 100)] * 4)
    assert ok(api.get("/accounts/alice/balance"))["balance"] == "411"
    Tenant.objects.filter(id=books.tenant.id).update(name=text)
    assert Tenant.objects.get(id=books.tenant.id).name == text
    with transaction.atomic():
        values = r"'\x01'::bytea, interval '1 day', 1 / 3::float8, timestamptz '2025-02-03 0:0Z'"
        assert ask(f"SELECT concat_ws('|', {values})") == (
            r"\x01|1 day|0.3333333333333333|2025-02-03 00:00:00+00"
        )
    assert list(verify(books.tenant)) == []


def test_time_limits_bind_a_request_but_no_snapshot_and_no_command(managed, monkeypatch):
    def slowly():
        ask("SELECT pg_sleep(0.5)")
        time.sleep(0.5)
        return ask("SELECT 1")

    limits = ["statement_timeout", "idle_in_transaction_session_timeout"]
    limits += ["transaction_timeout"] * (connection.pg_version >= 170_000)
    managed.start_with(idle_in_transaction_session_timeout="50ms")
    with pytest.raises(OperationalError), transaction.atomic():  # which is answered with 503
        slowly()

    managed.start_with(**dict.fromkeys(limits, "400ms"))
    with sql.snapshot():
        assert slowly() == 1
    database.disconnect()
    monkeypatch.setattr(Session, "unhurried", True)
    with transaction.atomic():
        assert slowly() == 1


def test_a_read_only_database_is_an_outage_that_ends_with_its_cause(managed, monkeypatch):
    monkeypatch.setattr(pool, "READ_ONLY_SECONDS", 0)
    monkeypatch.setattr(pool, "TRUSTED_SECONDS", 0)
    books = Books.open()
    api, staff = Api(books.tenant), staff_client(books.tenant)
    staff.raise_request_exception = False
    ok(api.get("/assets"))
    managed.start_with(default_transaction_read_only="on")

    def pay():
        try:
            return api.post("/movements", movement("bank", "alice", 5), key="once")
        finally:
            connection.close()  # as the server does after each request

    refused(pay(), 503, "unavailable")
    assert staff.post("/admin/logout/").status_code == 503
    connection.close()
    assert Client().get("/healthz").status_code == 503
    assert ok(api.get("/accounts/alice/balance"))["balance"] == "0"
    connection.close()

    managed.inherit(default_transaction_read_only="off")
    if managed.url != managed.direct_url:  # PgBouncer's own connections go one by one.
        eventually(lambda: all(pay().status_code != 503 for _ in range(8)), 30)
    ok(pay())
    eventually(lambda: Client().get("/healthz").status_code == 200, 10)
    assert books.balance("alice") == 5


def test_a_write_inside_a_snapshot_is_still_a_fault(tenant):
    with pytest.raises(InternalError, match="read-only"), sql.snapshot():
        Tenant.objects.filter(id=tenant.id).update(name="Other")


def test_a_request_gives_up_on_silence_and_a_snapshot_waits_longer(managed):
    impatient = patch.object(Session, "patience", 0.2)
    with impatient, pytest.raises(OperationalError, match=r"did not answer in 0\.2 seconds"):
        ask("SELECT pg_sleep(30)")
    connection.close()
    with sql.snapshot(), impatient:
        assert ask("SELECT 1 FROM pg_sleep(0.5)") == 1


def test_the_settings_cost_a_transaction_no_round_trip(managed, tmp_path):
    def round_trips(atomic, send):
        wire = connection.connection.pgconn
        with (tmp_path / "trace").open("w") as trace:
            wire.trace(trace.fileno())
            with atomic():
                send("SELECT 1")
            wire.untrace()
        return (tmp_path / "trace").read_text().count("\tReadyForQuery")

    managed.start_with(synchronous_commit="off")
    connection.ensure_connection()
    assert round_trips(transaction.atomic, ask) == 3  # BEGIN, the statement, COMMIT
    assert round_trips(pipeline.atomic, pipeline.send) == 1  # as a posting sends them
