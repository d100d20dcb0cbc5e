"""The fields and base forms that staff pages share."""

from datetime import date, datetime
from typing import Any

from django import forms
from django.db.models import Q
from django.forms.utils import from_current_timezone

from ledger import metadata, validation
from ledger.approvals.forms import TenantField, TenantForm
from ledger.errors import InvalidRequest, NotFound
from ledger.models import Account, Tenant
from ledger.models.fields import Coded, Identified


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    default_error_messages = {"invalid": "Enter a date such as 2026-03-31."}

    def __init__(self, **options: Any) -> None:
        super().__init__(input_formats=["%Y-%m-%d"], **{"required": False, **options})

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and value.year not in validation.YEARS:
            first, last = validation.YEARS[0], validation.YEARS[-1]
            raise forms.ValidationError(f"Enter a date in the years {first} to {last}.")


class AmountField(forms.CharField):
    """Major units as typed. `TenantForm.minor_units` reads it once the asset is known."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})


class MetadataField(forms.CharField):
    widget = forms.TextInput({"placeholder": "key=value; key=value", "autocomplete": "off"})

    def clean(self, value: Any) -> dict[str, Any]:
        try:
            return metadata.parse(super().clean(value))
        except InvalidRequest as refusal:
            raise forms.ValidationError(f"The {refusal.detail.replace(':', '', 1)}") from None


class ActorField(forms.CharField):
    """A person by username, or any actor as history names it, such as `key:cf_1a2b3c4d`."""

    widget = forms.TextInput({"placeholder": "Username or key:…"})

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, max_length=255, **options)

    @staticmethod
    def spellings(actor: str) -> list[str]:
        return [actor] if ":" in actor else [f"user:{actor}", actor]

    @classmethod
    def matching(cls, actor: str, column: str = "actor") -> Q:
        """Postings that they made, asked for or approved.

        An index would slow every posting, so this reads through the chosen days.
        """
        if not actor:
            return Q()
        names = cls.spellings(actor)
        asked, approved = f"{names[0]}, approved by ", f", approved by {names[0]} in "
        ways = {"in": names, "startswith": asked, "contains": approved}
        return Q(*((f"{column}__{way}", text) for way, text in ways.items()), _connector=Q.OR)


def search_field(placeholder: str) -> forms.CharField:
    widget = forms.SearchInput({"placeholder": placeholder})
    return forms.CharField(label="Search", required=False, max_length=255, widget=widget)


def any_of(choices: Any, label: str | None = None) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, required=False, choices=[("", "All"), *choices])


class CodeChoice(TenantField, forms.ModelChoiceField):  # type: ignore[type-arg]
    """One of the tenant's books or assets, chosen by code."""

    def __init__(self, model: type[Coded], **options: Any) -> None:
        self.model = model
        options = {"required": False, "empty_label": "All", **options}
        super().__init__(queryset=None, to_field_name="code", **options)

    def bind_tenant(self, tenant: Tenant) -> None:
        self.queryset = self.model.objects.filter(**{"tenant": tenant}).order_by("code")

    def label_from_instance(self, obj: Any) -> str:
        return str(obj.label)

    def to_python(self, value: Any) -> Any:
        return super().to_python(value and self.model.normal_code(value))


class CodeField(TenantField, forms.CharField):
    """One of the tenant's rows, typed as its code or id, since there are too many to list."""

    model: type[Identified]
    related: tuple[str, ...] = ()

    def bind_tenant(self, tenant: Tenant) -> None:
        self.tenant = tenant

    def clean(self, value: Any) -> Any:
        ref = super().clean(value)
        try:
            return self.model.find(self.tenant, ref, *self.related) if ref else None
        except NotFound as refusal:
            raise forms.ValidationError(refusal.detail) from None


class AccountField(CodeField):
    model, related = Account, ("asset",)
    widget = forms.TextInput({"data-account": "", "autocomplete": "off", "placeholder": "Code"})


class DatedForm(TenantForm):
    """Asks when something takes effect, and gives it as the value `effective_at`."""

    aliases = {"effective_at": "date"}

    date = DayField(help_text="Empty means this moment.")
    time = forms.TimeField(required=False, widget=forms.TimeInput({"type": "time"}))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["time"].help_text = f"Optional; {self.tenant.timezone}."

    def clean(self) -> None:
        day, time = self.values.get("date"), self.values.get("time")
        self.values["effective_at"] = day
        if time is not None and day:
            self.values["effective_at"] = from_current_timezone(datetime.combine(day, time))
        elif time is not None and "date" not in self.errors:
            self.add_error("date", "Give the date that goes with this time.")
