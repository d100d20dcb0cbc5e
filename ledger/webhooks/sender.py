"""The worker's threads for webhooks: one that looks for work, and one for each busy endpoint."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event as Flag
from threading import Thread
from uuid import UUID, uuid4

from django.db import InterfaceError, OperationalError
from django.db.models import Exists, OuterRef, QuerySet

from ledger import clock, ids
from ledger.errors import first_line
from ledger.events import feed
from ledger.models import EndpointStatus, WebhookDelivery, WebhookEndpoint, WebhookProgress
from ledger.webhooks import signing, turns
from ledger.webhooks.transport import OpenConnection

POLL_EVERY = 0.25  # Seconds, as are the others.
REST_AFTER_FAULT = 3
KEEP_LINE_FOR = 30
WAIT_AT_STOP = 5

logger = logging.getLogger(__name__)


@dataclass
class _Courier:
    line: OpenConnection
    thread: Thread
    busy_at: float


class Sender:
    def __init__(self, endpoints: QuerySet[WebhookEndpoint] | None = None) -> None:
        """Serves `endpoints`, or all of them."""
        chosen = WebhookEndpoint.objects.all() if endpoints is None else endpoints
        self._endpoints = chosen.filter(status=EndpointStatus.ACTIVE)
        self._worker = uuid4()
        self._stopping = Flag()
        self._couriers: dict[UUID, _Courier] = {}

    @contextmanager
    def running(self) -> Iterator[None]:
        """Send in the background. What is unanswered soon after the block is sent again later."""
        watcher = Thread(target=self._watch, name="webhooks", daemon=True)
        watcher.start()
        try:
            yield
        finally:
            self._stopping.set()
            until = time.monotonic() + WAIT_AT_STOP
            watcher.join(WAIT_AT_STOP)
            for courier in list(self._couriers.values()):
                courier.thread.join(max(until - time.monotonic(), 0))
                if not courier.thread.is_alive():
                    courier.line.close()

    def due(self) -> set[UUID]:
        """The endpoints with a retry that is due, or with new events that they may be sent."""
        now = clock.now()
        retries = WebhookDelivery.objects.filter(endpoint=OuterRef("pk"), next_at__lte=now)
        rows: QuerySet[WebhookProgress] = turns.open_to(self._worker)
        standing = rows.filter(endpoint__in=self._endpoints).values_list(
            "pk", "tenant", "position", "held_until", "endpoint__secret", Exists(retries)
        )
        due = set()
        waiting: dict[UUID, dict[int, list[UUID]]] = defaultdict(lambda: defaultdict(list))
        for endpoint, tenant, position, held_until, secret, has_retry in standing:
            if not signing.secret_of(endpoint, secret):
                continue  # Its events wait for the encryption key, or for a new secret.
            if has_retry:
                due.add(endpoint)
            elif held_until is None or held_until <= now:
                waiting[tenant][position].append(endpoint)
        # The feed takes one position for each tenant, whose endpoints nearly always share one.
        while asked := {tenant: each.popitem() for tenant, each in waiting.items() if each}:
            for tenant in feed.advanced({tenant: at for tenant, (at, _) in asked.items()}):
                due.update(asked[tenant][1])
        return due

    def _watch(self) -> None:
        while not self._stopping.is_set():
            with self._surviving("Looking for webhooks to send"):
                busy = self._busy()
                with turns.database():
                    due = self.due()
                for endpoint_id in due - busy:
                    self._start(endpoint_id)
            self._stopping.wait(POLL_EVERY)

    def _busy(self) -> set[UUID]:
        """The endpoints that a thread is at. Hangs up on those that have long been idle."""
        busy, now = set(), time.monotonic()
        for endpoint_id, courier in list(self._couriers.items()):
            if courier.thread.is_alive():
                courier.busy_at = now
                busy.add(endpoint_id)
            elif now - courier.busy_at > KEEP_LINE_FOR:
                self._couriers.pop(endpoint_id).line.close()
        return busy

    def _start(self, endpoint_id: UUID) -> None:
        before = self._couriers.get(endpoint_id)
        line = before.line if before else OpenConnection()
        thread = Thread(target=self._serve, args=[endpoint_id, line], daemon=True)
        thread.start()
        self._couriers[endpoint_id] = _Courier(line, thread, time.monotonic())

    def _serve(self, endpoint_id: UUID, line: OpenConnection) -> None:
        with self._surviving(f"Sending to {ids.show_id(WebhookEndpoint.id_prefix, endpoint_id)}"):
            more = True
            while more and not self._stopping.is_set():
                more = turns.take_turn(endpoint_id, self._worker, line, self._stopping)

    @contextmanager
    def _surviving(self, doing: str) -> Iterator[None]:
        try:
            yield
        except (OperationalError, InterfaceError) as error:
            logger.warning("%s waits for the database: %s", doing, first_line(error))
            self._stopping.wait(REST_AFTER_FAULT)
        except Exception:
            logger.exception("%s failed", doing)
            self._stopping.wait(REST_AFTER_FAULT)
