"""API keys."""

from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html

from ledger import validation
from ledger.access import keys
from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin
from ledger.admin.forms import DayField
from ledger.admin.lists.cells import Badge, Cell, as_text, column
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import list_url
from ledger.models import ApiKey, Role
from ledger.models.tenants import DEFAULT_RATE_LIMIT, Right, Scope


def _rate_limit_field(*, required: bool) -> forms.IntegerField:
    return forms.IntegerField(
        required=required,
        min_value=1,
        max_value=keys.MAX_RATE_LIMIT,
        help_text=f"Requests a second, in each web process. The default is {DEFAULT_RATE_LIMIT:,}.",
    )


class RateLimitForm(TenantForm):
    rate_limit = _rate_limit_field(required=True)


class KeyForm(TenantForm):
    name = forms.CharField(
        max_length=validation.MAX_NAME, help_text="The program that will use it."
    )
    access = forms.ChoiceField(
        choices=[("read", "Read only"), ("write", "Read and write: it can move money")],
        initial="read",
        widget=forms.RadioSelect,
    )
    scope = forms.ChoiceField(
        label="Reaches",
        choices=Scope.choices,
        initial=Scope.ALL,
        required=False,
        widget=forms.RadioSelect,
    )
    never_closes = forms.BooleanField(
        label="May not close periods",
        required=False,
        help_text="Otherwise a key that writes to the ledger can close one for good.",
    )
    webhooks = forms.BooleanField(label="May manage webhooks", required=False)
    erase = forms.BooleanField(label="May erase personal text", required=False)
    expires = DayField(help_text="The last day on which it works. Empty means never.")
    rate_limit = _rate_limit_field(required=False)


class CreateKey(ControlAction[None]):
    name = "create-key"
    title = "New API key"
    button = "Create key"
    model = ApiKey
    role = Role.ADMINISTRATOR
    form_class = KeyForm

    def one_person_may(self, values: Values) -> bool:
        return bool(values["access"] == "read")

    def change(self, values: Values, actor: str) -> Done:
        can_write, scope = values["access"] == "write", values["scope"] or Scope.ALL
        usual = keys.checked_rights(can_write=can_write, scope=scope, rights=None)
        added = [right for right in (Right.WEBHOOKS, Right.ERASE) if values[right]]
        key, secret = keys.create_key(
            tenant=self.tenant,
            name=values["name"],
            can_write=can_write,
            scope=scope,
            rights=added if values["never_closes"] else [*usual, *added],
            expires=values["expires"],
            rate_limit=values["rate_limit"] or DEFAULT_RATE_LIMIT,
        )
        return Done(f"The secret of the key {key.name}", list_url(ApiKey), secret)


class SetRateLimit(ControlAction[ApiKey]):
    name = "set-rate-limit"
    title = "Change rate limit"
    model = ApiKey
    has_subject = True
    role = Role.ADMINISTRATOR
    form_class = RateLimitForm

    def initial(self) -> Values:
        return {"rate_limit": self.subject.rate_limit}

    def obstacle(self) -> str:
        ended = self.subject.revoked_at or self.subject.expired
        return "This key no longer works." if ended else ""

    def one_person_may(self, values: Values) -> bool:
        return bool(values["rate_limit"] <= self.subject.rate_limit)

    def change(self, values: Values, actor: str) -> Done:
        keys.set_rate_limit(self.subject, values["rate_limit"])
        message = f"The rate limit of {self.subject} is {values['rate_limit']:,} a second."
        return Done(message, list_url(ApiKey))


class RevokeKey(ControlAction[ApiKey]):
    name = "revoke-key"
    title = "Revoke"
    explanation = "Programs that use this key are refused at once. This cannot be undone."
    model = ApiKey
    has_subject = True
    one_person = True
    role = Role.ADMINISTRATOR

    def obstacle(self) -> str:
        return "This key is already revoked." if self.subject.revoked_at else ""

    def change(self, values: Values, actor: str) -> Done:
        keys.revoke_key(self.subject)
        return Done(f"Revoked {self.subject}.", list_url(ApiKey))


@admin.register(ApiKey)
class KeyAdmin(TenantAdmin):
    role = Role.ADMINISTRATOR
    list_display = ["key", "access", "created", "last_used", "expires", "state"]
    sortable_by = ["key", "access", "created", "last_used", "expires"]
    list_buttons = [CreateKey]

    @column("Key", ordering="name")
    def key(self, row: ApiKey) -> Cell:
        used = row.last_used_at and f"Used {as_text(row.last_used_at)}"
        return Cell(
            format_html('<span class="cf-strong">{}</span>', row.name),
            notes=[format_html('<span class="cf-mono">{}…</span>', row.hint)],
            on_phone=[used or "Never used"],
        )

    @column("Access", ordering="can_write")
    def access(self, row: ApiKey) -> Cell:
        may = "Read and write" if row.can_write else "Read only"
        limit = "" if row.scope == Scope.ALL else row.get_scope_display()
        rights = ", ".join(right.label for right in row.held_rights)
        return Cell(may, notes=[limit, rights and f"May {rights}", f"{row.rate_limit:,} a second"])

    @column("Created", ordering="created_at", optional=True)
    def created(self, row: ApiKey) -> datetime:
        return row.created_at

    @column("Last used", ordering="last_used_at", optional=True)
    def last_used(self, row: ApiKey) -> datetime | str:
        return row.last_used_at or "Never"

    @column("Expires", ordering="expires_at", optional=True)
    def expires(self, row: ApiKey) -> datetime | str:
        return row.expires_at or "Never"

    @column("Status")
    def state(self, row: Any) -> Cell:
        if row.revoked_at:
            return Cell(Badge("Revoked", "bad"), notes=[as_text(row.revoked_at)])
        if row.expired:
            return Cell(Badge("Expired", "warn"))
        return Cell(Badge("Live", "good"), buttons=row.buttons)

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        for row in rows:
            row.buttons = buttons(request, [SetRateLimit, RevokeKey], row)
