"""Money that goes from one wallet to others."""

from typing import Any

from django import forms

from ledger import clock
from ledger.admin.forms import AmountField
from ledger.approvals.actions import Values
from ledger.errors import Refusal
from wallets.accounts import system_code
from wallets.admin.actions.base import IntentForm, Lines, WalletAction, given, taken
from wallets.engine.plan import Intent
from wallets.forms import HolderField, asset_field, label_field
from wallets.models import Transaction, TransactionType, Wallet
from wallets.operations.exchange import exchange, hops, quote
from wallets.operations.fees import Fee
from wallets.operations.payment import MAX_SPLITS, Split, divide, pay
from wallets.operations.transfer import transfer


class TransferForm(IntentForm):
    field_order = ["amount", "asset", "to_wallet"]

    to_wallet = HolderField(Wallet)


class Transfer(WalletAction):
    name = "transfer"
    title = "Transfer"
    explanation = "Send money to another wallet, in the same asset and with no fee."
    done = "Transferred."
    form_class = TransferForm

    def effects(self, values: Values) -> Lines:
        money = values["asset"], values["amount"]
        return [taken(self.subject, *money), given(values["to_wallet"], *money)]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return transfer(
            from_wallet=self.subject,
            to_wallet=values["to_wallet"],
            asset=values["asset"],
            amount=values["amount"],
            intent=intent,
        )


class ShownAt(forms.HiddenInput):
    def format_value(self, value: Any) -> str:
        return clock.now().isoformat()


class ExchangeForm(IntentForm):
    """Both amounts are fixed at the rate of when the form was shown.

    So what is confirmed is what happens: if the rate has moved since, the exchange is refused.
    """

    field_order = ["amount", "asset", "to_amount", "to_asset", "to_wallet", "exchange_wallet"]

    amount = AmountField(label="Amount sent", required=False, help_text="Give either amount.")
    asset = asset_field("Asset sent")
    to_amount = AmountField(label="Amount received", required=False)
    to_asset = asset_field("Asset received")
    to_wallet = HolderField(Wallet)
    exchange_wallet = HolderField(Wallet, help_text="It takes one asset and gives the other.")
    quoted_at = forms.DateTimeField(required=False, widget=ShownAt)

    def clean(self) -> None:
        asset, to_asset = self.values.get("asset"), self.values.get("to_asset")
        amounts = self.read_amount("amount", asset), self.read_amount("to_amount", to_asset)
        if self.errors or not (asset and to_asset):
            return
        if asset == to_asset:
            self.add_error("to_asset", "Choose another asset than the one sent.")
        elif not any(amounts):
            self.add_error("amount", "Enter the amount sent, the amount received or both.")
        else:
            at = self.values["quoted_at"] or clock.now()
            try:
                self.values["quote"] = quote(asset, to_asset, *amounts, at)
            except Refusal as refusal:
                self.show_refusal(refusal)


class Exchange(WalletAction):
    name = "exchange"
    title = "Exchange"
    explanation = "Change one asset for another at the stored rate, through an exchange wallet."
    done = "Exchanged."
    form_class = ExchangeForm

    def initial(self) -> Values:
        exchanges = Transaction.objects.filter(tenant=self.tenant, type=TransactionType.EXCHANGE)
        latest = exchanges.filter(refused=False).order_by("created_at", "id").last()
        via = latest.exchange_wallet if latest else None
        return {**super().initial(), "to_wallet": self.subject, "exchange_wallet": via}

    def effects(self, values: Values) -> Lines:
        asset, to_asset, quoted = values["asset"], values["to_asset"], values["quote"]
        lines = [("Rate", f"1 {asset} = {quoted.rate.rate} {to_asset}")]
        route = hops(self.subject, values["exchange_wallet"], values["to_wallet"], asset, to_asset)
        for hop in route:
            amount = quoted.sent if hop.asset == asset else quoted.received
            lines += [taken(hop.payer, hop.asset, amount), given(hop.payee, hop.asset, amount)]
        return lines

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return exchange(
            from_wallet=self.subject,
            to_wallet=values["to_wallet"],
            exchange_wallet=values["exchange_wallet"],
            asset=values["asset"],
            to_asset=values["to_asset"],
            amount=values["quote"].sent,
            to_amount=values["quote"].received,
            quoted=True,
            intent=intent,
        )


class PaymentForm(IntentForm):
    aliases = {"fee.percent": "fee_percent", "fee.fixed": "fee_fixed"}
    field_order = ["amount", "asset", "to_wallet", "category", "splits", "fee_percent", "fee_fixed"]

    to_wallet = HolderField(Wallet, required=False)
    category = label_field("Lets lots that are tied to this category be spent.")
    splits = forms.CharField(
        label="Or split between",
        required=False,
        widget=forms.Textarea({"rows": 2, "placeholder": "shop 80\ncourier 20"}),
        help_text="One wallet and its share on each line.",
    )
    fee_percent = AmountField(label="Fee, percent", required=False, help_text="Borne by the payee.")
    fee_fixed = AmountField(label="Fee, fixed", required=False)

    def clean_splits(self) -> list[Split] | None:
        rows = [line.split() for line in self.values["splits"].splitlines() if line.strip()]
        if len(rows) > MAX_SPLITS or any(len(row) != 2 for row in rows):
            raise forms.ValidationError(
                f"Give up to {MAX_SPLITS} lines, each a wallet, a space and a share."
            )
        return [Split(self.fields["to_wallet"].clean(ref), share) for ref, share in rows] or None

    def clean(self) -> None:
        super().clean()
        values = self.values
        fixed = self.read_amount("fee_fixed", self.money_asset()) or 0
        if self.errors:
            return
        if bool(values["to_wallet"]) == bool(values["splits"]):
            self.add_error("to_wallet", "Name one wallet or a split, but not both.")
            return
        percent = values["fee_percent"]
        shares = values["splits"] or [Split(values["to_wallet"], "1")]
        try:
            values["fee"] = Fee(percent=percent or "0", fixed=fixed)
            values["parts"] = divide(values["amount"], shares, values["fee"])
        except Refusal as refusal:
            self.show_refusal(refusal)


class Pay(WalletAction):
    name = "pay"
    title = "Pay"
    explanation = "Pay one or more wallets. Restricted money can be used only with merchants."
    done = "Paid."
    form_class = PaymentForm

    def effects(self, values: Values) -> Lines:
        asset, parts = values["asset"], values["parts"]
        lines = [taken(self.subject, asset, values["amount"])]
        lines += [given(part.payee, asset, part.gross - part.fee) for part in parts]
        if fee := sum(part.fee for part in parts):
            lines.append((f"Credit {system_code('fees', asset)}", asset.describe(fee)))
        return lines

    def transact(self, values: Values, intent: Intent) -> Transaction:
        asked = ("asset", "amount", "to_wallet", "splits", "category", "fee")
        return pay(
            from_wallet=self.subject, intent=intent, **{name: values[name] for name in asked}
        )
