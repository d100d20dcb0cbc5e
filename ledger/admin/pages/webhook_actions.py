"""What administrators do to webhook endpoints and their deliveries."""

from typing import Any

from django import forms

from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.events.subjects import type_names
from ledger.links import page_url
from ledger.models import (
    DeliveryStatus,
    EndpointStatus,
    Role,
    WebhookDelivery,
    WebhookEndpoint,
)
from ledger.webhooks import endpoints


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
        self.fields |= {
            name: forms.BooleanField(label=name, required=False) for name in type_names()
        }

    def clean(self) -> None:
        self.values["event_types"] = [name for name in type_names() if self.values.pop(name, False)]


def _choices(form: TenantForm) -> list[tuple[str, str]]:
    return [("URL", form.values["url"]), ("Events", ", ".join(form.values["event_types"]) or "All")]


class CreateEndpoint(ControlAction[None]):
    name = "create-webhook"
    title = "New webhook"
    button = "Create webhook"
    explanation = "The worker posts each event from now on to this address, signed."
    model = WebhookEndpoint
    role = Role.ADMINISTRATOR
    one_person = True  # It tells no more than a read-only key does.
    form_class = EndpointForm
    template = "counterfoil/webhook_form.html"

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return _choices(form)

    def change(self, values: Values, actor: str) -> Done:
        endpoint = endpoints.create_endpoint(tenant=self.tenant, **values)
        return Done(f"The signing secret of {endpoint}", page_url(endpoint), endpoint.new_secret)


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
    one_person = True

    def obstacle(self) -> str:
        return "" if self.subject.status == EndpointStatus.ACTIVE else "This is not active."

    def change(self, values: Values, actor: str) -> Done:
        endpoints.pause(self.subject)
        return self.done("Paused.")


class ResumeEndpoint(EndpointAction):
    name = "resume-webhook"
    title = "Resume"
    explanation = "It goes on from where it was paused."
    one_person = True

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
    one_person = True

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
    one_person = True

    def obstacle(self) -> str:
        return endpoints.REMOVED if self.subject.endpoint.status == EndpointStatus.REMOVED else ""

    def change(self, values: Values, actor: str) -> Done:
        endpoints.send_again(self.subject)
        return Done("Queued to be sent again.", page_url(self.subject))
