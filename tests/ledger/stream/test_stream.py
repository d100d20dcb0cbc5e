"""The stream, between a real client and a real server of two processes."""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from html import unescape
from select import select
from urllib.parse import urlencode

import psutil
import psycopg
import pytest
from django.conf import settings
from django.db import connections
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from ledger import clock
from ledger.access.keys import revoke_key
from ledger.models import ApiKey, Membership, Tenant
from ledger.posting.post import post_batch
from ledger.stream.access import PATH, TICKET_SECONDS
from ledger.stream.hub import MOST_OF_A_TENANT
from ledger.stream.sockets import MOST_SOCKETS
from tests.api import Api, ok, refused
from tests.books import Books, draft
from tests.counterfoil.conftest import eventually
from tests.guide import DOCS
from tests.staff import staff_client
from tests.web import web_server


@pytest.fixture(scope="module")
def server():
    with web_server(workers=2) as server:
        yield server


class Client:
    def __init__(self, socket):
        self.socket = socket
        self.first = self.message()

    def message(self):
        return json.loads(self.socket.recv(60))

    def events(self, count):
        events = []
        while len(events) < count:
            if (message := self.message())["type"] != "stream.heartbeat":
                events.append(message)
        return events

    def events_until(self, cursor):
        """All that comes before a message, of any kind, has moved the cursor that far."""
        messages = [self.first]
        while messages[-1]["cursor"] != cursor:
            messages.append(self.message())
        return [message for message in messages if "id" in message]

    def ending(self):
        """The close code, and the problem that came just before it."""
        last = self.first if self.first["type"] == "stream.error" else self.events(1)[0]
        with pytest.raises(ConnectionClosed) as closed:
            self.message()
        assert (last["type"], last["error"]["code"]) == ("stream.error", closed.value.rcvd.reason)
        return closed.value.rcvd.code, last["error"]


@contextmanager
def opened(server, path, headers):
    address = f"ws://127.0.0.1:{server.address.port}{path}"
    options = {"proxy": None, "open_timeout": 60, "ping_interval": None, "close_timeout": 1}
    with connect(address, additional_headers=headers, **options) as socket:
        yield Client(socket)


def following(server, api, **params):
    path = f"{PATH}?{urlencode(params, doseq=True)}"
    return opened(server, path, {"Authorization": f"Bearer {api.secret}"})


def test_without_a_cursor_each_process_streams_what_the_feed_shows_from_now_on(server, books, api):
    books.move("bank", "alice", 1)
    (earlier,) = api.walk("/events")
    with ExitStack() as stack:
        clients = []
        while len(server.connections(psutil.CONN_ESTABLISHED)) < 2 or len(clients) < 8:
            clients.append(stack.enter_context(following(server, api)))
        Books.open().move("bank", "alice", 2)
        books.move("bank", "bob", 3)
        books.move("bob", "alice", 3)
        for client in clients:
            assert client.first == {"type": "stream.ready", "cursor": earlier["cursor"]}
            assert client.events(2) == api.walk("/events")[1:]


def test_a_limited_key_is_streamed_only_what_it_reaches(server, books, api):
    ok(api.post("/owners", {"code": "ann", "name": "Ann", "type": "customer"}))
    ok(api.post("/wallets", {"code": "anns", "owner": "ann"}))
    ok(api.post("/wallets/anns/credit", {"asset": "USD", "amount": "5"}))
    last = api.walk("/events")[-1]["cursor"]
    for scope, seen, barred in [
        ("wallets", "transaction.succeeded", [{"type": "movement.posted"}, {"account": "bank"}]),
        ("ledger", "movement.posted", [{"type": "transaction.failed"}, {"wallet": "anns"}]),
    ]:
        limited = Api(books.tenant, scope=scope)
        with following(server, limited, cursor="0") as client:
            assert [event["type"] for event in client.events_until(last)] == [seen]
        for params in barred:
            with following(server, limited, **params) as client:
                assert client.ending()[0] == 4403


def test_a_client_that_keeps_reconnecting_misses_and_repeats_nothing(server, books, api):
    def post(account):
        try:
            return [books.move("bank", account, amount).id for amount in range(1, 31)]
        finally:
            connections.close_all()

    post_batch(books.tenant, [draft("bank", "bob", 1) for _ in range(240)], actor="t", atomic=True)
    seen, cursor = [], "0"
    with ThreadPoolExecutor(2) as pool:
        posting = pool.map(post, ["alice", "bob"])
        for count in (130, 1, 109, 7, 23, 30):
            with following(server, api, cursor=cursor) as client:
                seen += client.events(count)
            cursor = seen[-1]["cursor"]
        assert sum(map(len, posting)) == 60

    assert len({event["data"]["id"] for event in seen}) == 300
    assert seen == api.walk("/events")


def test_filters_choose_events_and_a_heartbeat_moves_the_cursor_past_the_rest(server, books, api):
    wallet = ok(api.post("/wallets", {"code": "w", "owner": "w"}))
    ok(api.post("/wallets", {"code": "other", "owner": "other"}))
    books.move("bank", "alice", 1)
    books.move("bank", "bob", 2)
    alices, bobs = api.walk("/events")
    ok(api.post("/wallets/w/credit", {"asset": "USD", "amount": "3"}))
    credit = api.walk("/events")[2:]
    ok(api.post("/wallets/other/credit", {"asset": "USD", "amount": "4"}))
    last = api.walk("/events")[-1]["cursor"]
    (movement,) = [event for event in credit if event["type"] == "movement.posted"]
    assert len(credit) > 1

    cases = [
        ({"account": "alice"}, [alices]),
        ({"account": books.find("bob").public_id}, [bobs]),
        ({"account": "alice,bob"}, [alices, bobs]),
        ({"account": ["alice", "bob"]}, [alices, bobs]),
        ({"wallet": "w"}, credit),
        ({"wallet": wallet["id"], "type": "Movement.Posted"}, [movement]),
        ({"wallet": "w", "account": "alice"}, []),
    ]
    with ExitStack() as stack:
        clients = [stack.enter_context(following(server, api, cursor=0, **q)) for q, _ in cases]
        assert [each.events_until(last) for each in clients] == [events for _, events in cases]


def test_a_bad_request_is_told_why(server, books, api):
    others = Books.open()
    others.move("bank", "alice", 1)
    (foreign,) = Api(others.tenant).walk("/events")
    for params, code, words in [
        ({"acount": "alice"}, 4400, "account, cursor, type, wallet"),
        ({"type": "movement.eaten"}, 4400, "movement.posted"),
        ({"account": ""}, 4400, "1 to 100 values"),
        ({"cursor": foreign["cursor"]}, 4400, "not a cursor of this tenant"),
        ({"cursor": ["0", "0"]}, 4400, "only once"),
        ({"account": others.find("alice").public_id}, 4404, "no account"),
        ({"wallet": "\0"}, 4404, "no wallet"),
    ]:
        with following(server, api, **params) as client:
            closed_with, problem = client.ending()
        assert closed_with == code, params
        assert words in problem["detail"]


def test_a_key_is_taken_only_from_the_header(server, api):
    for path, headers in [(f"{PATH}?key={api.secret}", {}), (PATH, {"Authorization": "Bearer x"})]:
        with opened(server, path, headers) as client:
            assert client.ending()[0] == 4401


def test_the_stream_is_the_only_socket_and_says_so_to_plain_http(server, api):
    with pytest.raises(InvalidStatus), opened(server, "/v1/events", {}):
        pass
    assert "WebSocket" in refused(api.get("/events/stream"), 400, "invalid_request")["detail"]


def test_a_stream_ends_with_its_key_and_leaves_the_others(server, books, api):
    revoked, expired = Api(books.tenant), Api(books.tenant)
    with (
        following(server, revoked) as first,
        following(server, expired) as second,
        following(server, Api(books.tenant, can_write=False)) as kept,
    ):
        revoke_key(revoked.key)
        ApiKey.objects.filter(pk=expired.key.pk).update(expires_at=clock.now())
        assert (first.ending()[0], second.ending()[0]) == (4401, 4401)
        books.move("bank", "alice", 1)
        assert kept.socket.ping().wait(60)
        assert kept.events(1) == api.walk("/events")


def test_the_client_in_the_guide_follows_a_stream_until_its_key_ends(server, books, api):
    section = (DOCS / "events.md").read_text().partition("## The stream")[2]
    script = re.search(r"```python\n(.*?)```", section, re.S)[1]
    script = script.replace(":8000", f":{server.address.port}").replace('"now"', '"0"')
    books.move("bank", "alice", 1)
    (movement,) = api.walk("/movements")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], env={"KEY": api.secret}, **pipes) as run:
        try:
            assert select([run.stdout], [], [], 60)[0]
            assert run.stdout.readline() == f"movement.posted {movement['id']}\n"
            revoke_key(api.key)
            assert "revoked" in run.communicate(timeout=60)[1]
        finally:
            run.kill()


def as_page(server, staff, *, cookie_of=None, origin=None):
    path = unescape(re.search('data-stream="([^"]+)"', staff.get("/admin/").text)[1])
    cookie = (cookie_of or staff).cookies[settings.SESSION_COOKIE_NAME]
    headers = {"Cookie": f"{cookie.key}={cookie.value}", "Origin": origin or server.address.url}
    return opened(server, path, headers)


def test_a_page_hears_only_of_the_cursor_until_its_person_leaves(server, books, api):
    leaving, removed = staff_client(books.tenant, "viewer"), staff_client(books.tenant, "viewer")
    with as_page(server, leaving) as first, as_page(server, removed) as second:
        books.move("bank", "alice", 1)
        (event,) = api.walk("/events")
        assert first.events_until(event["cursor"]) == []
        leaving.post("/admin/logout/")
        Membership.objects.filter(user=removed.user).delete()
        assert (first.ending()[0], second.ending()[0]) == (4401, 4403)


def test_a_page_stops_hearing_once_its_tenant_requires_a_second_factor(server, tenant):
    with as_page(server, staff_client(tenant)) as page:
        Tenant.objects.filter(id=tenant.id).update(requires_two_factor=True)
        assert page.ending()[0] == 4403


def test_a_page_stops_hearing_once_its_reader_is_moved_to_support(server, tenant):
    with as_page(server, staff_client(tenant)) as page:
        Membership.objects.filter(tenant=tenant).update(role="support")
        assert page.ending()[0] == 4403


def test_a_ticket_needs_its_own_session_and_origin_and_soon_expires(server, tenant):
    staff = staff_client(tenant)
    with clock.stopped_at(clock.now() - timedelta(seconds=TICKET_SECONDS + 1)):
        old = as_page(server, staff)
    for attempt, code, words in [
        (old, 4401, "expired"),
        (as_page(server, staff, cookie_of=staff_client(tenant)), 4401, "this session"),
        (as_page(server, staff, origin="http://127.0.0.1:1"), 4403, "own pages"),
    ]:
        with attempt as client:
            closed_with, problem = client.ending()
        assert closed_with == code
        assert words in problem["detail"]


@pytest.mark.slow
def test_sockets_hold_no_connection_are_capped_and_let_the_server_stop(books, api):
    with web_server(COUNTERFOIL_POOL_SIZE="2") as server, ExitStack() as stack:
        clients = [stack.enter_context(following(server, api)) for _ in range(MOST_OF_A_TENANT)]
        with following(server, api) as one_more:
            assert one_more.ending()[0] == 4503
        second, third = Api(Books.open().tenant), Api(Books.open().tenant)
        for _ in range(MOST_SOCKETS - MOST_OF_A_TENANT):
            stack.enter_context(following(server, second))
        with following(server, third) as one_more:
            assert one_more.ending()[0] == 4503
        books.move("bank", "alice", 1)
        posted = api.walk("/events")
        assert all(client.events(1) == posted for client in clients)

        server.process.terminate()
        for client in clients:
            with pytest.raises(ConnectionClosed) as closed:
                client.events(1)
            assert closed.value.rcvd is None or closed.value.rcvd.code == 1001
        assert server.process.wait(60) == 0


@pytest.mark.slow
def test_a_client_that_stops_reading_has_no_queue_and_delays_no_other(books, api):
    def post_and_read(batches):
        for _ in range(batches):
            drafts = [draft("bank", "bob", 1, metadata={"x": "x" * 15_000}) for _ in range(100)]
            post_batch(books.tenant, drafts, actor="test", atomic=True)
            ids.extend(event["id"] for event in reading.events(100))
        (pid,) = server.connections(psutil.CONN_LISTEN)
        return psutil.Process(pid).memory_info().rss

    ids = []
    with (
        web_server() as server,
        following(server, api) as reading,
        following(server, api) as paused,
        following(server, api),  # never reads
    ):
        before = post_and_read(20)
        assert post_and_read(50) - before < 50 * 100 * 15_000 / 2
        assert [event["id"] for event in paused.events(7000)] == ids
        server.process.terminate()
        assert server.process.wait(60) == 0


@pytest.mark.slow
def test_an_outage_ends_the_stream_and_it_resumes_afterwards(books, api):
    url, name = os.environ["DATABASE_URL"], settings.DATABASES["default"]["NAME"]
    marked = f"{url}{'&' if '?' in url else '?'}application_name={name}"
    cut = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = %s"
    with (
        web_server(DATABASE_URL=marked) as server,
        psycopg.connect(url, dbname="postgres", autocommit=True) as session,
    ):
        with following(server, api) as client:
            session.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            try:
                session.execute(cut, [name])
                books.move("bank", "alice", 1)
                code, problem = client.ending()
            finally:
                session.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        assert (code, problem["code"]) == (4503, "unavailable")

        def resumed():
            with following(server, api, cursor=client.first["cursor"]) as again:
                return again.first["type"] == "stream.ready" and again.events(1)

        assert eventually(resumed, 120) == api.walk("/events")
