"""The form that an action is given, when it is asked for and again when it is approved."""

from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.text import capfirst

from ledger.errors import Refusal
from ledger.models import Tenant
from ledger.money import parse_amount


class TenantField(forms.Field):
    """A field that needs the form's tenant."""

    def bind_tenant(self, tenant: Tenant) -> None:
        raise NotImplementedError


class HasValues:
    @property
    def values(self) -> dict[str, Any]:
        raise NotImplementedError

    def chosen(self, *names: str) -> dict[str, Any]:
        """Those of the named values that were given, ready for `filter()`."""
        return {name: self.values[name] for name in names if self.values[name]}


class TenantForm(HasValues, forms.Form):
    """A form whose choices are one tenant's."""

    # The domain's names for fields, where this form's differ. None is the form as a whole.
    aliases: dict[str, str | None] = {}

    def __init__(
        self, data: Any = None, *, tenant: Any, subject: Any = None, **options: Any
    ) -> None:
        super().__init__(data, label_suffix="", **options)
        self.tenant: Tenant = tenant
        self.subject = subject
        self.scales: dict[str, int] = {}  # by asset, those that its amounts were read with
        for field in self.fields.values():
            if isinstance(field, TenantField):
                field.bind_tenant(tenant)

    @classmethod
    def receive(cls, request: HttpRequest, data: dict[str, str]) -> list[str]:
        """Store the files that came with a form, and name them in `data`. Gives what was wrong."""
        return []

    @property
    def values(self) -> dict[str, Any]:
        return self.cleaned_data

    def minor_units(self, name: str, asset: str, scale: int, *, signed: bool = False) -> int | None:
        """What was typed into an `AmountField`. None if it is blank or now has an error."""
        if not (text := self.values.get(name)):
            return None
        self.scales[asset] = scale
        try:
            amount = parse_amount(text, asset, scale)
        except Refusal as refusal:
            self.add_error(name, refusal.detail)
            return None
        if amount <= 0 and not signed:
            self.add_error(name, "Enter an amount of more than zero.")
            return None
        return amount

    def show_refusal(self, refusal: Refusal) -> None:
        """Put a refusal beside the field that it names, or else above the form."""
        named = refusal.data.get("field")
        if named in self.fields or named in self.aliases:
            detail = capfirst(refusal.detail.removeprefix(f"{named}: "))
            self.add_error(self.aliases.get(named, named), detail or "")
        else:
            self.add_error(None, refusal.detail)
