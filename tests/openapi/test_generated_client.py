"""A client that is generated from the description works as it comes."""

import subprocess
import sys
from importlib import import_module

import httpx
import pytest
from django.core.handlers.wsgi import WSGIHandler
from django.test import Client

pytestmark = pytest.mark.slow


@pytest.fixture
def generated(tmp_path, monkeypatch):
    """Imports a module of the client."""
    (tmp_path / "openapi.json").write_bytes(Client().get("/openapi.json").content)
    (tmp_path / "config.json").write_text('{"post_hooks": []}')  # They only format the code.
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--fail-on-warning"]
    command += ["--path=openapi.json", "--config=config.json", "--meta=none"]
    done = subprocess.run(
        [*command, "--output-path=generated"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    monkeypatch.syspath_prepend(tmp_path)
    return lambda name: import_module(f"generated.{name}")


def test_it_posts_a_movement_and_reads_a_balance(generated, api, books):
    models = generated("models")
    client = generated("client").AuthenticatedClient(
        "http://localhost", api.secret, httpx_args={"transport": httpx.WSGITransport(WSGIHandler())}
    )

    def post(debited, credited, key):
        side = models.NewEntryRequestDirection
        entries = [
            models.NewEntryRequest(account=debited, direction=side.DEBIT, amount="1250"),
            models.NewEntryRequest(account=credited, direction=side.CREDIT, amount="1250"),
        ]
        return generated("api.movements.create_movement").sync(
            client=client, body=models.NewMovementRequest(entries=entries), idempotency_key=key
        )

    posted = post("bank", "alice", "deposit")
    assert isinstance(posted, models.Movement)
    assert [entry.balance_after for entry in posted.entries] == ["1250", "1250"]
    assert post("bank", "alice", "deposit").id == posted.id
    balance = generated("api.accounts.get_account_balance").sync("alice", client=client)
    assert (balance.balance, balance.version, books.balance("alice")) == ("1250", 1, 1250)
    problem = post("bob", "alice", "overdraft")
    assert (problem.code, problem["available"]) == ("insufficient_funds", "0")
