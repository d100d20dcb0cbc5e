"""Webhook endpoints, their deliveries, and each attempt."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import pluralize
from django.utils.timesince import timesince

from ledger import clock
from ledger.admin.base import TenantAdmin, first_rows, table_of
from ledger.admin.lists.cells import Badge, Cell, as_html, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.overview import Concern
from ledger.admin.pages import webhook_actions
from ledger.admin.tenancy import current_tenant
from ledger.database.paging import Key, Source
from ledger.events import feed
from ledger.filters.webhooks import DeliveryFilters
from ledger.links import PageLink, list_link, list_url, page_url
from ledger.models import (
    DeliveryStatus,
    EndpointStatus,
    Role,
    Tenant,
    WebhookAttempt,
    WebhookDelivery,
    WebhookEndpoint,
)
from ledger.webhooks import backoff, endpoints, signing
from ledger.webhooks.backlog import COUNTED, backlogs

DELIVERIES_SHOWN = 15
ATTEMPTS_SHOWN = 100
WORRYING_AFTER = timedelta(minutes=10)


@admin.register(WebhookEndpoint)
class EndpointAdmin(TenantAdmin):
    role = Role.ADMINISTRATOR
    list_display = ["webhook", "behind", "pending", "failed", "state"]
    list_export = ["public_id"]
    sortable_by = ["webhook", "state"]
    list_select_related = ["progress"]
    empty_text = "No webhooks yet. A webhook tells a server of yours of each event as it happens."
    change_list_template = "counterfoil/webhooks.html"
    detail_template = "counterfoil/webhook.html"
    list_buttons = [webhook_actions.CreateEndpoint]
    detail_buttons = [
        webhook_actions.ResendFailed,
        webhook_actions.PauseEndpoint,
        webhook_actions.ResumeEndpoint,
        webhook_actions.ChangeEndpoint,
        webhook_actions.ReplaceSecret,
        webhook_actions.RemoveEndpoint,
    ]

    @column("Webhook", ordering="url")
    def webhook(self, row: WebhookEndpoint) -> Cell:
        return Cell(row, notes=[", ".join(row.event_types) or "All events"])

    @column("Events behind", count=True, optional=True)
    def behind(self, row: Any) -> Any:
        return row.backlog and row.backlog.behind

    @column("Pending", count=True, optional=True)
    def pending(self, row: Any) -> Any:
        return row.backlog and row.backlog.pending

    @column("Failed", count=True)
    def failed(self, row: Any) -> Any:
        count = row.backlog and row.backlog.failed
        url = list_url(WebhookDelivery, status="failed", webhook=row.public_id)
        return Cell(count, url) if count else count

    @column("Status", ordering="status")
    def state(self, row: WebhookEndpoint) -> Badge:
        if _is_failing(row) or _lacks_secret(row):
            return Badge("Failing", "bad")
        tones: dict[str, Any] = {"active": "good", "paused": "warn"}
        return Badge(row.get_status_display(), tones.get(row.status, "muted"))

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        waiting = {each.endpoint_id: each for each in backlogs(current_tenant(request).id)}
        for row in rows:
            row.backlog = waiting.get(row.id)

    def detail(self, request: HttpRequest, row: WebhookEndpoint) -> dict[str, Any]:
        self.prepare(request, [row])
        latest = first_rows(request, WebhookDelivery, DELIVERIES_SHOWN, webhook=row.public_id)
        return {
            "badge": as_html(self.state(row)),
            "failing": _is_failing(row),
            "two_secrets": len(signing.signing_secrets(row)) > 1,
            "stopped": _why_stopped(row),
            "resting": (row.progress.resting_until or row.created_at) > clock.now(),
            "deliveries": table_of(
                request, WebhookDelivery, latest, "event", "last_attempted", "outcome"
            ),
        }


@admin.register(WebhookDelivery)
class DeliveryAdmin(TenantAdmin):
    role = Role.ADMINISTRATOR
    list_display = ["event", "webhook", "last_attempted", "outcome"]
    filterset_class = DeliveryFilters
    list_filter = ["status", "webhook"]
    search_fields = ["event_id__exact"]
    search_help_text = "An event's whole id"
    ordering = ["-attempted_at"]
    sortable_by = ["last_attempted"]
    list_select_related = ["endpoint"]
    detail_template = "counterfoil/delivery.html"
    detail_buttons = [webhook_actions.Resend]

    @column("Event")
    def event(self, row: WebhookDelivery) -> Cell:
        return Cell(row.event_type, notes=[row.event_id])

    @column("Webhook", optional=True)
    def webhook(self, row: WebhookDelivery) -> Cell:
        return Cell(row.endpoint)

    @column("Last attempt", ordering="attempted_at", optional=True)
    def last_attempted(self, row: WebhookDelivery) -> datetime:
        return row.attempted_at

    @column("Outcome")
    def outcome(self, row: Any) -> Cell:
        return Cell(_delivery_badge(row), notes=[row.last_attempt and row.last_attempt.error])

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[WebhookDelivery], keys: Sequence[Key]
    ) -> list[Source]:
        chosen = cl.filters.values["status"]
        statuses = [chosen] if chosen else DeliveryStatus.values
        return [Source(rows.filter(status=each), keys) for each in statuses]

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        attempts = WebhookAttempt.objects.filter(delivery__in=rows).order_by("delivery", "-id")
        last = {attempt.delivery_id: attempt for attempt in attempts.distinct("delivery")}
        for row in rows:
            row.last_attempt = last.get(row.id)

    def detail(self, request: HttpRequest, row: WebhookDelivery) -> dict[str, Any]:
        (event,) = feed.read(row.tenant, after=row.position - 1, limit=1).events
        return {
            "trail": [
                list_link(WebhookEndpoint),
                PageLink(str(row.endpoint), page_url(row.endpoint)),
            ],
            "badge": as_html(_delivery_badge(row)),
            "attempts": row.attempts.order_by("-id")[:ATTEMPTS_SHOWN],
            "body": event.shown(),
        }


def _delivery_badge(delivery: WebhookDelivery) -> Badge:
    tones: dict[str, Any] = {"delivered": "good", "failed": "bad"}
    return Badge(delivery.get_status_display(), tones.get(delivery.status, "warn"))


def _is_failing(endpoint: WebhookEndpoint) -> bool:
    active = endpoint.status == EndpointStatus.ACTIVE
    return active and endpoint.progress.failures >= backoff.FAILURES_BEFORE_HOLD


def _lacks_secret(endpoint: WebhookEndpoint) -> bool:
    return endpoint.status == EndpointStatus.ACTIVE and not signing.signing_secrets(endpoint)


def _why_stopped(endpoint: WebhookEndpoint) -> str:
    """Why nothing is sent, where no member of staff chose that."""
    if endpoint.status == EndpointStatus.PAUSED and endpoint.progress.gone_at:
        return f"{endpoint} answered 410 Gone, so it was paused. Resume it, or remove it."
    if _lacks_secret(endpoint):
        return (
            f"The secret of {endpoint} is under an encryption key that this server lacks. "
            "Its events wait until that key is set, or the secret is replaced."
        )
    return ""


def webhooks(tenant: Tenant) -> Iterator[Concern]:
    used = endpoints.in_use(tenant).select_related("progress").in_bulk()
    for backlog in backlogs(tenant.id) if used else []:
        if (endpoint := used.get(backlog.endpoint_id)) is None:  # It was made just now.
            continue
        if reason := _why_stopped(endpoint):
            yield Concern("A webhook has stopped", reason, page_url(endpoint), fault=True)
        since = endpoint.progress.failing_since
        if since and _is_failing(endpoint) and clock.now() - since >= WORRYING_AFTER:
            detail = (
                f"{endpoint} has accepted nothing for {timesince(since, clock.now(), depth=1)}."
            )
            yield Concern("A webhook is failing", detail, page_url(endpoint), fault=True)
        if count := backlog.failed:
            number = f"{count:,}{' or more' if count == COUNTED else ''}"
            title = f"{number} webhook deliver{pluralize(count, 'y,ies')} failed"
            url = list_url(WebhookDelivery, status="failed", webhook=endpoint.public_id)
            yield Concern(title, f"To {endpoint}, after three days of trying.", url, fault=True)
