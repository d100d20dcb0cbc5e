"""Money that enters or leaves one wallet."""

from django import forms
from django.utils.dateformat import format as format_date

from ledger.admin.forms import DayField
from ledger.approvals.actions import Values
from ledger.links import PageLink, list_link, page_url
from ledger.money import format_amount
from wallets.admin.actions.base import (
    Lines,
    ReasonedAmountForm,
    Transacting,
    WalletAction,
    account_line,
    counter_code,
    counter_field,
    counter_line,
    given,
    named,
    taken,
)
from wallets.admin.actions.fees import ChargingForm, fee_lines, priced
from wallets.engine.plan import Intent
from wallets.forms import label_field
from wallets.models import Lot, Purse, Transaction, Wallet
from wallets.operations.credit import LotTerms, credit
from wallets.operations.debit import debit
from wallets.operations.deposit import deposit
from wallets.operations.withdrawal import withdraw
from wallets.operations.write_off import write_off

FIRST = ["amount", "asset", "description", "reference"]
LOT_ORDERS = {"expiring": "Soonest to expire", "oldest": "Oldest", "newest": "Newest"}


class CreditForm(ChargingForm):
    aliases = {"lot.expires_at": "expires", "lot.categories": "categories"}
    field_order = [*FIRST, "expires", "categories", "counter_account"]

    counter_account = counter_field("funding, or promotions if it is a grant")
    expires = DayField(label="Last day of use", help_text="Optional. What is left then expires.")
    categories = forms.CharField(
        required=False, label="Only for categories", help_text="Optional; separated by commas."
    )
    grant = forms.BooleanField(required=False, label="A grant, which cannot be withdrawn")

    def clean_categories(self) -> list[str]:
        return sorted({word.strip() for word in self.values["categories"].split(",")} - {""})


class Credit(WalletAction):
    name = "credit-wallet"
    title = "Credit"
    explanation = "Add money from outside, such as a top-up, a correction or a goodwill grant."
    done = "Credited."
    form_class = CreditForm

    def effects(self, values: Values) -> Lines:
        asset, amount, last_day = values["asset"], values["amount"], values["expires"]
        source = "promotions" if values["grant"] else "funding"
        restricted = values["grant"] or values["categories"]
        made = priced(amount, values["fee"])
        return [
            given(self.subject, asset, made.received),
            counter_line("Debit", values, asset, made.paid, source),
            *fee_lines(asset, made.fee, values["fee_account"]),
            ("Expires", f"At the end of {format_date(last_day, 'j M Y')}" if last_day else "Never"),
            ("Can be withdrawn or transferred", "No" if restricted else "Yes"),
            ("Can be spent on", ", ".join(values["categories"]) or "Anything"),
        ]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return credit(
            wallet=self.subject,
            asset=values["asset"],
            amount=values["amount"],
            counter_account=counter_code(values),
            lot=LotTerms(
                expires_at=values["expires"],
                withdrawable=not values["grant"],
                categories=values["categories"],
            ),
            fee=values["fee"],
            intent=intent,
        )


class DepositForm(ChargingForm):
    external_reference = label_field("Optional: what the bank's line will call it.")


class Deposit(WalletAction):
    name = "deposit"
    title = "Expect a deposit"
    explanation = "Note money that is on its way. The wallet has none of it until it is settled."
    done = "The deposit is pending. Settle or fail it when the bank answers."
    form_class = DepositForm

    def effects(self, values: Values) -> Lines:
        asset, made = values["asset"], priced(values["amount"], values["fee"])
        return [
            (f"Expect for {named(self.subject)}", asset.describe(made.received)),
            *fee_lines(asset, made.fee, values["fee_account"], "If it settles, credit"),
            ("Money moved now", "None"),
        ]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return deposit(
            to_wallet=self.subject,
            asset=values["asset"],
            amount=values["amount"],
            external_reference=values["external_reference"],
            fee=values["fee"],
            intent=intent,
        )


class DebitForm(ChargingForm):
    field_order = [*FIRST, "counter_account", "category"]

    counter_account = counter_field()
    category = label_field("Lets lots that are tied to this category be spent.")
    lot_order = forms.ChoiceField(label="Lots to spend first", choices=LOT_ORDERS)
    lot = label_field("Optional: the id of the one lot to take it from.")

    def clean_lot(self) -> Lot | None:
        if not (ref := self.values["lot"]):
            return None
        if lot := Lot.objects.filter(Lot.matching(ref), purse__wallet=self.subject).first():
            return lot
        raise forms.ValidationError(f"{self.subject} has no lot {ref[:120]!r}.")


class Debit(WalletAction):
    name = "debit-wallet"
    title = "Debit"
    explanation = "Take money out at once. For a payout that a bank must confirm, use Withdraw."
    done = "Debited."
    form_class = DebitForm

    def effects(self, values: Values) -> Lines:
        asset, amount, lot = values["asset"], values["amount"], values["lot"]
        made = priced(amount, values["fee"])
        return [
            taken(self.subject, asset, made.paid),
            counter_line("Credit", values, asset, made.received),
            *fee_lines(asset, made.fee, values["fee_account"]),
            ("Lots", f"Only {lot}" if lot else f"{LOT_ORDERS[values['lot_order']]} first"),
        ]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return debit(
            wallet=self.subject,
            asset=values["asset"],
            amount=values["amount"],
            counter_account=counter_code(values),
            category=values["category"],
            lot_order=values["lot_order"],
            lot=values["lot"],
            fee=values["fee"],
            intent=intent,
        )


class Withdraw(WalletAction):
    name = "withdraw"
    title = "Withdraw"
    explanation = "Set money aside for a payout. Counterfoil itself sends nothing to a bank."
    done = "The money is in transit. Settle or fail the withdrawal when the bank answers."
    form_class = ChargingForm

    def effects(self, values: Values) -> Lines:
        asset, made = values["asset"], priced(values["amount"], values["fee"])
        return [
            taken(self.subject, asset, made.paid),
            ("Hold in transit until it settles or fails", asset.describe(made.paid)),
            *([("For the bank to pay out", asset.describe(made.received))] if made.fee else []),
            *fee_lines(asset, made.fee, values["fee_account"], "If it settles, credit"),
        ]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return withdraw(
            from_wallet=self.subject,
            asset=values["asset"],
            amount=values["amount"],
            fee=values["fee"],
            intent=intent,
        )


class WriteOff(Transacting[Purse]):
    name = "write-off"
    title = "Write off"
    explanation = "Give up on all or part of this debt. It becomes an expense."
    done = "Written off."
    model = Purse
    form_class = ReasonedAmountForm

    def obstacle(self) -> str:
        purse = self.subject
        return "" if purse.in_debt else f"{purse.wallet} owes no {purse.asset}."

    def about(self) -> str:
        return f"The {self.subject.asset} debt of {named(self.subject.wallet)}"

    def trail(self) -> list[PageLink]:
        return [
            list_link(Wallet),
            PageLink(self.subject.wallet.code, page_url(self.subject.wallet)),
        ]

    def initial(self) -> Values:
        return {
            "amount": format_amount(self.subject.debt.balance.balance, self.subject.asset.scale)
        }

    def effects(self, values: Values) -> Lines:
        purse, asset = self.subject, self.subject.asset
        return [
            (f"Forgive {named(purse.wallet)}", asset.describe(values["amount"])),
            account_line("Debit", None, asset, values["amount"], "bad-debts"),
        ]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        purse = self.subject
        return write_off(wallet=purse.wallet, asset=purse.asset, intent=intent, **values)
