"""Request ids, JSON logs and metrics."""

import json
import logging
from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client

from counterfoil.monitoring.logs import JsonFormatter
from counterfoil.server.admission import admitting
from ledger import clock
from ledger.models import JobRun, Verification, VerificationCause
from ledger.webhooks.endpoints import create_endpoint, remove
from tests.api import movement
from tests.counterfoil.remote import Metrics
from tests.ledger.webhooks.receiver import receiving


@pytest.fixture
def logged(caplog):
    """Gives the lines that have been written so far."""
    caplog.set_level(logging.INFO, "counterfoil.request")
    before = caplog.handler.formatter
    caplog.handler.setFormatter(JsonFormatter())
    yield lambda: [json.loads(line) for line in caplog.text.splitlines()]
    caplog.handler.setFormatter(before)


@pytest.fixture
def scrape(settings):
    settings.METRICS_TOKEN = "token"

    def scrape():
        answer = scrape.client.get("/metrics", headers={"Authorization": "Bearer token"})
        assert answer.status_code == 200
        return Metrics(answer.text)

    scrape.client = Client()
    return scrape


def test_a_request_id_is_kept_only_if_it_is_well_formed(api):
    def answered(given):
        return api.send("GET", "/nowhere", headers={"X-Request-Id": given})["X-Request-Id"]

    assert answered("edge-1:7f.a_b") == "edge-1:7f.a_b"
    made = {answered(given) for given in ("", "two words", 'a"b', "é", "a\n", "a" * 129)}
    assert [len(bytes.fromhex(each)) for each in made] == [16] * 6


def test_a_request_is_one_line_with_nothing_that_it_carried(api, logged):
    headers = {"Cookie": "counterfoil=private", "X-Request-Id": "r1", "Idempotency-Key": "private"}
    api.send(
        "POST", "/movements", movement("bank", "alice", 5, reference="private"), headers=headers
    )
    api.get("/accounts/alice/entries", reference="private")
    api.get(f"/accounts/{api.secret}")
    posted, listed, mistaken = logged()
    assert posted.pop("duration_ms") > 0
    assert posted.pop("time").endswith("Z")
    assert posted == {
        "level": "info",
        "logger": "counterfoil.request",
        "message": "request",
        "request_id": "r1",
        "method": "POST",
        "path": "/v1/movements",
        "route": "/v1/movements",
        "status": 201,
        "tenant": api.tenant.slug,
    }
    assert listed["path"] == "/v1/accounts/alice/entries"
    assert "private" not in json.dumps(listed)
    assert mistaken["path"] == f"/v1/accounts/{api.key.hint}..."


def test_a_fault_is_logged_under_its_request_without_the_values_that_it_quotes(api, logged):
    def fail(execute, statement, params, *rest):
        with connection.wrap_database_errors:
            connection.connection.execute("SELECT 'private'::int")

    with connection.execute_wrapper(fail):
        answer = api.get("/accounts")
    fault, *_ = lines = logged()
    assert fault["request_id"] == answer["X-Request-Id"]
    assert fault["exceptions"][0]["type"] == "django.db.utils.DataError"
    assert fault["exceptions"][1]["sqlstate"] == "22P02"
    assert any(place.endswith(" in fail") for place in fault["exceptions"][0]["stack"])
    assert "private" not in json.dumps(lines)


def test_a_request_that_is_turned_away_has_its_id_and_is_recorded(rf, logged, scrape):
    answered = {}
    full = admitting(None, most=0)
    full(rf.get("/v1/books", HTTP_X_REQUEST_ID="r2").environ, lambda _, sent: answered.update(sent))
    (line,) = logged()
    assert (answered["X-Request-Id"], line["request_id"], line["status"]) == ("r2", "r2", 503)
    assert scrape().total("http_requests_total", route="overloaded") == 1


def test_metrics_are_absent_without_a_token_and_then_need_it(api, settings):
    client = Client()
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = "token"
    for given in ("", "Bearer", "Bearer toke", "Basic token", "Bearer é", f"Bearer {api.secret}"):
        assert client.get("/metrics", headers={"Authorization": given}).status_code == 401


def test_requests_are_counted_by_route_whatever_callers_make_up(api, scrape):
    before = scrape()
    for n in range(3):
        scrape.client.get(
            f"/v1/accounts/made-up-{n}", headers={"Authorization": f"Bearer {api.secret}"}
        )
        scrape.client.generic(f"MADEUP{n}", f"/made-up-{n}")
        scrape.client.get(f"/v1/made-up-{n}")
    after = scrape()

    def grown(name, **labels):
        return after.total(name, **labels) - before.total(name, **labels)

    assert grown("http_requests_total", status="404") == 9
    assert grown("http_requests_total", route="unmatched", method="other") == 3
    assert grown("http_request_duration_seconds_count", route="/v1/accounts/<account>") == 3
    assert "made" not in str([each.labels for each in after.samples]).lower()
    assert after.total("pool_max_connections", database="primary") == 64


def test_metrics_tell_of_events_that_wait_for_a_webhook(books, scrape):
    with receiving() as receiver:
        endpoint = create_endpoint(tenant=books.tenant, url=receiver.url)
    before = scrape().total("webhook_waiting_events")
    books.move("bank", "alice", 1), books.move("bank", "alice", 2)

    assert scrape().total("webhook_waiting_events") == before + 2
    remove(endpoint)
    assert scrape().total("webhook_waiting_events") == before


def test_metrics_tell_of_jobs_and_of_the_last_verifications(tenant, scrape):
    now, year = clock.now(), timedelta(days=365)

    def verified(at, count):
        times = {"started_at": at, "finished_at": at, "cause": VerificationCause.COMMAND}
        Verification.objects.create(tenant=tenant, difference_count=count, differences=[], **times)

    before = scrape()
    JobRun.objects.create(
        tenant=tenant, name="verify", started_at=now, next_at=now - 50 * year, failing=True
    )
    verified(now - 51 * year, 7)
    verified(now - 50 * year, 2)
    after = scrape()

    def grown(name, /, **labels):
        return after.total(name, **labels) - before.total(name, **labels)

    assert (grown("jobs_failing", name="verify"), grown("jobs_failing")) == (1, 1)
    assert after.total("jobs_overdue_seconds", name="verify") >= 50 * 365 * 86400
    assert (grown("verification_differences"), grown("unverified_tenants")) == (2, -1)
    assert after.total("last_verification_timestamp_seconds") == pytest.approx(
        (now - 50 * year).timestamp(), abs=1
    )
    assert (after.total("database_up"), after.named("replica_usable")) == (1, [])
