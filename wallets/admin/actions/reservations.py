"""Committing, adjusting or releasing a reservation by hand."""

from django import forms
from django.template.defaultfilters import pluralize

from ledger.approvals.actions import Values
from ledger.models import Asset
from ledger.money import format_amount
from wallets.admin.actions.base import (
    Lines,
    MoneyForm,
    Transacting,
    counter_code,
    counter_field,
    counter_line,
    named,
)
from wallets.admin.actions.fees import priced
from wallets.admin.actions.sending import PayeesForm, payee_lines
from wallets.engine.plan import Intent
from wallets.forms import HolderField
from wallets.models import Reservation, ReservationStatus, Transaction, Wallet
from wallets.operations.reservation import MAX_SECONDS, adjust, commit, release

HOUR = 3600


class OnReservation(Transacting[Reservation]):
    model = Reservation

    def about(self) -> str:
        purse = self.subject.purse
        held = self.subject.held_amount or self.subject.amount
        return f"{purse.asset.describe(held)} reserved in {named(purse.wallet)}"

    def obstacle(self) -> str:
        status = self.subject.status
        return "" if status == ReservationStatus.PENDING else f"This reservation is {status}."

    def initial(self) -> Values:
        return {"amount": format_amount(self.subject.held_amount, self.subject.purse.asset.scale)}

    def released(self, amount: int) -> tuple[str, str]:
        purse = self.subject.purse
        return f"Make available again to {named(purse.wallet)}", purse.asset.describe(amount)


class HeldMoneyForm(MoneyForm):
    def money_asset(self) -> Asset:
        asset: Asset = self.subject.purse.asset
        return asset


class CommitForm(PayeesForm, HeldMoneyForm):
    field_order = ["amount", "to_wallet", "splits", "counter_account"]

    to_wallet = HolderField(Wallet, required=False, help_text="Empty if it leaves the wallets.")
    counter_account = counter_field()
    keep_rest = forms.BooleanField(required=False, label="Keep the rest reserved")


class Commit(OnReservation):
    name = "commit-reservation"
    title = "Commit"
    explanation = "Spend all or part of what is reserved. The rest is released, unless you keep it."
    done = "Committed."
    form_class = CommitForm

    def effects(self, values: Values) -> Lines:
        purse, reserved = self.subject.purse, self.subject.held_amount
        asset, made = purse.asset, priced(values["amount"], values["fee"])
        spent = f"{asset.describe(made.paid)}, of {asset.describe(reserved)} reserved"
        lines = [(f"Take from {named(purse.wallet)}", spent)]
        if not values["parts"]:
            lines.append(counter_line("Credit", values, asset, made.received))
        lines += payee_lines(values, asset)
        if (rest := reserved - made.paid) > 0:
            kept = "Keep reserved", asset.describe(rest)
            lines.append(kept if values["keep_rest"] else self.released(rest))
        return lines

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return commit(
            reservation=self.subject,
            counter_account=counter_code(values),
            final=not values["keep_rest"],
            intent=intent,
            **{name: values[name] for name in ("amount", "to_wallet", "splits", "fee")},
        )


class AdjustForm(HeldMoneyForm):
    aliases = {"expires_in": "hours"}

    hours = forms.IntegerField(
        label="Expires in, hours",
        required=False,
        min_value=1,
        max_value=MAX_SECONDS // HOUR,
        help_text="From when this is done. Leave empty to keep its expiry.",
    )


class Adjust(OnReservation):
    name = "adjust-reservation"
    title = "Adjust"
    explanation = "Change how much is held from now, or when it expires."
    done = "Adjusted."
    form_class = AdjustForm

    def effects(self, values: Values) -> Lines:
        purse, more = self.subject.purse, values["amount"] - self.subject.held_amount
        lines = [("Hold from now", purse.asset.describe(values["amount"]))]
        if more:
            raised = f"Reserve more of {named(purse.wallet)}", purse.asset.describe(abs(more))
            lines.append(raised if more > 0 else self.released(-more))
        if hours := values["hours"]:
            lines.append(("Expires", f"In {hours} hour{pluralize(hours)}"))
        return lines

    def transact(self, values: Values, intent: Intent) -> Transaction:
        seconds = values["hours"] and values["hours"] * HOUR
        return adjust(
            reservation=self.subject, amount=values["amount"], expires_in=seconds, intent=intent
        )


class Release(OnReservation):
    name = "release-reservation"
    title = "Release"
    explanation = "Return all that is reserved. The checkout can then no longer commit it."
    done = "Released."

    def effects(self, values: Values) -> Lines:
        return [self.released(self.subject.held_amount)]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return release(reservation=self.subject, intent=intent)
