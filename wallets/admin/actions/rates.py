from django import forms

from ledger.admin.forms import AmountField
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.errors import NoRate, Refusal
from ledger.links import list_url
from ledger.models import Asset
from ledger.validation import parse_decimal
from wallets.admin.actions.base import Lines
from wallets.forms import asset_field
from wallets.models import Rate
from wallets.rates import current_rate, inverse_follows, set_rate


def rate_or_none(from_asset: Asset, to_asset: Asset) -> Rate | None:
    try:
        return current_rate(from_asset, to_asset)
    except NoRate:
        return None


class RateForm(TenantForm):
    from_asset = asset_field("One unit of")
    to_asset = asset_field("Is worth, in")
    rate = AmountField(help_text="In whole units, such as 0.92.")
    reciprocal = forms.BooleanField(required=False, label="Also set the exact inverse")

    def clean(self) -> None:
        try:
            if "rate" in self.values:
                parse_decimal(self.values["rate"], "rate")
        except Refusal as refusal:
            self.show_refusal(refusal)


class SetRate(ControlAction[None]):
    name = "set-rate"
    title = "Set a rate"
    button = "Set rate"
    explanation = "It applies to exchanges and reward conversions from now on. Old rates are kept."
    model = Rate
    form_class = RateForm
    confirm = True
    template = "wallets/action.html"

    def summary(self, form: TenantForm) -> Lines:
        one, other, given = (form.values[name] for name in ("from_asset", "to_asset", "rate"))
        changes = [(one, other, given)]
        if form.values["reciprocal"] or inverse_follows(one, other):
            changes.append((other, one, Rate(given=given, inverted=True).rate))
        lines = []
        for source, target, rate in changes:
            old = rate_or_none(source, target)
            before = f"was {old.rate}" if old else "the first rate"
            lines.append((f"1 {source} becomes", f"{rate} {target} ({before})"))
        return lines

    def change(self, values: Values, actor: str) -> Done:
        rate = set_rate(actor=actor, **values)
        return Done(f"1 {rate.from_asset} is now {rate.rate} {rate.to_asset}.", list_url(Rate))
