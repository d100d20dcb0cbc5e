"""Reports and exports with a replica. The slow tests have a real one, streaming from a primary."""

import io
import os
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from zipfile import ZipFile

import pytest
from django.conf import settings as django_settings
from django.core.management import call_command
from django.db import OperationalError, connection, connections, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from counterfoil import database
from counterfoil.errors import SetupError
from counterfoil.postgres.layout import Layout
from counterfoil.settings import connection as entries
from ledger import clock
from ledger.access.keys import revoke_key
from ledger.reading import due
from ledger.reports import replica
from ledger.reports.files import chunks, csv_file
from ledger.reports.report import all_reports
from tests.api import Api, movement, ok, refused
from tests.counterfoil.conftest import COMMAND, eventually
from tests.counterfoil.remote import Metrics
from tests.servers import postgres, replica_of
from tests.staff import staff_client, text_of


@contextmanager
def replica_at(url):
    entry = connections.configure_settings({"default": entries.replica(url)})["default"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(connections.settings, "replica", entry)
        patch.setattr(replica, "_resting_until", 0)
        patch.setattr(replica, "REST_SECONDS", 0)
        try:
            yield
        finally:
            connections["replica"].close_pool()
            del connections["replica"]


def trial_balance(api):
    """Where it was read, and its total."""
    answer = api.get("/reports/trial-balance")
    body = ok(answer)
    assert body["freshness"] == {
        "source": answer["Counterfoil-Source"],
        "as_of": answer["Counterfoil-As-Of"],
    }
    return body["freshness"]["source"], sum(int(each["debit"]) for each in body["totals"])


@pytest.fixture(autouse=True)
def _in_march():
    """In place of this folder's stopped clock: a replica's lag is in real time."""


@pytest.fixture
def api(tenant):
    """In place of the shared shop's: these tests write."""
    return Api(tenant)


def test_without_a_replica_a_report_is_as_of_now(books, api):
    books.move("bank", "alice", 5)
    with clock.stopped_at(clock.now()):
        assert trial_balance(api) == ("primary", 5)
        as_of = api.get("/reports/trial-balance", format="csv")["Counterfoil-As-Of"]
        assert datetime.fromisoformat(as_of) == clock.now()


def test_a_replica_that_is_down_is_left_alone_for_a_while(books, api, tmp_path, caplog):
    books.move("bank", "alice", 5)
    with replica_at(Layout(tmp_path).url("books")), pytest.MonkeyPatch.context() as patch:
        patch.setattr(replica, "REST_SECONDS", 600)
        assert [trial_balance(api), trial_balance(api)] == [("primary", 5)] * 2
    assert caplog.text.count("The replica is passed over") == 1


def test_a_server_that_is_no_standby_is_not_read(api, caplog):
    with replica_at(os.environ["DATABASE_URL"]):
        assert trial_balance(api) == ("primary", 0)
    assert "not a standby" in caplog.text


def test_a_bad_url_is_named():
    with pytest.raises(SetupError, match=r"^REPLICA_DATABASE_URL must look like"):
        entries.replica("postgresql://localhost")


@pytest.fixture(scope="class")
def servers():
    """This process on a primary of the class's own, with a replica."""
    with ExitStack() as stack:
        primary = stack.enter_context(postgres())
        database.disconnect()
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        for key, value in entries.external(primary.url).items():
            patch.setitem(django_settings.DATABASES["default"], key, value)
        stack.enter_context(database.running(schema="migrate"))
        standby = stack.enter_context(replica_of(primary))
        stack.enter_context(replica_at(standby.url))
        yield primary, standby


def catch_up():
    eventually(lambda: (found := replica.standing()) and found.caught_up and found.connected)


@contextmanager
def paused(standby):
    catch_up()
    standby.run("SELECT pg_wal_replay_pause()")
    try:
        eventually(lambda: standby.run("SELECT pg_get_wal_replay_pause_state()") == [("paused",)])
        yield
    finally:
        standby.run("SELECT pg_wal_replay_resume()")


def workbook_text(response):
    with ZipFile(io.BytesIO(b"".join(response.streaming_content))) as workbook:
        return workbook.read("xl/worksheets/sheet1.xml").decode()


@pytest.mark.slow
class TestWithARealReplica:
    @pytest.fixture(autouse=True)
    def standby(self, servers, books, api, settings):
        settings.REPLICA_MAX_LAG = 600
        books.move("bank", "alice", 100)
        catch_up()
        return servers[1]

    def test_every_kind_of_report_and_export_reads_it_and_says_so(self, books, api, standby):
        staff = staff_client(books.tenant)
        with paused(standby):
            before = clock.now()
            books.move("bank", "bob", 777)
            assert trial_balance(api) == ("replica", 100)

            page = staff.get("/reports/trial-balance/")
            assert "From the replica, as of" in text_of(page)
            assert "7.77" not in text_of(page)
            as_of = datetime.fromisoformat(page["Counterfoil-As-Of"])
            assert before - timedelta(minutes=5) < as_of < before

            for path in ("/reports/trial-balance/", "/admin/ledger/entry/"):
                assert "From the replica" in workbook_text(staff.get(path, {"format": "xlsx"}))
            for path in (
                "/reports/trial-balance/?format=csv",
                "/admin/ledger/entry/?format=csv",
                "/admin/imports/download/books/journal.csv",
            ):
                file = staff.get(path)
                assert f"-as-of-{as_of:%Y%m%dT%H%M%SZ}.csv" in file["Content-Disposition"]
                text = b"".join(file.streaming_content).decode()
                assert (",1.00" in text, ",7.77" in text) == (True, False)

    def test_every_report_runs_on_it(self, api, caplog):
        opening = {"asset": "USD", "amount": "5"}
        ok(api.post("/wallets", {"code": "w", "owner": "o", "initial_balance": opening}))
        catch_up()
        for report in all_reports():
            required = {each.name for each in report.parameters if each.required}
            given = {"account": "bank", "wallet": "w", "asset": "USD", "by": "order"}
            answer = api.get(f"/reports/{report.name}", {name: given[name] for name in required})
            if answer.status_code == 200:
                assert answer["Counterfoil-Source"] == "replica", report.name
            else:  # It needs a bank statement.
                assert report.name == "reconciliation", answer.content
        assert "The replica failed" not in caplog.text

    def test_the_command_reads_it(self, servers, books, standby):
        urls = {"DATABASE_URL": servers[0].url, "REPLICA_DATABASE_URL": standby.url}
        with paused(standby):
            books.move("bank", "bob", 777)
            journal = subprocess.check_output(
                [*COMMAND, "export_journal", "--tenant", books.tenant.slug],
                env=os.environ | urls | {"COUNTERFOIL_REPLICA_MAX_LAG_SECONDS": "600"},
                text=True,
            )
        assert journal.startswith("; From the replica, as of")
        assert journal.count(" * ") == 1

    def test_nothing_else_reads_it(self, books, api):
        with CaptureQueriesContext(connections["replica"]) as read:
            ok(api.post("/movements", movement("alice", "bob", 5)))
            ok(api.get("/accounts/bob/balance"))
            yesterday = books.tenant.today() - timedelta(days=1)
            ok(api.post("/books/main/close", {"through": str(yesterday)}))
            assert staff_client(books.tenant).get("/admin/").status_code == 200
            call_command("verify", "--tenant", books.tenant.slug, stdout=io.StringIO())
            with transaction.atomic():
                assert replica.read(books.tenant, lambda freshness: freshness.source) == "primary"
        assert len(read) == 0

    def test_a_key_is_checked_on_the_primary(self, api, standby):
        with paused(standby):
            revoke_key(api.key)
            refused(api.get("/reports/trial-balance"), 401, "unauthenticated")

    def test_an_idle_primary_is_not_lag(self, api, settings):
        settings.REPLICA_MAX_LAG = 1
        time.sleep(1.5)
        catch_up()
        assert trial_balance(api) == ("replica", 100)

    def test_too_much_lag_is_passed_over_and_measured(self, books, api, standby, settings):
        settings.REPLICA_MAX_LAG, settings.METRICS_TOKEN = 1, "token"
        with paused(standby):
            books.move("bank", "bob", 7)
            time.sleep(1.1)
            assert trial_balance(api) == ("primary", 107)
            text = Client().get("/metrics", headers={"Authorization": "Bearer token"}).text
            assert Metrics(text).total("replica_lag_seconds") > 1
            assert [each.value for each in Metrics(text).named("replica_usable")] == [0]
        eventually(lambda: trial_balance(api) == ("replica", 107))

    def test_it_is_passed_over_while_cut_off(self, api, standby):
        ((upstream,),) = standby.run("SHOW primary_conninfo")
        standby.configure("primary_conninfo", "")
        try:
            eventually(lambda: not standby.run("SELECT 1 FROM pg_stat_wal_receiver"))
            assert trial_balance(api) == ("primary", 100)
        finally:
            standby.configure("primary_conninfo", upstream.replace("'", "''"))
        eventually(lambda: trial_balance(api) == ("replica", 100))

    def test_being_cut_off_unawares_is_lag(self, books, api, standby, settings):
        settings.REPLICA_MAX_LAG = 1
        ((receiver,),) = standby.run("SELECT pid FROM pg_stat_wal_receiver")
        os.kill(receiver, signal.SIGSTOP)
        try:
            books.move("bank", "bob", 7)
            time.sleep(1.1)
            assert trial_balance(api) == ("primary", 107)
        finally:
            os.kill(receiver, signal.SIGCONT)

    def test_what_it_does_not_know_yet_comes_from_the_primary(self, books, api, standby):
        with paused(standby):
            books.account("carol")
            books.move("bank", "carol", 7)
            first = ok(api.get("/reports/account-statement", account="carol"))
            assert first["freshness"]["source"] == "primary"

    def test_a_later_page_is_never_older_than_the_first(self, books, api, standby, settings):
        with paused(standby):
            books.move("bank", "alice", 7)
            settings.REPLICA_MAX_LAG = 0
            asked = {"account": "alice", "limit": 1}
            cursor = ok(api.get("/reports/account-statement", asked))["pagination"]["next_cursor"]
            settings.REPLICA_MAX_LAG = 600
            (row,) = ok(api.get("/reports/account-statement", asked, cursor=cursor))["rows"]
            assert row["balance"] == "107"

    @pytest.mark.parametrize("booked_by", ["this request", "another"])
    def test_what_has_just_expired_is_in_the_report(self, books, api, standby, booked_by):
        def grant():
            lot = {"expires_at": (clock.now() + timedelta(seconds=60)).isoformat()}
            ok(api.post("/wallets/w/credit", {"asset": "USD", "amount": "30", "lot": lot}))

        ok(api.post("/wallets", {"code": "w", "owner": "o"}))
        if booked_by == "another":
            grant()
        with paused(standby):
            if booked_by == "this request":
                grant()
            with clock.stopped_at(clock.now() + timedelta(seconds=90)):
                if booked_by == "another":
                    due.book_due(books.tenant)
                rows = ok(api.get("/reports/trial-balance"))["rows"]
        assert {row["account"]: row["credit"] for row in rows}["system:expired:USD"] == "30"

    @pytest.mark.parametrize("failure", ["cancels", "dies"])
    def test_the_primary_takes_over_a_report_half_way(self, api, standby, failure, caplog):
        def interfere(execute, statement, *rest):
            if "ledger_dailybalance" in statement and failure == "dies":
                standby.stop()
            elif "ledger_dailybalance" in statement:
                statement = "SELECT pg_cancel_backend(pg_backend_pid()), pg_sleep(60)"
                return execute(statement, None, *rest[1:])
            return execute(statement, *rest)

        try:
            with connections["replica"].execute_wrapper(interfere):
                assert trial_balance(api) == ("primary", 100)
            assert "The replica failed" in caplog.text
            assert trial_balance(api) == ("primary" if failure == "dies" else "replica", 100)
        finally:
            standby.start()
        eventually(lambda: trial_balance(api) == ("replica", 100))

    @pytest.mark.parametrize("meanwhile", ["nothing", "a backdated movement"])
    def test_a_download_goes_on_or_fails_but_has_no_gap(
        self, books, standby, monkeypatch, meanwhile
    ):
        monkeypatch.setattr(chunks, "CHUNK_ROWS", 2)
        monkeypatch.setattr(csv_file, "_CHUNK", 1)
        for amount in range(1, 5):
            books.move("bank", "bob", amount)
        staff = staff_client(books.tenant)
        catch_up()
        whole = b"".join(staff.get("/admin/ledger/entry/?format=csv&o=0").streaming_content)
        file = staff.get("/admin/ledger/entry/?format=csv&o=0")
        assert file["Counterfoil-Source"] == "replica"
        begun = b"".join(next(file.streaming_content) for _ in range(3))
        assert connection.alias == "default"
        standby.stop()
        try:
            if meanwhile == "nothing":
                assert begun + b"".join(file.streaming_content) == whole
            else:
                books.move("bank", "bob", 9, effective_at=clock.now() - timedelta(days=1))
                with pytest.raises(OperationalError):
                    list(file.streaming_content)
        finally:
            standby.start()
