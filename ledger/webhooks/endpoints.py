"""What administrators do to endpoints and their deliveries."""

from collections.abc import Collection
from ipaddress import ip_address
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet

from ledger import clock, validation
from ledger.errors import InvalidRequest
from ledger.events import feed
from ledger.models import (
    DeliveryStatus,
    EndpointStatus,
    Tenant,
    WebhookDelivery,
    WebhookEndpoint,
    WebhookProgress,
)
from ledger.webhooks import destinations, signing
from ledger.webhooks.backlog import events_so_far

MAX_URL = 1000
MAX_ENDPOINTS = 20  # of one tenant; each can keep a thread of the worker waiting
REMOVED = "This webhook was removed."


def in_use(tenant: Tenant) -> QuerySet[WebhookEndpoint]:
    return WebhookEndpoint.objects.filter(tenant=tenant).exclude(status=EndpointStatus.REMOVED)


@transaction.atomic
def create_endpoint(
    *, tenant: Tenant, url: str, event_types: Collection[str] = ()
) -> WebhookEndpoint:
    """It gets the events of every posting that begins from now on. See its `new_secret`."""
    chosen = _checked(url, event_types)
    Tenant.objects.select_for_update(no_key=True).get(pk=tenant.pk)  # So that the count holds.
    if in_use(tenant).count() >= MAX_ENDPOINTS:
        raise InvalidRequest(f"A tenant can have {MAX_ENDPOINTS} webhooks. Remove one first.")
    endpoint = WebhookEndpoint(tenant=tenant, **chosen)
    endpoint.new_secret = signing.new_secret()
    endpoint.secret = signing.stored_secret(endpoint.id, endpoint.new_secret)
    endpoint.save(force_insert=True)
    position = events_so_far(tenant.id)
    WebhookProgress.objects.create(endpoint=endpoint, tenant=tenant, position=position)
    # So that the feed has this position. A failure here must not cost the caller its secret.
    transaction.on_commit(lambda: feed.head(tenant), robust=True)
    return endpoint


@transaction.atomic
def change_endpoint(
    endpoint: WebhookEndpoint, *, url: str | None = None, event_types: Collection[str] | None = None
) -> None:
    """What is not given stays."""
    _update(endpoint, **_checked(url, event_types) or {"url": F("url")})
    _try_at_once(endpoint)


def pause(endpoint: WebhookEndpoint) -> None:
    _update(endpoint, status=EndpointStatus.PAUSED)


@transaction.atomic
def resume(endpoint: WebhookEndpoint) -> None:
    _update(endpoint, status=EndpointStatus.ACTIVE)
    WebhookProgress.objects.filter(endpoint=endpoint).update(gone_at=None)
    _try_at_once(endpoint)


def remove(endpoint: WebhookEndpoint) -> None:
    _update(endpoint, status=EndpointStatus.REMOVED, secret="", previous_secret="")


def replace_secret(endpoint: WebhookEndpoint) -> str:
    endpoint.new_secret = signing.new_secret()
    stored = signing.stored_secret(endpoint.id, endpoint.new_secret)
    _update(endpoint, previous_secret=F("secret"), secret=stored, secret_replaced_at=clock.now())
    return endpoint.new_secret


def send_again(delivery: WebhookDelivery) -> None:
    if not _queue(delivery.endpoint, pk=delivery.pk):
        raise InvalidRequest("This delivery is no longer kept.")


def send_failed_again(endpoint: WebhookEndpoint) -> int:
    return _queue(endpoint, status=DeliveryStatus.FAILED)


def _queue(endpoint: WebhookEndpoint, **which: Any) -> int:
    if not in_use(endpoint.tenant).filter(pk=endpoint.pk).exists():
        raise InvalidRequest(REMOVED)
    WebhookProgress.objects.filter(endpoint=endpoint).update(resting_until=None)
    now = clock.now()
    deliveries = WebhookDelivery.objects.filter(endpoint=endpoint, **which)
    return deliveries.update(status=DeliveryStatus.PENDING, queued_at=now, next_at=now)


def _checked(url: str | None, event_types: Collection[str] | None) -> dict[str, Any]:
    chosen: dict[str, Any] = {} if url is None else {"url": _checked_url(url)}
    if event_types is not None:
        chosen["event_types"] = sorted(set(feed.check_types(event_types, "event_types")))
    return chosen


def _checked_url(url: str) -> str:
    validation.check_text(url, "url", MAX_URL, required=True)
    host = destinations.Destination.of(url).host
    try:
        address = ip_address(host)
    except ValueError:
        pass  # A name can come to mean anything, so it is judged each time it is connected to.
    else:
        if not destinations.permitted(address, settings.WEBHOOK_ALLOWED_NETWORKS):
            raise InvalidRequest.at("url", destinations.refusal(address))
    return url


def _update(endpoint: WebhookEndpoint, **values: Any) -> None:
    if not in_use(endpoint.tenant).filter(pk=endpoint.pk).update(**values):
        raise InvalidRequest(REMOVED)
    endpoint.refresh_from_db()


def _try_at_once(endpoint: WebhookEndpoint) -> None:
    WebhookProgress.objects.filter(endpoint=endpoint).update(held_until=None, resting_until=None)
