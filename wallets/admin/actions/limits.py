"""Setting limits, moving an owner to another tier, and watching a wallet."""

from django import forms

from ledger import validation
from ledger.admin.forms import AmountField
from ledger.admin.pages.monitors import LineForm, SetMonitor
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import page_url
from ledger.models import Asset, Tenant
from wallets.admin.actions.base import Lines, named
from wallets.admin.actions.holders import CodedForm
from wallets.forms import asset_field
from wallets.models import Limit, LimitKind, LimitPeriod, Owner, Wallet
from wallets.operations.limits import create_limit, update_limit
from wallets.operations.status import update_holder


class LimitForm(CodedForm):
    code = forms.CharField(help_text="Such as basic-daily. A refusal names it. It never changes.")
    tier = forms.CharField(help_text="Such as basic. An owner's page sets their tier.")
    kind = forms.ChoiceField(label="Limits what is", choices=LimitKind.choices)
    period = forms.ChoiceField(
        label="In each",
        required=False,
        choices=[("", "None, for a balance"), *LimitPeriod.choices],
        initial=LimitPeriod.DAY,
    )
    max = AmountField(label="At most", help_text="Over all of an owner's wallets. 0 forbids it.")
    asset = asset_field()

    def clean(self) -> None:
        self.values["period"] = self.values.get("period") or None
        if asset := self.values.get("asset"):
            self.values["max"] = self.minor_units("max", asset.code, asset.scale, signed=True)


class CreateLimit(ControlAction[None]):
    name, model = "create-limit", Limit
    title = "New limit"
    button = "Set limit"
    explanation = "It applies at once, and what owners have already done in the period counts."
    form_class = LimitForm
    confirm = True

    def summary(self, form: TenantForm) -> Lines:
        limit = Limit(**form.values)
        return [
            ("Limit", limit.code),
            ("Each owner of the tier", limit.tier),
            ("At most", limit.rule),
        ]

    def change(self, values: Values, actor: str) -> Done:
        limit = create_limit(tenant=self.tenant, **values)
        return Done(f"The tier {limit.tier} has a limit of {limit.rule}.", page_url(limit))


class LimitChangeForm(TenantForm):
    max = AmountField(label="At most")
    active = forms.BooleanField(required=False, label="In force")

    def clean(self) -> None:
        asset = self.subject.asset
        self.values["max"] = self.minor_units("max", asset.code, asset.scale, signed=True)


class ChangeLimit(ControlAction[Limit]):
    name, model = "change-limit", Limit
    title = "Change or lift"
    button = "Change limit"
    has_subject = True
    form_class = LimitChangeForm
    confirm = True

    def initial(self) -> Values:
        limit = self.subject
        return {"max": limit.asset.describe(limit.max).split()[0], "active": limit.active}

    def summary(self, form: TenantForm) -> Lines:
        limit = self.subject
        return [
            ("Limit", f"{limit}, of the tier {limit.tier}"),
            ("Was", limit.rule if limit.active else "Lifted"),
            (
                "Becomes",
                limit.asset.describe(form.values["max"]) if form["active"].data else "Lifted",
            ),
        ]

    def change(self, values: Values, actor: str) -> Done:
        limit = update_limit(self.subject, max=values["max"], active=values["active"])
        state = limit.rule if limit.active else "lifted"
        return Done(f"The limit {limit} is now {state}.", page_url(limit))


class TierForm(TenantForm):
    tier = forms.CharField(
        required=False,
        empty_value=None,
        max_length=validation.MAX_LABEL,
        help_text="Leave it empty for no tier, and so no limits.",
    )


def _rules(tenant: Tenant, tier: str | None) -> str:
    limits = Limit.objects.filter(tenant=tenant, tier=tier or "", active=True)
    return "; ".join(each.rule for each in limits.select_related("asset").order_by("code"))


class ChangeTier(ControlAction[Owner]):
    name, model = "change-tier", Owner
    title = "Change tier"
    explanation = "The new tier's limits apply at once. What was used today and this month counts."
    has_subject = True
    form_class = TierForm
    confirm = True

    def initial(self) -> Values:
        return {"tier": self.subject.tier}

    def summary(self, form: TenantForm) -> Lines:
        tier = form.values["tier"]
        return [
            ("Owner", named(self.subject)),
            ("Tier", f"From {self.subject.tier or 'none'} to {tier or 'none'}"),
            ("Limits from now", _rules(self.tenant, tier) or "None: this owner will have no limit"),
        ]

    def change(self, values: Values, actor: str) -> Done:
        owner = update_holder(self.subject, tier=values["tier"])
        return Done(f"The tier of {owner} is now {owner.tier or 'none'}.", page_url(owner))


class WalletMonitorForm(LineForm):
    asset = asset_field()

    def line_asset(self) -> Asset | None:
        return self.values.get("asset")


class MonitorWallet(SetMonitor):
    name, model = "monitor-wallet", Wallet
    title = "Set a monitor"
    has_subject = True
    form_class = WalletMonitorForm

    def watched(self, values: Values) -> dict[str, str]:
        return {"wallet": self.subject.code, "asset": values["asset"].code}
