"""Two machines' worth of processes on one database, through PgBouncer in transaction mode."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.books import new_key
from tests.counterfoil.conftest import eventually
from tests.counterfoil.remote import Remote, new_tenant
from tests.servers import pgbouncer, postgres

pytestmark = pytest.mark.slow

OUTSIDE_A_TRANSACTION = """
from django.db import connection
from ledger.models import Entry
with connection.cursor() as cursor:
    cursor.execute("SHOW TimeZone")
    print(cursor.fetchone()[0], len(list(Entry.objects.iterator(chunk_size=5))))
"""


@pytest.fixture
def pooled():
    with postgres() as server:
        server.configure("timezone", "Asia/Tokyo")  # so that Django has to set its own
        with pgbouncer(server) as url:
            yield server, url


def test_two_servers_keep_one_set_of_books(pooled, installation, tmp_path):
    server, url = pooled
    installation.env |= {"DATABASE_URL": url, "COUNTERFOIL_METRICS_TOKEN": "token"}
    # One is told about the pooler, and the other has to notice it.
    servers = [
        installation.serve("--web-processes=2", COUNTERFOIL_LOG_FORMAT="json"),
        installation.serve(COUNTERFOIL_PREPARED_STATEMENTS="0"),
    ]
    secret = new_tenant(installation, url)
    one, two = (Remote(each, secret) for each in servers)
    one.open_books()
    for code in "ab":
        opening = {"asset": "USD", "amount": "1000"}
        two.post("/v1/wallets", {"code": code, "owner": code, "initial_balance": opening}).ok()

    def send_to_both(amount):
        key = new_key()
        with ThreadPoolExecutor(2) as pair:
            first, second = pair.map(lambda each: each.deposit(amount, key).ok(), (one, two))
        assert first["id"] == second["id"]
        for remote, ends, sent in ((one, "ab", 3), (two, "ba", 1)):
            body = {"from_wallet": ends[0], "to_wallet": ends[1], "asset": "USD", "amount": sent}
            remote.post("/v1/transfers", body).ok()

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(send_to_both, range(1, 41)))

    assert two.get("/v1/accounts/alice/balance").ok()["balance"] == str(40 * 41 // 2)
    held = [one.get(f"/v1/wallets/{code}").ok()["balances"][0]["available"] for code in "ab"]
    assert held == ["920", "1080"]
    assert "8.20" in one.get("/v1/reports/trial-balance?format=csv").text

    journal = tmp_path / "journal.csv"
    journal.write_text(
        "date,reference,account,debit,credit\n2025-01-15,R1,bank,5.00,\n2025-01-15,R1,alice,,5.00\n"
    )
    imported = installation.run("import_journal", journal, "--tenant=acme", "--commit")
    assert imported.returncode == 0, imported.stderr
    exported = installation.run("export_journal", "--tenant=acme")
    assert exported.stdout.count(" * ") == 40 + 80 + 2 + 1, exported.stderr
    shell = installation.run("shell", "-v0", "-c", OUTSIDE_A_TRANSACTION)
    assert shell.stdout.split() == ["UTC", str(2 * 123)], shell.stderr

    # The workers book an expiry and verify the books, with no request to prompt them.
    two.post("/v1/reservations", {"wallet": "a", "asset": "USD", "amount": 5, "expires_in": 1}).ok()
    eventually(
        lambda: server.run("SELECT 1 FROM wallets_reservation WHERE status = 'expired'"), 180
    )
    eventually(lambda: server.run("SELECT 1 FROM ledger_verification"), 180)
    assert server.run("SELECT name, error FROM ledger_jobrun WHERE failing") == []
    assert installation.run("verify").returncode == 0

    # Whichever process is scraped, it counts the requests of both.
    for _ in range(6):
        metrics = one.metrics("token")
        assert metrics.total("http_requests_total", route="/v1/transfers", status="201") == 40
    eventually(lambda: one.metrics("token").total("pool_max_connections") == 2 * 64)

    assert [each.stop() for each in servers] == [0, 0]
    lines = [json.loads(x) for x in servers[0].log.read_text().splitlines() if x.startswith("{")]
    assert sum(line.get("route") == "/v1/movements" for line in lines) == 40
    assert [line for line in lines if line["level"] != "info"] == []
    assert "Traceback" not in servers[1].log.read_text()
