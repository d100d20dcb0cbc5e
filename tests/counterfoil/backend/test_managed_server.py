"""The real command and web server, on a PostgreSQL that someone else has set up."""

import json
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import psutil
import psycopg
import pytest

from counterfoil.checks import commits_are_durable
from counterfoil.postgres.layout import PORT, ROLE
from tests.books import Books
from tests.counterfoil.backend.conftest import reaching
from tests.counterfoil.conftest import eventually
from tests.counterfoil.remote import Remote, new_tenant
from tests.guide import DOCS
from tests.servers import free_port, pgbouncer, postgres, reachable_folder

pytestmark = pytest.mark.slow

WAITING = "SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock'"


@pytest.fixture(params=["directly", "through PgBouncer"])
def server(request):
    """Call `way_in` once the server has its settings."""
    with ExitStack() as stack:
        found = stack.enter_context(postgres())
        direct = request.param == "directly"
        found.way_in = lambda: found.url if direct else stack.enter_context(pgbouncer(found))
        yield found


@contextmanager
def entries_locked(server):
    own = "-c idle_in_transaction_session_timeout=0 -c transaction_timeout=0"
    with psycopg.connect(server.url, options=own) as session:
        session.execute("LOCK ledger_entry")
        yield


def succeeds(result):
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_no_command_is_cut_off_by_the_servers_limits(server, installation, tmp_path):
    server.run("CREATE DATABASE second")
    server.configure("DateStyle", "SQL, DMY")
    server.configure("default_transaction_isolation", "serializable")
    for limit in ("statement", "idle_in_transaction_session", "transaction", "lock"):
        server.configure(f"{limit}_timeout", "1s")
    server.configure("idle_session_timeout", "2s")
    url = installation.env["DATABASE_URL"] = server.way_in()

    serving = installation.serve()  # The first, which migrates.
    remote = Remote(serving, new_tenant(installation, url))
    remote.open_books()
    remote.deposit(700).ok()
    eventually(lambda: server.run("SELECT 1 FROM ledger_verification"), 180)  # by the worker
    assert server.run("SELECT name, error FROM ledger_jobrun WHERE failing") == []
    assert serving.stop() == 0
    assert "Traceback" not in serving.log.read_text()

    def held_up(*arguments):
        with ThreadPoolExecutor(1) as thread:
            with entries_locked(server):
                result = thread.submit(installation.run, *arguments)
                eventually(lambda: server.run(WAITING) or result.done())
                time.sleep(1.5)
                assert not result.done(), result.result().stderr
            return succeeds(result.result())

    assert "no differences" in held_up("verify")
    assert "7.00 USD" in held_up("export_journal", "--tenant=acme")
    held_up("backup", tmp_path / "backup")
    second = url.replace("/books", "/second")
    restored = installation.run("restore", tmp_path / "backup", DATABASE_URL=second)
    assert "no differences" in succeeds(restored)


def test_a_crash_loses_no_posting_though_the_server_would_not_wait_for_its_disk(
    server, installation
):
    succeeds(installation.run("migrate", DATABASE_URL=server.url))
    server.run("CREATE TABLE control (n int)")
    server.configure("wal_writer_delay", "10s")
    server.configure("synchronous_commit", "off")
    with reaching(server.way_in()):
        books = Books.open()
        for _ in range(20):
            books.move("bank", "alice", 1)
    server.run("INSERT INTO control VALUES (1)")
    server.kill()
    server.start()
    assert server.run("SELECT count(*) FROM ledger_movement") == [(20,)]
    if server.run("SELECT n FROM control"):
        pytest.skip("The log happened to be written just then, so the crash showed nothing.")


def test_a_request_does_not_wait_for_ever_on_a_frozen_server(server, installation):
    url = server.way_in()
    serving = installation.serve("--no-worker", DATABASE_URL=url, COUNTERFOIL_DATABASE_TIMEOUT="4")
    remote = Remote(serving, new_tenant(installation, url))
    remote.open_books()

    with ThreadPoolExecutor(1) as thread, ExitStack() as frozen, entries_locked(server):
        under_way = thread.submit(remote.deposit, 5, "once")
        ((backend,),) = eventually(lambda: server.run(WAITING))
        postmaster = psutil.Process(backend).parent()
        for process in (postmaster, *postmaster.children()):
            process.suspend()
            frozen.callback(process.resume)
        try:
            for answer in (under_way.result(), remote.deposit(5, "once")):
                assert (answer.status, json.loads(answer.text)["code"]) == (503, "unavailable")
            assert remote.get("/healthz").status == 503
        finally:
            frozen.close()

    eventually(lambda: remote.deposit(5, "once").status in (200, 201))
    assert remote.get("/v1/accounts/alice/balance").ok()["balance"] == "5"
    assert "the server did not answer" in serving.log.read_text()


def test_a_role_needs_only_a_schema_of_its_own(installation, tmp_path):
    with postgres() as server:
        server.run("CREATE ROLE keeper LOGIN; REVOKE ALL ON SCHEMA public FROM PUBLIC")
        installation.env["DATABASE_URL"] = url = server.url.replace(f"{ROLE}@", "keeper@")
        refused = installation.run("migrate")
        assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
        assert "COUNTERFOIL_SCHEMA" in refused.stderr

        server.run("CREATE SCHEMA keeper AUTHORIZATION keeper")
        succeeds(installation.run("migrate"))
        with reaching(url):
            Books.open().move("bank", "alice", 5)
        with psycopg.connect(url) as session, pytest.raises(psycopg.Error, match="never changed"):
            session.execute(
                "SELECT set_config('pgtrigger.ignore', array_agg(tgname)::text, true)"
                " FROM pg_trigger; DELETE FROM ledger_entry"
            )

        succeeds(installation.run("backup", tmp_path / "backup"))
        server.run("CREATE SCHEMA second AUTHORIZATION keeper")
        restored = installation.run("restore", tmp_path / "backup", COUNTERFOIL_SCHEMA="second")
        assert "no differences" in succeeds(restored)


def test_the_deployment_check_names_what_would_lose_postings(installation):
    def found():
        return [message.id for message in commits_are_durable()]

    with postgres() as server, reaching(server.url):
        checked = installation.run("check", "--deploy", DATABASE_URL=server.url)
        assert "fsync off" in checked.stderr
        server.configure("fsync", "on")
        server.configure("synchronous_commit", "local")
        assert found() == []
        server.configure("synchronous_standby_names", "*")
        assert found() == ["counterfoil.W102"]
        server.stop()
        assert found() == ["counterfoil.I101"]


def certificate(folder, name):
    key, public = folder / f"{name}.key", folder / f"{name}.pem"
    request = [
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-days",
        "1",
        "-subj",
        "/CN=localhost",
    ]
    subprocess.run([*request, "-keyout", key, "-out", public], check=True, capture_output=True)
    key.chmod(0o644)  # for PgBouncer's account
    return key, public


def test_the_manuals_url_connects_to_the_right_server_only(own_server, installation):
    (written,) = re.findall(
        r"DATABASE_URL='(.*verify-full.*)'", (DOCS / "deployment.md").read_text()
    )
    port = free_port()
    with reachable_folder() as folder:
        (key, ours), (_, another) = certificate(folder, "ours"), certificate(folder, "another")
        tls = (  # The embedded programs have no TLS, so PgBouncer ends it.
            f"listen_addr = 127.0.0.1\nclient_tls_sslmode = require\n"
            f"client_tls_key_file = {key}\nclient_tls_cert_file = {ours}\n"
        )
        url = written.replace(f"db.internal:{PORT}", f"localhost:{port}")

        def verify(authority):
            trusting = re.sub("(?<=sslrootcert=)[^&]+", str(authority), url)
            return installation.run("verify", DATABASE_URL=trusting)

        with pgbouncer(own_server, tls, port=port):
            succeeds(verify(ours))
            assert "certificate verify failed" in verify(another).stderr
