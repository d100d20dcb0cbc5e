"""Short ways to make endpoints and to play the worker."""

from contextlib import closing
from datetime import timedelta
from threading import Event
from uuid import uuid4

from ledger import clock
from ledger.models import WebhookDelivery, WebhookEndpoint
from ledger.posting.post import post_batch
from ledger.webhooks import endpoints
from ledger.webhooks.sender import Sender
from ledger.webhooks.transport import OpenConnection
from ledger.webhooks.turns import take_turn
from tests.books import draft


def subscribe(tenant, receiver, **options):
    endpoint = endpoints.create_endpoint(tenant=tenant, url=receiver.url, **options)
    receiver.secret = endpoint.new_secret
    return endpoint


def post(tenant, *references):
    drafts = [draft("bank", "alice", 1, reference=str(each)) for each in references]
    post_batch(tenant, drafts, atomic=True, actor="test")


def sender_of(tenant):
    return Sender(WebhookEndpoint.objects.filter(tenant=tenant))


def drain(endpoint):
    """Send all that is due, on this thread."""
    with closing(OpenConnection()) as line:
        while take_turn(endpoint.id, uuid4(), line, Event()):
            pass


def later(**span):
    return clock.stopped_at(clock.now() + timedelta(**span))


def statuses(endpoint):
    deliveries = WebhookDelivery.objects.filter(endpoint=endpoint).order_by("position")
    return list(deliveries.values_list("status", flat=True))


def fail_for_good(endpoint, receiver, *references):
    """Have these refused for three days, after which the receiver is well again."""
    receiver.answer = lambda event: 500
    post(endpoint.tenant, *references)
    with later(days=-3):
        drain(endpoint)
    drain(endpoint)
    receiver.answer = lambda event: 200
