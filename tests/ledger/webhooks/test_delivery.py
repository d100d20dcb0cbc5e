import json
import re
from contextlib import closing
from datetime import timedelta
from http.server import ThreadingHTTPServer
from threading import Event, Thread
from uuid import uuid4

import pytest
from django.db import OperationalError, connection
from django.test.utils import CaptureQueriesContext
from standardwebhooks.webhooks import Webhook

from ledger import clock
from ledger.errors import InvalidRequest
from ledger.events import feed
from ledger.models import WebhookAttempt, WebhookDelivery, WebhookProgress
from ledger.webhooks import backoff, endpoints, sender, turns
from ledger.webhooks.backlog import backlogs
from ledger.webhooks.jobs import prune
from ledger.webhooks.transport import OpenConnection
from tests.books import Books
from tests.counterfoil.conftest import eventually
from tests.guide import DOCS
from tests.ledger.webhooks.receiver import receiving
from tests.ledger.webhooks.sending import (
    drain,
    fail_for_good,
    later,
    post,
    sender_of,
    statuses,
    subscribe,
)


def test_it_gets_its_tenants_events_from_its_creation_as_the_feed_shows_them(tenant, receiver, api):
    post(tenant, "before")
    endpoint = subscribe(tenant, receiver)
    post(Books.open().tenant, "foreign")
    post(tenant, "a", "ü")
    drain(endpoint)
    assert receiver.references() == ["a", "ü"]
    assert receiver.accepted == api.get("/events").json()["data"][1:]
    for path, headers, body in receiver.requests:
        assert (path, headers["webhook-id"]) == ("/hook", json.loads(body)["id"])
    assert statuses(endpoint) == ["delivered", "delivered"]


def test_events_of_other_types_are_passed_over(tenant, receiver):
    endpoint = subscribe(tenant, receiver, event_types=["transaction.failed"])
    post(tenant, "unwanted")
    assert sender_of(tenant).due() == {endpoint.id}
    drain(endpoint)
    assert sender_of(tenant).due() == set()
    endpoints.change_endpoint(endpoint, url=receiver.url, event_types=["movement.posted"])
    post(tenant, "wanted")
    drain(endpoint)
    assert receiver.references() == ["wanted"]


def test_many_events_take_one_connection_and_no_query_each(tenant, receiver, endpoint, monkeypatch):
    monkeypatch.setattr(turns, "SECONDS_FOR_NEW", 60)
    post(tenant, *range(450))
    with CaptureQueriesContext(connection) as queries:
        drain(endpoint)
    assert receiver.references() == [str(n) for n in range(450)]
    assert len(receiver.connections) == 1
    assert len(queries) < 100


def test_no_database_connection_is_held_while_the_receiver_answers(tenant, endpoint, monkeypatch):
    held, send = [], OpenConnection.post
    monkeypatch.setattr(
        OpenConnection, "post", lambda *a: held.append(connection.connection) or send(*a)
    )
    post(tenant, "a")
    drain(endpoint)
    assert held == [None]


def test_an_event_that_is_always_refused_blocks_none_and_fails_after_three_days(
    tenant, receiver, endpoint
):
    receiver.answer = lambda event: 422 if event["data"]["reference"] == "bad" else 200
    post(tenant, "bad", "good")
    start = due = clock.now()
    while due:
        with clock.stopped_at(due):
            drain(endpoint)
        delivery = WebhookDelivery.objects.get(endpoint=endpoint, position=1)
        due = delivery.next_at
    ages = [(each.at - start).total_seconds() for each in delivery.attempts.order_by("id")]
    quadrupling = [5 * 4**n for n in range(7)]
    every_eight_hours = [quadrupling[-1] + n * 8 * 3600 for n in range(1, 9)]
    assert ages == [0, *quadrupling, *every_eight_hours, 72 * 3600]
    post(tenant, "later")
    drain(endpoint)
    assert receiver.references() == ["good", "later"]
    assert statuses(endpoint) == ["failed", "delivered", "delivered"]


def test_a_dead_endpoint_is_only_probed_and_gets_everything_once_it_is_back(
    tenant, receiver, endpoint
):
    receiver.answer = lambda event: 503
    post(tenant, *range(300))
    start = clock.now()
    for second in (0, 0.5, 1, 2, 3):  # Held for one second, and then for two.
        with clock.stopped_at(start + timedelta(seconds=second)):
            drain(endpoint)
            assert sender_of(tenant).due() == set()
    assert len(receiver.requests) == 5 + 1 + 1
    assert backlogs(tenant.id) == [(endpoint.id, tenant.id, "active", 300 - 7, 7, 0)]
    assert backoff.hold(10**6, start) == start + timedelta(minutes=10)

    receiver.answer = lambda event: 200
    with clock.stopped_at(start + timedelta(seconds=7)):
        drain(endpoint)
    assert sorted(map(int, receiver.references())) == list(range(300))
    assert backlogs(tenant.id) == [(endpoint.id, tenant.id, "active", 0, 0, 0)]


def test_a_paused_endpoint_later_gets_what_it_missed(tenant, receiver, endpoint):
    endpoints.pause(endpoint)
    post(tenant, "a", "b")
    drain(endpoint)
    assert (receiver.requests, sender_of(tenant).due()) == ([], set())
    assert backlogs(tenant.id)[0].behind == 2
    endpoints.resume(endpoint)
    drain(endpoint)
    assert receiver.references() == ["a", "b"]


def test_a_removed_endpoint_cannot_be_brought_back(tenant, receiver, endpoint):
    endpoints.remove(endpoint)
    for change in (endpoints.resume, endpoints.replace_secret, endpoints.send_failed_again):
        with pytest.raises(InvalidRequest, match="was removed"):
            change(endpoint)
    post(tenant, "a")
    drain(endpoint)
    assert (receiver.requests, endpoint.secret, backlogs(tenant.id)) == ([], "", [])


def test_a_replaced_secret_signs_for_one_more_day(tenant, receiver, endpoint):
    def signers(reference):
        post(tenant, reference)
        drain(endpoint)
        _, headers, body = receiver.requests[-1]
        sent, now = headers["webhook-signature"].split(), clock.now()
        signed = headers["webhook-id"], now, body.decode()
        return [s for s in (old, new) if Webhook(s).sign(*signed) in sent]

    old = endpoint.secret
    with later(hours=-24, seconds=60):
        new = endpoints.replace_secret(endpoint)
    with later(seconds=0):
        assert signers("a") == [old, new]
    with later(seconds=60):
        assert signers("b") == [new]
        prune(tenant)
    endpoint.refresh_from_db()
    assert (receiver.references(), endpoint.previous_secret) == (["a"], "")


def test_a_worker_that_hangs_loses_its_turn_and_then_writes_nothing(tenant, receiver, endpoint):
    release = Event()
    receiver.answer = lambda event: 500 if release.wait(60) else 200
    post(tenant, "a")
    with closing(OpenConnection()) as line:
        hung = Thread(target=turns.take_turn, args=[endpoint.id, uuid4(), line, Event()])
        hung.start()
        eventually(lambda: receiver.requests)
        drain(endpoint)
        assert (len(receiver.requests), sender_of(tenant).due()) == (1, set())
        receiver.answer = lambda event: 200
        with later(seconds=45):
            assert sender_of(tenant).due() == {endpoint.id}
            drain(endpoint)
        release.set()
        hung.join()
    assert statuses(endpoint) == ["delivered"]
    assert [each.http_status for each in WebhookAttempt.objects.filter(tenant=tenant)] == [200]


def test_three_workers_send_each_event_once_while_another_endpoint_hangs(
    tenant, receiver, endpoint
):
    with receiving() as stuck:
        release = Event()
        stuck.answer = lambda event: release.wait(60) and 200
        subscribe(tenant, stuck)
        first, second, third = (sender_of(tenant).running() for _ in range(3))
        with first, second, third:
            for batch in range(5):
                post(tenant, *range(batch * 10, batch * 10 + 10))
                eventually(lambda count=batch * 10 + 10: len(receiver.accepted) >= count)
            assert stuck.accepted == []
            release.set()
            eventually(lambda: len(stuck.accepted) >= 50)
    assert receiver.references() == [str(n) for n in range(50)]
    assert not WebhookProgress.objects.filter(tenant=tenant).exclude(worker=None).exists()


def test_a_turn_that_could_not_be_recorded_is_taken_again(tenant, receiver, endpoint, monkeypatch):
    def fail_once(turn):
        monkeypatch.setattr(turns._Turn, "record", record)
        raise OperationalError("the connection is lost")

    record = turns._Turn.record
    monkeypatch.setattr(turns._Turn, "record", fail_once)
    monkeypatch.setattr(sender, "REST_AFTER_FAULT", 0)
    post(tenant, "a")
    with sender_of(tenant).running():
        eventually(lambda: statuses(endpoint) == ["delivered"], seconds=30)
    assert receiver.references() == ["a", "a"]


def test_deliveries_are_kept_for_a_week_and_failed_ones_for_thirty_days(tenant, receiver, endpoint):
    fail_for_good(endpoint, receiver, "failed")
    receiver.answer = lambda event: 200 if event["data"]["reference"] == "delivered" else 500
    post(tenant, "delivered", "pending")
    drain(endpoint)
    for days, kept in [
        (6, ["failed", "delivered", "pending"]),
        (7, ["failed", "pending"]),
        (29, ["failed", "pending"]),
        (30, ["pending"]),
    ]:
        with later(days=days):
            prune(tenant)
        assert statuses(endpoint) == kept
    assert WebhookAttempt.objects.filter(tenant=tenant).count() == 1
    endpoints.remove(endpoint)
    assert (prune(tenant), statuses(endpoint)) == ("Pruned 1.", [])


def test_the_receiver_in_the_guide_takes_each_event_once_and_no_forgery(
    tenant, endpoint, monkeypatch, capsys
):
    section = (DOCS / "events.md").read_text().partition("\n## Webhooks\n")[2]
    monkeypatch.setenv("WEBHOOK_SECRET", endpoint.secret)
    example = {"__name__": "example"}
    exec(re.search(r"```python\n(.*?)```", section, re.S)[1], example)
    with ThreadingHTTPServer(("127.0.0.1", 0), example["Receiver"]) as server:
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/"
        endpoints.change_endpoint(endpoint, url=url, event_types=[])
        post(tenant, "a")
        drain(endpoint)
        endpoints.send_again(WebhookDelivery.objects.get(endpoint=endpoint))
        drain(endpoint)
        for _ in range(2):  # Then neither signature is by the secret that it knows.
            endpoints.replace_secret(endpoint)
        post(tenant, "b")
        drain(endpoint)
        server.shutdown()
    attempts = WebhookAttempt.objects.filter(tenant=tenant).order_by("id")
    assert [each.http_status for each in attempts] == [204, 204, 401]
    first = feed.read(tenant, after=0).events[0]
    assert capsys.readouterr().out == f"movement.posted {first.data['id']}\n"
