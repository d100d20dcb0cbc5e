"""What the actions that make a transaction share."""

from typing import Any, ClassVar

from django import forms

from ledger import validation
from ledger.admin.forms import AccountField, AmountField
from ledger.approvals.actions import Action, Done, Subject, Values
from ledger.approvals.forms import TenantForm
from ledger.errors import Refusal
from ledger.links import page_url
from ledger.models import Account, Asset, Status
from wallets import reading
from wallets.accounts import SYSTEM_ACCOUNTS
from wallets.engine.plan import Intent
from wallets.forms import asset_field, label_field, reason_field
from wallets.models import Owner, Transaction, Wallet

Lines = list[tuple[str, str]]


class MoneyForm(TenantForm):
    """Gives `amount` in minor units of `money_asset`."""

    amount = AmountField()

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if "asset" not in self.fields:
            self.fields["amount"].label = f"Amount, {self.money_asset()}"

    def money_asset(self) -> Asset | None:
        """The chosen asset. A form without that field takes it from its subject."""
        return self.values.get("asset")

    def read_amount(self, name: str, asset: Asset | None) -> int | None:
        amount = self.minor_units(name, asset.code, asset.scale) if asset else None
        self.values[name] = amount
        return amount

    def clean(self) -> None:
        self.read_amount("amount", self.money_asset())


class IntentForm(MoneyForm):
    """Money of any asset, with the words that its transaction will carry."""

    field_order = ["amount", "asset"]

    asset = asset_field()
    description = forms.CharField(required=False, max_length=validation.MAX_DESCRIPTION)
    reference = label_field("Optional, such as a ticket or order number.")


class ReasonedAmountForm(MoneyForm):
    """So much of the subject's own asset, and why."""

    reason = reason_field()

    def money_asset(self) -> Asset:
        asset: Asset = self.subject.asset
        return asset


def counter_field(default: str = "funding") -> AccountField:
    return AccountField(required=False, help_text=f"The other side. Leave empty for {default}.")


class Transacting(Action[Subject]):
    """Makes or completes one transaction, and leads to its page."""

    has_subject = True
    confirm = True
    template = "wallets/action.html"
    done: ClassVar[str]

    @property
    def heading(self) -> str:
        return f"{self.title}: {self.about()}"

    def about(self) -> str:
        """What the form is about."""
        raise NotImplementedError

    def transact(self, values: Values, intent: Intent) -> Transaction:
        raise NotImplementedError

    def effects(self, values: Values) -> Lines:
        raise NotImplementedError

    def summary(self, form: TenantForm) -> Lines:
        try:
            lines = self.effects(form.values)
        except Refusal as refusal:
            lines = [("This will be refused", refusal.detail)]
        words = ("category", "reason", "description", "reference", "external_reference")
        return lines + [(str(form[w].label), form.values[w]) for w in words if form.values.get(w)]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        intent = Intent(
            tenant=self.tenant,
            actor=actor,
            key=key,
            description=values.get("description", ""),
            reference=values.get("reference"),
        )
        transaction = self.transact(values, intent)
        repeated = "This was already done; nothing was repeated."
        return Done(repeated if transaction.replayed else self.done, page_url(transaction))


class WalletAction(Transacting[Wallet]):
    model = Wallet

    def about(self) -> str:
        return named(self.subject)

    def obstacle(self) -> str:
        for holder in (self.subject, self.subject.owner):
            if holder.status != Status.ACTIVE:
                return f"The {holder._meta.verbose_name} {holder} is {holder.status}."
        return ""

    def initial(self) -> Values:
        held = reading.balances([self.subject])[self.subject.id]
        return {"asset": held[0].asset.code} if len(held) == 1 else {}


def name_of(holder: Owner | Wallet) -> str:
    return holder.name or (holder.owner.name if isinstance(holder, Wallet) else "")


def named(holder: Owner | Wallet) -> str:
    """With the name by which a person would notice a mistyped code."""
    return f"{holder} ({name})" if (name := name_of(holder)) else holder.code


def described(transaction: Transaction) -> str:
    kind, amount = transaction.get_type_display(), transaction.amount
    return kind if amount is None else f"{kind} of {transaction.asset.describe(amount)}"


def taken(wallet: Wallet, asset: Asset, amount: int) -> tuple[str, str]:
    return f"Take from {named(wallet)}", asset.describe(amount)


def given(wallet: Wallet, asset: Asset, amount: int) -> tuple[str, str]:
    return f"Add to {named(wallet)}", asset.describe(amount)


def counter_code(values: Values) -> str | None:
    return values["counter_account"].code if values["counter_account"] else None


def account_line(
    side: str, account: Account | None, asset: Asset, amount: int, default: str = "funding"
) -> tuple[str, str]:
    """`default` names a system account, which may be yet to be made."""
    label = account.label if account else SYSTEM_ACCOUNTS[default][1]
    return f"{side} {label}", asset.describe(amount)


def counter_line(
    side: str, values: Values, asset: Asset, amount: int, default: str = "funding"
) -> tuple[str, str]:
    return account_line(side, values["counter_account"], asset, amount, default)
