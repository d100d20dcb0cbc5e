"""Statements that share a round trip behave as if each had made its own."""

import signal
from contextlib import suppress
from threading import Timer, get_ident

import pytest
from django.db import DataError, IntegrityError, ProgrammingError, connection, transaction

from ledger.database import pipeline, sql
from ledger.models import IdempotencyKey
from ledger.posting.dry_runs import dry_run
from ledger.posting.post import post
from tests.books import draft

_RENAME = "UPDATE ledger_tenant SET name = %(name)s WHERE id = %(id)s"


def rename(tenant, name):
    return pipeline.send(_RENAME, {"id": tenant.id, "name": name})


def stored_name(tenant):
    tenant.refresh_from_db()
    return tenant.name


def test_a_posting_takes_three_round_trips(tenant, tmp_path):
    post(tenant, draft("bank", "alice", 1), actor="test")
    wire = connection.connection.pgconn
    with (tmp_path / "trace").open("w") as trace:
        wire.trace(trace.fileno())
        post(tenant, draft("bank", "alice", 1), actor="test")
        wire.untrace()

    messages = (tmp_path / "trace").read_text(errors="replace")
    assert messages.count("\tReadyForQuery") == 3
    assert messages.count("\tParse") - messages.count("\tParseComplete") == 2  # BEGIN and COMMIT


def test_a_rollback_keeps_the_plans(tenant):
    prepared = "SELECT name FROM pg_prepared_statements ORDER BY name"
    post(tenant, draft("bank", "alice", 1), actor="test")
    before = sql.run(prepared)

    with dry_run():
        post(tenant, draft("bank", "alice", 1), actor="test")

    assert sql.run(prepared) == before
    assert len(before) > 5


def test_a_query_of_djangos_sees_what_was_sent_before_it(tenant):
    with pipeline.atomic():
        rename(tenant, "First")
        assert stored_name(tenant) == "First"
        rename(tenant, "Last")

    assert stored_name(tenant) == "Last"


@pytest.mark.parametrize("inner", [pipeline.atomic, transaction.atomic])
def test_a_block_that_fails_takes_only_its_own_statements_with_it(tenant, inner):
    with pipeline.atomic():
        rename(tenant, "Kept")
        with suppress(KeyError), inner():
            rename(tenant, "Lost")
            raise KeyError

    assert stored_name(tenant) == "Kept"


def test_a_failure_among_the_last_statements_commits_none_of_them(tenant):
    name = tenant.name

    with pytest.raises(DataError, match="division by zero"), pipeline.atomic():  # noqa: PT012
        rename(tenant, "Lost")
        pipeline.send("SELECT 1 / %(zero)s", {"zero": 0})

    assert stored_name(tenant) == name


@pytest.mark.parametrize("block", [pipeline.atomic, suppress])
def test_a_refusal_at_the_commit_is_raised(tenant, block):
    party = """
        INSERT INTO wallets_party (tenant_id, wallet_id, created_at, transaction_id, at_once)
        VALUES (%(id)s, %(id)s, now(), %(id)s, true)
    """
    with pytest.raises(IntegrityError, match="foreign key"), block():
        pipeline.send(party, {"id": tenant.id})

    assert sql.run("SELECT 1") == [(1,)]


def test_statements_that_the_server_dropped_are_prepared_again(tenant):
    post(tenant, draft("bank", "alice", 1), actor="test")
    with connection.cursor() as cursor:
        cursor.execute("DEALLOCATE ALL")

    with pytest.raises(ProgrammingError, match="does not exist"):
        post(tenant, draft("bank", "alice", 1), actor="test")
    post(tenant, draft("bank", "alice", 1), actor="test")

    assert IdempotencyKey.objects.filter(tenant=tenant).count() == 2


def test_ctrl_c_cancels_the_wait_and_leaves_the_connection_fit(tenant):
    name, handler = tenant.name, signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    interrupt = Timer(0.05, signal.pthread_kill, [get_ident(), signal.SIGVTALRM])
    try:
        with pytest.raises(KeyboardInterrupt), pipeline.atomic():  # noqa: PT012
            rename(tenant, "Lost")
            pipeline.send("SELECT pg_sleep(30)")
            interrupt.start()
    finally:
        signal.signal(signal.SIGVTALRM, handler)

    assert stored_name(tenant) == name


def test_any_text_arrives_whole_among_many_rows():
    rows = sql.Rows("r", "words text, number int")
    for texts in (['a"b', "\\", "\n\t\x01", None, "null", "", "{,}", " é "], ["NULL", None, " ,"]):
        given = [(text, number) for number, text in enumerate(texts)]

        assert sql.run(f"SELECT * FROM {rows}", rows.params(given)) == given
