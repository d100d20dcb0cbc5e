"""Fields that name a wallet or an owner. They are typed, since there are too many to list."""

from typing import Any

from django import forms
from django.templatetags.static import static
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from ledger import validation
from ledger.admin.forms import CodeChoice, CodeField
from ledger.models import Asset
from wallets.models import Owner, Wallet


class Suggesting(forms.TextInput):
    def __init__(self, model: type[Owner | Wallet]) -> None:
        super().__init__({"autocomplete": "off", "placeholder": "Code or name"})
        self.model = model

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        url = reverse(f"admin:{self.model._meta.model_name}_lookup")
        box = super().render(name, value, {**(attrs or {}), "data-suggest": url}, renderer)
        # A browser runs a module once, however many fields ask for it.
        script = static("wallets/suggestions.js")
        return format_html('{}<script type="module" src="{}"></script>', box, script)


class HolderField(CodeField):
    """One of the tenant's wallets or owners, by its code or id."""

    def __init__(self, model: type[Owner | Wallet], **options: Any) -> None:
        super().__init__(widget=Suggesting(model), **options)
        self.model = model


def asset_field(label: str | None = None, **options: Any) -> CodeChoice:
    return CodeChoice(Asset, label=label, **{"required": True, "empty_label": "Choose…", **options})


def label_field(help_text: str = "", **options: Any) -> forms.CharField:
    """Optional short text, which is None when it is left empty."""
    options = {"required": False, "empty_value": None, **options}
    return forms.CharField(max_length=validation.MAX_LABEL, help_text=help_text, **options)


def reason_field(label: str | None = None) -> forms.CharField:
    widget = forms.Textarea({"rows": 2})
    return forms.CharField(label=label, max_length=validation.MAX_DESCRIPTION, widget=widget)
