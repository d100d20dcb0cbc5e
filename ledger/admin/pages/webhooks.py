"""Webhook endpoints, their deliveries, and each attempt."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import pluralize
from django.utils.timesince import timesince

from ledger import clock
from ledger.admin.base import first_rows
from ledger.admin.forms import any_of, search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.admin.overview import Concern
from ledger.admin.pages import webhook_actions
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source
from ledger.events import feed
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
from ledger.webhooks import backoff, endpoints
from ledger.webhooks.backlog import COUNTED, backlogs

DELIVERIES_SHOWN = 15
ATTEMPTS_SHOWN = 100
WORRYING_AFTER = timedelta(minutes=10)


@admin.register(WebhookEndpoint)
class EndpointAdmin(TenantAdmin):
    role = Role.ADMINISTRATOR
    list_select_related = ["progress"]
    list_template = "counterfoil/webhooks.html"
    table_template = "counterfoil/tables/webhooks.html"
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

    def present(self, request: HttpRequest, rows: list[WebhookEndpoint]) -> list[Any]:
        waiting = {each.endpoint_id: each for each in backlogs(rows[0].tenant_id)} if rows else {}
        return [(row, waiting.get(row.id), _is_failing(row)) for row in rows]

    def detail(self, request: HttpRequest, row: WebhookEndpoint) -> dict[str, Any]:
        ((_, backlog, failing),) = self.present(request, [row])
        return {
            "backlog": backlog,
            "failing": failing,
            "two_secrets": len(endpoints.signing_secrets(row)) > 1,
            "deliveries": first_rows(
                request, WebhookDelivery, DELIVERIES_SHOWN, webhook=row.public_id
            ),
        }


class DeliveryFilters(TenantForm):
    q = search_field("An event's whole id")
    status = any_of(DeliveryStatus.choices)
    webhook = forms.CharField(required=False, widget=forms.TextInput({"placeholder": "Id"}))


@admin.register(WebhookDelivery)
class DeliveryAdmin(TenantAdmin):
    role = Role.ADMINISTRATOR
    filter_form = DeliveryFilters
    list_select_related = ["endpoint"]
    table_template = "counterfoil/tables/deliveries.html"
    detail_template = "counterfoil/delivery.html"
    detail_buttons = [webhook_actions.Resend]

    def listing(self, rows: QuerySet[Any], filters: DeliveryFilters) -> Listing:
        if event := filters.values["q"]:
            rows = rows.filter(event_id=event)
        if webhook := filters.values["webhook"]:
            rows = rows.filter(WebhookEndpoint.matching(webhook, "endpoint__"))
        statuses = [filters.values["status"]] if filters.values["status"] else DeliveryStatus.values
        return Listing([Source(rows.filter(status=s), ["attempted_at", "id"]) for s in statuses])

    def present(self, request: HttpRequest, rows: list[WebhookDelivery]) -> list[Any]:
        attempts = WebhookAttempt.objects.filter(delivery__in=rows).order_by("delivery", "-id")
        last = {attempt.delivery_id: attempt for attempt in attempts.distinct("delivery")}
        return [(row, last.get(row.id)) for row in rows]

    def detail(self, request: HttpRequest, row: WebhookDelivery) -> dict[str, Any]:
        (event,) = feed.read(row.tenant, after=row.position - 1, limit=1).events
        return {
            "trail": [
                list_link(WebhookEndpoint),
                PageLink(str(row.endpoint), page_url(row.endpoint)),
            ],
            "attempts": row.attempts.order_by("-id")[:ATTEMPTS_SHOWN],
            "body": event.shown(),
        }


def _is_failing(endpoint: WebhookEndpoint) -> bool:
    active = endpoint.status == EndpointStatus.ACTIVE
    return active and endpoint.progress.failures >= backoff.FAILURES_BEFORE_HOLD


def webhooks(tenant: Tenant) -> Iterator[Concern]:
    used = endpoints.in_use(tenant).select_related("progress").in_bulk()
    for backlog in backlogs(tenant.id) if used else []:
        if (endpoint := used.get(backlog.endpoint_id)) is None:  # It was made just now.
            continue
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
