"""One worker's turn at one endpoint: take its lease, send for a while, write down what happened.

The lease is a row's columns and not a lock, so no connection is held while a receiver answers.
Nothing is written until the turn ends, so a worker that dies leaves those events to be sent again.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from http import HTTPStatus
from threading import BoundedSemaphore
from threading import Event as Flag
from uuid import UUID

import msgspec
from django.db import connections, transaction
from django.db.models import Q, QuerySet
from standardwebhooks.webhooks import Webhook

from ledger import clock
from ledger.audit.recording import acting_as
from ledger.events import feed
from ledger.models import (
    DeliveryStatus,
    EndpointStatus,
    WebhookAttempt,
    WebhookDelivery,
    WebhookEndpoint,
    WebhookProgress,
)
from ledger.webhooks import backoff
from ledger.webhooks.destinations import Destination
from ledger.webhooks.signing import signing_secrets
from ledger.webhooks.transport import OpenConnection

EVENTS_PER_TURN = 200
SECONDS_FOR_NEW = 2.0
SECONDS_FOR_RETRIES = 0.5
LEASE = timedelta(seconds=45)  # Outlasts both, each overrun by a request that meets its deadline.

_connections = BoundedSemaphore(3)  # The rest of the pool is for the worker's jobs.


@contextmanager
def database() -> Iterator[None]:
    try:
        with _connections:
            yield
    finally:
        connections.close_all()


def open_to(worker: UUID) -> QuerySet[WebhookProgress]:
    """The endpoints that no other worker is at, and that have not asked to be left alone."""
    now = clock.now()
    free = Q(worker=None) | Q(worker=worker) | Q(leased_until__lte=now)
    return WebhookProgress.objects.filter(free).exclude(resting_until__gt=now)


def take_turn(endpoint_id: UUID, worker: UUID, line: OpenConnection, stopping: Flag) -> bool:
    """Whether anything was done, in which case there may be more."""
    with database():
        lease = {"worker": worker, "leased_until": clock.now() + LEASE}
        if not open_to(worker).filter(pk=endpoint_id).update(**lease):
            return False
        progress = WebhookProgress.objects.select_related("endpoint", "tenant").get(pk=endpoint_id)
    turn, began_at = _Turn(progress, line, stopping), progress.position
    if progress.endpoint.status == EndpointStatus.ACTIVE and turn.signers:
        turn.send_new()
        turn.send_due()
    with database():
        return turn.record() and (bool(turn.attempts) or progress.position > began_at)


class _Turn:
    def __init__(self, progress: WebhookProgress, line: OpenConnection, stopping: Flag) -> None:
        self.progress, self.line, self.stopping = progress, line, stopping
        self.endpoint, self.tenant = progress.endpoint, progress.tenant
        self.destination = Destination.of(self.endpoint.url)
        self.new: list[WebhookDelivery] = []
        self.retried: list[WebhookDelivery] = []
        self.attempts: list[WebhookAttempt] = []
        self.signers = [Webhook(secret) for secret in signing_secrets(self.endpoint)]
        self.recovered = self.gone = False
        self.resting_until: datetime | None = None

    def send_new(self) -> None:
        progress = self.progress
        if self._held():
            return
        failing = progress.failures >= backoff.FAILURES_BEFORE_HOLD
        with database():
            page = feed.read(
                self.tenant,
                after=progress.position,
                limit=1 if failing else EVENTS_PER_TURN,
                types=self.endpoint.event_types,
            )
        until = time.monotonic() + SECONDS_FOR_NEW
        for event in page.events:
            if self._held() or self._over(until):
                return
            delivery = WebhookDelivery(
                tenant=self.tenant,
                endpoint=self.endpoint,
                position=event.position,
                event_id=event.id,
                event_type=event.type,
                queued_at=clock.now(),
            )
            self.new.append(delivery)
            # Only new events count, or the retries of one bad event would hold up the good ones.
            if not self._attempt(delivery, event):
                progress.failures += 1
                progress.failing_since = progress.failing_since or delivery.attempted_at
                progress.held_until = backoff.hold(progress.failures, clock.now())
            progress.position = event.position
        progress.position = page.position

    def send_due(self) -> None:
        with database():
            due = WebhookDelivery.objects.filter(endpoint=self.endpoint, next_at__lte=clock.now())
            deliveries = list(due.order_by("next_at", "position")[:EVENTS_PER_TURN])
            events = self._events_of(deliveries)
        until = time.monotonic() + SECONDS_FOR_RETRIES
        for delivery in deliveries:
            if self._over(until):
                return
            if event := events.get(delivery.position):
                self.retried.append(delivery)
                self._attempt(delivery, event)

    @transaction.atomic
    def record(self) -> bool:
        """False if the lease ran out and another worker took it, who then sends all this again."""
        progress = self.progress
        leased = WebhookProgress.objects.filter(pk=progress.pk, worker=progress.worker)
        changes: dict[str, object] = {"worker": None, "leased_until": None}
        changes["position"] = progress.position
        if self.attempts:
            names = ("failures", "failing_since", "held_until")
            changes |= {name: getattr(progress, name) for name in names}
        if self.resting_until:
            changes["resting_until"] = self.resting_until
        # The endpoint before its progress, which is the order in which staff lock them.
        if self.gone and self._pause():
            changes["gone_at"] = clock.now()
        if not leased.update(**changes):
            transaction.set_rollback(True)
            return False
        if self.recovered:
            now = clock.now()
            waiting = WebhookDelivery.objects.filter(endpoint=self.endpoint, next_at__gt=now)
            waiting.update(next_at=now)
        WebhookDelivery.objects.bulk_create(
            self.new + self.retried,
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=["status", "attempted_at", "next_at"],
        )
        WebhookAttempt.objects.bulk_create(self.attempts)
        return True

    def _pause(self) -> bool:
        """Unless it was given another address, or was stopped, during this turn."""
        same = WebhookEndpoint.objects.filter(
            pk=self.endpoint.pk, url=self.endpoint.url, status=EndpointStatus.ACTIVE
        )
        with acting_as("worker"):
            return bool(same.update(status=EndpointStatus.PAUSED))

    def _events_of(self, deliveries: list[WebhookDelivery]) -> dict[int, feed.Event]:
        """The first delivery's event, and in the same read those of others that lie near it."""
        if not deliveries:
            return {}
        first = deliveries[0].position
        last = max(each.position for each in deliveries if each.position < first + EVENTS_PER_TURN)
        page = feed.read(self.tenant, after=first - 1, limit=last - first + 1)
        return {event.position: event for event in page.events}

    def _attempt(self, delivery: WebhookDelivery, event: feed.Event) -> bool:
        at, started = clock.now(), time.monotonic()
        body = msgspec.json.encode(event.shown())
        signatures = [signer.sign(event.id, at, body.decode()) for signer in self.signers]
        headers = {
            "content-type": "application/json",
            "user-agent": "Counterfoil",
            "webhook-id": event.id,
            "webhook-timestamp": str(int(at.timestamp())),
            "webhook-signature": " ".join(signatures),
        }
        answer = self.line.post(self.destination, headers, body)
        self.attempts.append(
            WebhookAttempt(
                tenant=self.tenant,
                delivery=delivery,
                at=at,
                duration_ms=round((time.monotonic() - started) * 1000),
                http_status=answer.http_status,
                error=answer.error,
                answer=answer.body,
            )
        )
        delivery.attempted_at = at
        if answer.error:
            now = clock.now()
            self.gone = answer.http_status == HTTPStatus.GONE
            delivery.next_at = backoff.next_attempt(delivery.queued_at, now)
            if self.gone:
                delivery.next_at = now  # for when it is resumed
            else:
                self.resting_until = backoff.rest(answer.http_status, answer.retry_after, now)
            if delivery.next_at and self.resting_until:
                delivery.next_at = max(delivery.next_at, self.resting_until)
            delivery.status = DeliveryStatus.PENDING if delivery.next_at else DeliveryStatus.FAILED
            return False
        delivery.status, delivery.next_at = DeliveryStatus.DELIVERED, None
        progress = self.progress
        self.recovered |= progress.failures >= backoff.FAILURES_BEFORE_HOLD
        progress.failures, progress.failing_since, progress.held_until = 0, None, None
        return True

    def _held(self) -> bool:
        return bool(self.progress.held_until and self.progress.held_until > clock.now())

    def _over(self, until: float) -> bool:
        told_to_stop = self.gone or self.resting_until is not None
        return told_to_stop or self.stopping.is_set() or time.monotonic() > until
