"""Making owners and wallets, and changing their names and status."""

from typing import Any, ClassVar

from django import forms

from ledger import validation
from ledger.admin.forms import AmountField
from ledger.admin.pages.account_actions import NameForm
from ledger.approvals.actions import Action, ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import page_url
from ledger.models import Status
from wallets.admin.actions.base import (
    Lines,
    MoneyForm,
    counter_code,
    counter_field,
    counter_line,
    named,
)
from wallets.engine.plan import Intent
from wallets.forms import Suggesting, asset_field
from wallets.models import Owner, OwnerType, Wallet
from wallets.operations.opening import InitialBalance, create_owner, open_wallet
from wallets.operations.status import update_holder


class CodedForm(NameForm):
    field_order = ["code", "name"]

    code = forms.CharField(help_text="Your own name for it, such as cust-1042. It never changes.")


class OwnerTypeForm(TenantForm):
    type = forms.ChoiceField(
        choices=OwnerType.choices, help_text="Only a merchant can be paid with restricted money."
    )


class OwnerForm(CodedForm, OwnerTypeForm):
    pass


class CreateOwner(ControlAction[None]):
    name = "create-owner"
    title = "New owner"
    button = "Create owner"
    explanation = "An owner is the person or business behind one or more wallets."
    model = Owner
    form_class = OwnerForm
    confirm = True

    def one_person_may(self, values: Values) -> bool:
        """A merchant can turn restricted money into ordinary money."""
        return bool(values["type"] != OwnerType.MERCHANT)

    def change(self, values: Values, actor: str) -> Done:
        owner = create_owner(tenant=self.tenant, **values)
        return Done(f"Created the owner {owner}.", page_url(owner))


class WalletForm(CodedForm, MoneyForm):
    aliases = {"initial_balance.amount": "amount"}
    field_order = ["code", "name", "owner", "counter_account", "amount", "asset"]

    owner = forms.CharField(
        max_length=validation.MAX_LABEL,
        widget=Suggesting(Owner),
        help_text="A code that is not yet known makes a new customer.",
    )
    amount = AmountField(label="Initial balance", required=False, help_text="Optional.")
    asset = asset_field(required=False)
    counter_account = counter_field()

    def clean(self) -> None:
        if self.values.get("amount") and not self["asset"].data:
            self.add_error("asset", "Choose the asset of the initial balance.")
        super().clean()


class OpenWallet(Action[Any]):
    name = "open-wallet"
    title = "Open wallet"
    model: ClassVar[type[Owner | Wallet]] = Wallet
    form_class = WalletForm
    confirm = True
    template = "wallets/action.html"

    def one_person_may(self, values: Values) -> bool:
        return not values["amount"]

    def summary(self, form: TenantForm) -> Lines:
        values = form.values
        code, asset, amount = values["code"], values["asset"], values["amount"]
        owner = Owner.objects.filter(Owner.matching(values["owner"]), tenant=self.tenant).first()
        lines = [
            ("Open the wallet", f"{code} ({values['name']})" if values["name"] else code),
            ("For", named(owner) if owner else f"{values['owner']}, a new customer"),
        ]
        if amount:
            lines += [
                (f"Add to {code}", asset.describe(amount)),
                counter_line("Debit", values, asset, amount),
            ]
        return lines

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        start = values["amount"] and InitialBalance(
            asset=values["asset"], amount=values["amount"], counter_account=counter_code(values)
        )
        wallet, known = open_wallet(
            code=values["code"],
            name=values["name"],
            owner=values["owner"],
            initial_balance=start,
            intent=Intent(tenant=self.tenant, actor=actor, key=key),
        )
        message = "Already opened; nothing was repeated." if known else f"Opened {wallet}."
        return Done(message, page_url(wallet))


class OpenOwnersWallet(OpenWallet):
    name = "open-owners-wallet"
    model = Owner
    has_subject = True

    def initial(self) -> Values:
        return {"owner": self.subject.code}

    def obstacle(self) -> str:
        active = self.subject.status == Status.ACTIVE
        return "" if active else f"The owner {self.subject} is {self.subject.status}."


class Rename(ControlAction[Any]):
    title = "Rename"
    button = "Save"
    has_subject = True
    form_class = NameForm
    one_person = True

    def initial(self) -> Values:
        return {"name": self.subject.name}

    def change(self, values: Values, actor: str) -> Done:
        holder = update_holder(self.subject, name=values["name"])
        return Done(f"Renamed {holder}.", page_url(holder))


class SetStatus(ControlAction[Any]):
    """Its one page is the confirmation."""

    has_subject = True
    status: ClassVar[Status]
    offered_when: ClassVar[tuple[Status, ...]]

    def obstacle(self) -> str:
        holder = self.subject
        return "" if holder.status in self.offered_when else f"{holder} is {holder.status}."

    def summary(self, form: TenantForm) -> Lines:
        return [(self.title, named(self.subject)), *super().summary(form)]

    def change(self, values: Values, actor: str) -> Done:
        reason = values.get("reason", "")
        holder = update_holder(self.subject, status=self.status, status_reason=reason)
        return Done(f"{holder} is now {holder.status}.", page_url(holder))


class FreezeForm(TenantForm):
    aliases = {"status_reason": "reason"}

    reason = forms.CharField(
        required=False,
        max_length=validation.MAX_DESCRIPTION,
        help_text="Colleagues see it on the wallet's page for as long as the freeze lasts.",
    )


class Freeze(SetStatus):
    form_class = FreezeForm
    title, status, offered_when = "Freeze", Status.FROZEN, (Status.ACTIVE,)

    def one_person_may(self, values: Values) -> bool:
        return bool(self.subject.status != Status.CLOSED)  # That would undo the closing.


class Close(SetStatus):
    title, status, offered_when = "Close", Status.CLOSED, (Status.ACTIVE, Status.FROZEN)


class Reopen(SetStatus):
    title, status, offered_when = "Reopen", Status.ACTIVE, (Status.FROZEN, Status.CLOSED)


_STILL = "Expiries, releases, settlements, failed withdrawals and chargebacks still go through."


class RenameWallet(Rename):
    name, model = "rename-wallet", Wallet


class FreezeWallet(Freeze):
    name, model = "freeze-wallet", Wallet
    explanation = f"This wallet will neither send nor receive until it is reopened. {_STILL}"


class CloseWallet(Close):
    name, model = "close-wallet", Wallet
    explanation = "Its balances must be zero, with nothing pending. Its history stays."


class ReopenWallet(Reopen):
    name, model = "reopen-wallet", Wallet
    explanation = "This wallet will send and receive again, provided that its owner is active."


class RenameOwner(Rename):
    name, model = "rename-owner", Owner


class ChangeOwnerType(ControlAction[Owner]):
    name, model = "change-owner-type", Owner
    title = "Change type"
    explanation = "An owner who has held money cannot change to or from an operator."
    has_subject = True
    form_class = OwnerTypeForm
    confirm = True

    def initial(self) -> Values:
        return {"type": self.subject.type}

    def summary(self, form: TenantForm) -> Lines:
        change = f"From {self.subject.type} to {form.values['type']}"
        return [("Owner", named(self.subject)), ("Type", change)]

    def change(self, values: Values, actor: str) -> Done:
        owner = update_holder(self.subject, type=values["type"])
        return Done(f"The type of {owner} is now {owner.type}.", page_url(owner))


class FreezeOwner(Freeze):
    name, model = "freeze-owner", Owner
    explanation = f"None of this owner's wallets will send or receive, nor will they earn. {_STILL}"


class CloseOwner(Close):
    name, model = "close-owner", Owner
    explanation = "All their wallets and rewards must be zero, with nothing pending. History stays."


class ReopenOwner(Reopen):
    name, model = "reopen-owner", Owner
    explanation = "Their wallets will send and receive again, except any frozen or closed itself."
