"""What administrators do to endpoints and their deliveries."""

import secrets
from base64 import b64encode
from collections.abc import Collection
from datetime import timedelta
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
from ledger.webhooks import destinations
from ledger.webhooks.backlog import events_so_far

MAX_URL = 1000
MAX_ENDPOINTS = 20  # of one tenant; each can keep a thread of the worker waiting
BOTH_SECRETS_FOR = timedelta(days=1)
REMOVED = "This webhook was removed."


def in_use(tenant: Tenant) -> QuerySet[WebhookEndpoint]:
    return WebhookEndpoint.objects.filter(tenant=tenant).exclude(status=EndpointStatus.REMOVED)


@transaction.atomic
def create_endpoint(
    *, tenant: Tenant, url: str, event_types: Collection[str] = ()
) -> WebhookEndpoint:
    """It gets the events of every posting that begins from now on."""
    chosen = _checked(url, event_types)
    Tenant.objects.select_for_update(no_key=True).get(pk=tenant.pk)  # So that the count holds.
    if in_use(tenant).count() >= MAX_ENDPOINTS:
        raise InvalidRequest(f"A tenant can have {MAX_ENDPOINTS} webhooks. Remove one first.")
    endpoint = WebhookEndpoint.objects.create(tenant=tenant, secret=_new_secret(), **chosen)
    position = events_so_far(tenant.id)
    WebhookProgress.objects.create(endpoint=endpoint, tenant=tenant, position=position)
    # So that the feed has this position. A failure here must not cost the caller its secret.
    transaction.on_commit(lambda: feed.head(tenant), robust=True)
    return endpoint


@transaction.atomic
def change_endpoint(endpoint: WebhookEndpoint, *, url: str, event_types: Collection[str]) -> None:
    _update(endpoint, **_checked(url, event_types))
    _try_at_once(endpoint)


def pause(endpoint: WebhookEndpoint) -> None:
    _update(endpoint, status=EndpointStatus.PAUSED)


@transaction.atomic
def resume(endpoint: WebhookEndpoint) -> None:
    _update(endpoint, status=EndpointStatus.ACTIVE)
    _try_at_once(endpoint)


def remove(endpoint: WebhookEndpoint) -> None:
    _update(endpoint, status=EndpointStatus.REMOVED, secret="", previous_secret="")


def replace_secret(endpoint: WebhookEndpoint) -> str:
    secret = _new_secret()
    _update(endpoint, previous_secret=F("secret"), secret=secret, secret_replaced_at=clock.now())
    return secret


def signing_secrets(endpoint: WebhookEndpoint) -> list[str]:
    replaced_at = endpoint.secret_replaced_at
    if replaced_at and endpoint.previous_secret and clock.now() < replaced_at + BOTH_SECRETS_FOR:
        return [endpoint.secret, endpoint.previous_secret]
    return [endpoint.secret]


def send_again(delivery: WebhookDelivery) -> None:
    if not _queue(delivery.endpoint, pk=delivery.pk):
        raise InvalidRequest("This delivery is no longer kept.")


def send_failed_again(endpoint: WebhookEndpoint) -> int:
    return _queue(endpoint, status=DeliveryStatus.FAILED)


def _queue(endpoint: WebhookEndpoint, **which: Any) -> int:
    if not in_use(endpoint.tenant).filter(pk=endpoint.pk).exists():
        raise InvalidRequest(REMOVED)
    now = clock.now()
    deliveries = WebhookDelivery.objects.filter(endpoint=endpoint, **which)
    return deliveries.update(status=DeliveryStatus.PENDING, queued_at=now, next_at=now)


def _checked(url: str, event_types: Collection[str]) -> dict[str, Any]:
    validation.check_text(url, "url", MAX_URL, required=True)
    host = destinations.Destination.of(url).host
    try:
        address = ip_address(host)
    except ValueError:
        pass  # A name can come to mean anything, so it is judged each time it is connected to.
    else:
        if not destinations.permitted(address, settings.WEBHOOK_ALLOWED_NETWORKS):
            raise InvalidRequest.at("url", destinations.refusal(address))
    return {"url": url, "event_types": sorted(set(feed.check_types(event_types, "event_types")))}


def _update(endpoint: WebhookEndpoint, **values: Any) -> None:
    if not in_use(endpoint.tenant).filter(pk=endpoint.pk).update(**values):
        raise InvalidRequest(REMOVED)
    endpoint.refresh_from_db()


def _try_at_once(endpoint: WebhookEndpoint) -> None:
    WebhookProgress.objects.filter(endpoint=endpoint).update(held_until=None)


def _new_secret() -> str:
    return f"whsec_{b64encode(secrets.token_bytes(32)).decode()}"
