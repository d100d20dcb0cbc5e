"""What a receiver may ask of the sender: to stop, or to wait."""

from datetime import timedelta
from email.utils import format_datetime

import pytest
from django.db import connection

from ledger import clock
from ledger.models import AuditEvent, WebhookDelivery
from ledger.webhooks import endpoints
from tests.ledger.webhooks.sending import drain, later, post, sender_of, statuses
from tests.staff import staff_client, text_of


def refuse_once(receiver, status, retry_after=None):
    header = f"Retry-After: {retry_after}\r\n" if retry_after else ""
    answers = [[f"HTTP/1.1 {status} \r\n{header}content-length: 0\r\n\r\n".encode()]]
    receiver.answer = lambda event: answers.pop() if answers else 200


def test_410_pauses_the_webhook_and_resuming_loses_nothing(tenant, receiver, endpoint):
    refuse_once(receiver, 410)
    post(tenant, "a", "b")
    drain(endpoint)
    with later(days=9):
        drain(endpoint)
    endpoint.refresh_from_db()
    assert (len(receiver.requests), endpoint.status) == (1, "paused")
    logged = AuditEvent.objects.filter(subject_id=str(endpoint.id)).latest("id")
    assert (logged.actor, logged.after["status"]) == ("worker", "paused")
    staff = staff_client(tenant)
    assert "answered 410 Gone" in text_of(staff.get("/admin/"))

    endpoints.resume(endpoint)
    drain(endpoint)
    assert sorted(receiver.references()) == ["a", "b"]
    assert "410 Gone" not in text_of(staff.get("/admin/"))


def test_410_from_an_address_that_was_just_replaced_pauses_nothing(tenant, receiver, endpoint):
    def answer(event):
        receiver.answer = lambda event: 200
        endpoints.change_endpoint(endpoint, url=f"{receiver.url}/new")
        connection.close()
        return 410

    receiver.answer = answer
    post(tenant, "a")
    drain(endpoint)
    endpoint.refresh_from_db()
    assert (endpoint.status, receiver.references()) == ("active", ["a"])


@pytest.mark.parametrize(
    ("status", "retry_after", "seconds"),
    [
        (503, "600", 600),
        (429, timedelta(hours=1), 3600),
        (500, "9" * 40, 8 * 3600),
        (429, "soon", 5),
        (429, "-5", 5),
        (502, None, 5),
        (504, None, 5),
    ],
)
def test_nothing_is_sent_for_as_long_as_the_receiver_asks(
    tenant, receiver, endpoint, status, retry_after, seconds
):
    start = clock.now().replace(microsecond=0)
    if isinstance(retry_after, timedelta):
        retry_after = format_datetime(start + retry_after, usegmt=True)
    refuse_once(receiver, status, retry_after)
    post(tenant, "a", "b")
    for passed, requests in [(0, 1), (seconds - 1, 1), (seconds, 3)]:
        with clock.stopped_at(start + timedelta(seconds=passed)):
            assert bool(sender_of(tenant).due()) == (passed != seconds - 1)
            drain(endpoint)
        assert len(receiver.requests) == requests


def test_sending_again_by_hand_ends_the_wait(tenant, receiver, endpoint):
    refuse_once(receiver, 503, "3600")
    post(tenant, "a", "b")
    drain(endpoint)
    endpoints.send_again(WebhookDelivery.objects.get(endpoint=endpoint))
    drain(endpoint)
    assert statuses(endpoint) == ["delivered", "delivered"]
