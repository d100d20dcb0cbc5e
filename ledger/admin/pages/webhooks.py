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
from ledger.admin.actions import ControlAction, Done, Values
from ledger.admin.base import Listing, TenantAdmin, first_rows
from ledger.admin.forms import TenantForm, any_of, search_field
from ledger.admin.links import Link, list_link, list_url, page_url
from ledger.admin.overview import Concern, watch
from ledger.admin.paging import Source
from ledger.events import feed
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


class EndpointForm(TenantForm):
    url = forms.CharField(
        label="URL",
        max_length=endpoints.MAX_URL,
        widget=forms.TextInput({"placeholder": "https://", "inputmode": "url"}),
        help_text="All staff can read it in the audit log, so put no secret in it.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        # A box each, since a request for approval holds one text for each name.
        self.fields |= {name: forms.BooleanField(label=name, required=False) for name in feed.TYPES}

    def clean(self) -> None:
        self.values["event_types"] = [name for name in feed.TYPES if self.values.pop(name, False)]


def _choices(form: TenantForm) -> list[tuple[str, str]]:
    return [("URL", form.values["url"]), ("Events", ", ".join(form.values["event_types"]) or "All")]


class CreateEndpoint(ControlAction[None]):
    name = "create-webhook"
    title = "New webhook"
    button = "Create webhook"
    explanation = "The worker posts each event from now on to this address, signed."
    model = WebhookEndpoint
    role = Role.ADMINISTRATOR
    harmless = True  # It tells no more than a read-only key does.
    form_class = EndpointForm
    template = "counterfoil/webhook_form.html"

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return _choices(form)

    def change(self, values: Values, actor: str) -> Done:
        endpoint = endpoints.create_endpoint(tenant=self.tenant, **values)
        return Done(f"The signing secret of {endpoint}", page_url(endpoint), endpoint.secret)


class EndpointAction(ControlAction[WebhookEndpoint]):
    model = WebhookEndpoint
    has_subject = True
    role = Role.ADMINISTRATOR

    def obstacle(self) -> str:
        return endpoints.REMOVED if self.subject.status == EndpointStatus.REMOVED else ""

    def done(self, message: str, secret: str = "") -> Done:
        return Done(message, page_url(self.subject), secret)


class ChangeEndpoint(EndpointAction):
    name = "change-webhook"
    title = "Change"
    explanation = "What still waits to be sent goes to the new address."
    form_class = EndpointForm
    template = "counterfoil/webhook_form.html"

    def initial(self) -> Values:
        return {"url": self.subject.url, **dict.fromkeys(self.subject.event_types, True)}

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return _choices(form)

    def change(self, values: Values, actor: str) -> Done:
        endpoints.change_endpoint(self.subject, **values)
        return self.done("Changed.")


class PauseEndpoint(EndpointAction):
    name = "pause-webhook"
    title = "Pause"
    explanation = "Nothing is sent until it is resumed. It then gets all that it missed."
    harmless = True

    def obstacle(self) -> str:
        return "" if self.subject.status == EndpointStatus.ACTIVE else "This is not active."

    def change(self, values: Values, actor: str) -> Done:
        endpoints.pause(self.subject)
        return self.done("Paused.")


class ResumeEndpoint(EndpointAction):
    name = "resume-webhook"
    title = "Resume"
    explanation = "It goes on from where it was paused."
    harmless = True

    def obstacle(self) -> str:
        return "" if self.subject.status == EndpointStatus.PAUSED else "This is not paused."

    def change(self, values: Values, actor: str) -> Done:
        endpoints.resume(self.subject)
        return self.done("Resumed.")


class ReplaceSecret(EndpointAction):
    name = "replace-webhook-secret"
    title = "Replace secret"
    explanation = "For a day, each request is signed with both the present secret and the new one."

    def change(self, values: Values, actor: str) -> Done:
        secret = endpoints.replace_secret(self.subject)
        return self.done(f"The new signing secret of {self.subject}", secret)


class RemoveEndpoint(EndpointAction):
    name = "remove-webhook"
    title = "Remove"
    explanation = "Nothing more is sent, not even what waits. This cannot be undone."

    def change(self, values: Values, actor: str) -> Done:
        endpoints.remove(self.subject)
        return self.done("Removed.")


class ResendFailed(EndpointAction):
    name = "resend-failed-webhooks"
    title = "Send failed again"
    explanation = "Each failed delivery is tried at once, and then for three more days."
    harmless = True

    def obstacle(self) -> str:
        failed = WebhookDelivery.objects.filter(endpoint=self.subject, status=DeliveryStatus.FAILED)
        return super().obstacle() or ("" if failed.exists() else "No delivery has failed.")

    def change(self, values: Values, actor: str) -> Done:
        return self.done(f"Queued {endpoints.send_failed_again(self.subject):,} to be sent again.")


class Resend(ControlAction[WebhookDelivery]):
    name = "resend-webhook"
    title = "Send again"
    explanation = "It keeps its id, so a receiver that has dealt with it can tell."
    model = WebhookDelivery
    has_subject = True
    role = Role.ADMINISTRATOR
    harmless = True

    def obstacle(self) -> str:
        return endpoints.REMOVED if self.subject.endpoint.status == EndpointStatus.REMOVED else ""

    def change(self, values: Values, actor: str) -> Done:
        endpoints.send_again(self.subject)
        return Done("Queued to be sent again.", page_url(self.subject))


@admin.register(WebhookEndpoint)
class EndpointAdmin(TenantAdmin):
    role = Role.ADMINISTRATOR
    list_select_related = ["progress"]
    list_template = "counterfoil/webhooks.html"
    table_template = "counterfoil/tables/webhooks.html"
    detail_template = "counterfoil/webhook.html"
    list_buttons = [CreateEndpoint]
    detail_buttons = [
        ResendFailed,
        PauseEndpoint,
        ResumeEndpoint,
        ChangeEndpoint,
        ReplaceSecret,
        RemoveEndpoint,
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
    detail_buttons = [Resend]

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
            "trail": [list_link(WebhookEndpoint), Link(str(row.endpoint), page_url(row.endpoint))],
            "attempts": row.attempts.order_by("-id")[:ATTEMPTS_SHOWN],
            "body": event.shown(),
        }


def _is_failing(endpoint: WebhookEndpoint) -> bool:
    active = endpoint.status == EndpointStatus.ACTIVE
    return active and endpoint.progress.failures >= backoff.FAILURES_BEFORE_HOLD


@watch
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
            address = list_url(WebhookDelivery, status="failed", webhook=endpoint.public_id)
            yield Concern(title, f"To {endpoint}, after three days of trying.", address, fault=True)
