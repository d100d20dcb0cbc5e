"""Routes for webhooks and their deliveries, for a key that was made with that right."""

from typing import Any

from django.db.models import Prefetch, QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.events.subjects import type_names
from ledger.filters.webhooks import DeliveryFilters, EndpointFilters
from ledger.models import (
    DeliveryStatus,
    EndpointStatus,
    WebhookAttempt,
    WebhookDelivery,
    WebhookEndpoint,
)
from ledger.models.tenants import Right
from ledger.webhooks import endpoints

ATTEMPTS_SHOWN = 20
_URL = "https://shop.example/hooks"


def _event_types() -> Many:
    about = "Empty means all, with any that are added later."
    return Many(child=fields.Enum(type_names()), required=False, help_text=about)


class NewWebhookSerializer(StrictSerializer):
    url = fields.Text("A public address. Staff can read it, so put no secret in it.")
    event_types = _event_types()


class WebhookChangeSerializer(StrictSerializer):
    url = fields.Text("What still waits to be sent goes there too.", required=False)
    event_types = _event_types()


class WebhookSerializer(StrictSerializer):
    id = fields.Id("whk")
    url = fields.Text(example=_URL)
    event_types = Many(child=fields.Text(example="movement.posted"), help_text="Empty means all.")
    status = fields.Enum(EndpointStatus.values)
    failing_since = fields.Instant(
        "It has accepted nothing since.", source="progress.failing_since", allow_null=True
    )
    gone_at = fields.Instant(
        "When it was paused for answering 410.", source="progress.gone_at", allow_null=True
    )
    secret_replaced_at = fields.Instant(allow_null=True)
    created_at = fields.Instant()


class WebhookWithSecretSerializer(WebhookSerializer):
    secret = fields.Text("Shown only this once.", source="new_secret", example="whsec_…")


class WebhookAttemptSerializer(StrictSerializer):
    at = fields.Instant()
    duration_ms = fields.Integer()
    http_status = fields.Integer("Null if there was no answer.", allow_null=True)
    error = fields.Text("Empty if the event was accepted.")


class WebhookDeliverySerializer(StrictSerializer):
    id = fields.Id("dlv")
    webhook = fields.Id("whk", source="endpoint_id")
    event = fields.Text("The event's id.", source="event_id")
    event_type = fields.Text(example="movement.posted")
    status = fields.Enum(DeliveryStatus.values)
    next_at = fields.Instant("When it is due to be tried again.", allow_null=True)
    attempts = Many(
        child=WebhookAttemptSerializer(),
        source="latest_attempts",
        help_text=f"The latest {ATTEMPTS_SHOWN}, newest first.",
    )


class ResentSerializer(StrictSerializer):
    queued = fields.Integer("How many deliveries will be tried again.")


NEW_WEBHOOK, CHANGE = NewWebhookSerializer(), WebhookChangeSerializer()
WEBHOOK, WITH_SECRET = WebhookSerializer(), WebhookWithSecretSerializer()
DELIVERY, RESENT, NOTHING = WebhookDeliverySerializer(), ResentSerializer(), StrictSerializer()


class _WebhookView(ApiView):
    right = Right.WEBHOOKS

    def endpoint(self, ref: str) -> WebhookEndpoint:
        """For a POST that takes no fields."""
        found = WebhookEndpoint.find(self.tenant, ref)
        self.parse(NOTHING)
        return found

    def deliveries(self) -> QuerySet[WebhookDelivery]:
        latest = WebhookAttempt.objects.order_by("-id")[:ATTEMPTS_SHOWN]
        attempts: Any = Prefetch("attempts", latest, to_attr="latest_attempts")
        return WebhookDelivery.objects.filter(tenant=self.tenant).prefetch_related(attempts)

    def delivery(self, ref: str) -> WebhookDelivery:
        found = self.deliveries().filter(WebhookDelivery.matching(ref)).first()
        if found is None:
            raise WebhookDelivery.not_found(ref)
        return found


class Webhooks(_WebhookView, ListView):
    serializer = WEBHOOK
    filterset_class = EndpointFilters

    def rows(self) -> QuerySet[WebhookEndpoint]:
        return WebhookEndpoint.objects.filter(tenant=self.tenant).select_related("progress")

    @operation(
        "create_webhook",
        WITH_SECRET,
        201,
        request=NEW_WEBHOOK,
        example={"url": _URL, "event_types": ["movement.posted"]},
    )
    def post(self, request: Request) -> HttpResponse:
        """Have the worker post each event from now on to this address, signed."""
        made = endpoints.create_endpoint(tenant=self.tenant, **self.parse(NEW_WEBHOOK))
        return self.answer(WITH_SECRET, made, 201)


class WebhookDetail(_WebhookView):
    @operation("get_webhook", WEBHOOK)
    def get(self, request: Request, webhook: str) -> HttpResponse:
        return self.answer(WEBHOOK, WebhookEndpoint.find(self.tenant, webhook, "progress"))

    @operation("update_webhook", WEBHOOK, request=CHANGE, example={"event_types": []})
    def patch(self, request: Request, webhook: str) -> HttpResponse:
        """Change its address or its types of event."""
        found = WebhookEndpoint.find(self.tenant, webhook)
        endpoints.change_endpoint(found, **self.parse(CHANGE))
        return self.answer(WEBHOOK, found)


class WebhookPause(_WebhookView):
    @operation("pause_webhook", WEBHOOK)
    def post(self, request: Request, webhook: str) -> HttpResponse:
        """Send nothing until it is resumed."""
        endpoints.pause(found := self.endpoint(webhook))
        return self.answer(WEBHOOK, found)


class WebhookResume(_WebhookView):
    @operation("resume_webhook", WEBHOOK)
    def post(self, request: Request, webhook: str) -> HttpResponse:
        """Go on at once, with all that it missed."""
        endpoints.resume(found := self.endpoint(webhook))
        return self.answer(WEBHOOK, found)


class WebhookRemove(_WebhookView):
    @operation("remove_webhook", WEBHOOK)
    def post(self, request: Request, webhook: str) -> HttpResponse:
        """Send nothing more, not even what waits. This cannot be undone."""
        endpoints.remove(found := self.endpoint(webhook))
        return self.answer(WEBHOOK, found)


class WebhookSecret(_WebhookView):
    @operation("replace_webhook_secret", WITH_SECRET)
    def post(self, request: Request, webhook: str) -> HttpResponse:
        """For a day, each request is signed with both the present secret and the new one."""
        endpoints.replace_secret(found := self.endpoint(webhook))
        return self.answer(WITH_SECRET, found)


class WebhookResendFailed(_WebhookView):
    @operation("resend_failed_webhook_deliveries", RESENT)
    def post(self, request: Request, webhook: str) -> HttpResponse:
        """Try each failed delivery at once, and then for three more days."""
        return self.answer(RESENT, {"queued": endpoints.send_failed_again(self.endpoint(webhook))})


class Deliveries(_WebhookView, ListView):
    """Kept for 7 days after delivery, or 30 after failure."""

    serializer = DELIVERY
    filterset_class = DeliveryFilters

    def rows(self) -> QuerySet[WebhookDelivery]:
        return self.deliveries()


class DeliveryDetail(_WebhookView):
    @operation("get_webhook_delivery", DELIVERY)
    def get(self, request: Request, delivery: str) -> HttpResponse:
        return self.answer(DELIVERY, self.delivery(delivery))


class DeliveryResend(_WebhookView):
    @operation("resend_webhook_delivery", DELIVERY)
    def post(self, request: Request, delivery: str) -> HttpResponse:
        """Send the event again, with the same id."""
        found = self.delivery(delivery)
        self.parse(NOTHING)
        endpoints.send_again(found)
        return self.answer(DELIVERY, self.delivery(delivery))
