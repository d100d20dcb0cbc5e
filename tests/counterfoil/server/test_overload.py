"""A real server, while another session holds the lock that its requests need."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
from django.conf import settings

from counterfoil import database
from counterfoil.server.admission import admitting
from counterfoil.server.health import healthz
from counterfoil.server.web import ADMITTED
from ledger.access.keys import create_key
from ledger.errors import Busy
from ledger.posting import locks
from ledger.posting.post import post_batch
from tests.books import draft, new_key, race
from tests.counterfoil.conftest import eventually
from tests.staff import staff_client
from tests.web import web_server

HOLD = "SELECT FROM ledger_balance WHERE account_id = %s FOR UPDATE"


def test_requests_beyond_the_bound_are_refused_at_once_and_the_rest_post(books, installation):
    server = installation.serve("--no-worker", DATABASE_URL=os.environ["DATABASE_URL"])
    _, key = create_key(tenant=books.tenant, name="Load", can_write=True)
    sides = {"bank": "debit", "alice": "credit"}
    body = {"entries": [{"account": a, "direction": d, "amount": "1"} for a, d in sides.items()]}

    def post():
        headers = {
            "Authorization": f"Bearer {key}",
            "Content-Type": "application/json",
            "Idempotency-Key": new_key(),
        }
        request = Request(f"{server.url}/v1/movements", json.dumps(body).encode(), headers)
        try:
            with urlopen(request, timeout=60) as answer:
                return answer.status, None, None
        except HTTPError as refusal:
            return refusal.status, json.load(refusal)["code"], refusal.headers["Retry-After"]

    with ThreadPoolExecutor(ADMITTED + 10) as pool, database.connect() as session:
        with session.transaction():
            session.execute(HOLD, [books.find("alice").id])
            sent = [pool.submit(post) for _ in range(ADMITTED + 10)]
            eventually(lambda: sum(each.done() for each in sent) >= 10)
            assert {each.result() for each in sent if each.done()} == {(503, "busy", "1")}
        posted = [each for each in sent if each.result()[0] == 201]

    assert books.balance("alice") == len(posted) == ADMITTED


def test_a_lock_held_too_long_ends_in_a_refusal_that_is_safe_to_retry(books, monkeypatch):
    monkeypatch.setattr(locks, "LOCK_TIMEOUT", "50ms")
    with database.connect() as session, session.transaction():
        session.execute(HOLD, [books.find("alice").id])
        with pytest.raises(Busy):
            books.move("bank", "alice", 5, idempotency_key="k")

    assert not books.move("bank", "alice", 5, idempotency_key="k").replayed
    assert books.balance("alice") == 5


def test_an_answer_keeps_its_place_until_it_is_sent(rf):
    def ask():
        return application(rf.get("/").environ, lambda status, headers: statuses.append(status))

    application, statuses = admitting(lambda *_: [b"A download"], most=1), []
    first = ask()
    ask()
    first.close()

    assert list(ask()) == [b"A download"]
    assert statuses == ["503 Service Unavailable"]


@pytest.mark.slow
def test_a_reader_that_stalls_holds_no_database_connection(books, api):
    for _ in range(3):  # An export of 30 MB, far more than the sockets' buffers take.
        drafts = [draft("bank", "bob", 1, description="x" * 1000) for _ in range(5000)]
        post_batch(books.tenant, drafts, actor="test", atomic=True)
    cookie = staff_client(books.tenant).cookies[settings.SESSION_COOKIE_NAME]
    headers = {"Authorization": f"Bearer {api.secret}", "Cookie": f"{cookie.key}={cookie.value}"}

    def start(path):
        client = HTTPConnection("127.0.0.1", server.address.port, timeout=60)
        client.request("GET", path, headers=headers)
        return client

    with (
        web_server(COUNTERFOIL_POOL_SIZE="1") as server,
        closing(start("/admin/ledger/entry/?format=csv")) as stalled,
    ):
        unread = stalled.getresponse()
        assert unread.status == 200
        with closing(start("/v1/assets")) as other:
            assert other.getresponse().status == 200


def test_health_checks_that_arrive_together_never_open_two_connections(rf, monkeypatch):
    connect, opening, most = database.connect, [], []

    def counting(**options):
        opening.append(1)
        most.append(len(opening))
        try:
            return connect(**options)
        finally:
            opening.pop()

    monkeypatch.setattr(database, "connect", counting)
    answers = race(*[lambda: healthz(rf.get("/healthz")).status_code] * 8)

    assert (set(answers), max(most)) == ({200}, 1)
