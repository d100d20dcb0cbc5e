"""Money that goes from one wallet to others."""

from typing import Any

from django import forms

from ledger import clock
from ledger.admin.forms import AmountField
from ledger.approvals.actions import Values
from ledger.errors import Refusal
from ledger.models import Asset
from wallets.admin.actions.base import IntentForm, Lines, WalletAction, given, taken
from wallets.admin.actions.fees import ChargingForm, FeeForm, fee_lines, priced
from wallets.engine.plan import Intent
from wallets.forms import HolderField, asset_field, label_field
from wallets.models import Transaction, TransactionType, Wallet
from wallets.operations.exchange import exchange, hops, preview
from wallets.operations.fees import Fee
from wallets.operations.payment import MAX_SPLITS, Split, divide, pay
from wallets.operations.transfer import transfer

ONE_OR_SPLIT = "Name one wallet or a split, but not both."


class TransferForm(ChargingForm):
    field_order = ["amount", "asset", "to_wallet"]

    to_wallet = HolderField(Wallet)


class Transfer(WalletAction):
    name = "transfer"
    title = "Transfer"
    explanation = "Send money to another wallet, in the same asset."
    done = "Transferred."
    form_class = TransferForm

    def effects(self, values: Values) -> Lines:
        asset, made = values["asset"], priced(values["amount"], values["fee"])
        return [
            taken(self.subject, asset, made.paid),
            given(values["to_wallet"], asset, made.received),
            *fee_lines(asset, made.fee, values["fee_account"]),
        ]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return transfer(
            from_wallet=self.subject,
            to_wallet=values["to_wallet"],
            asset=values["asset"],
            amount=values["amount"],
            fee=values["fee"],
            intent=intent,
        )


class ShownAt(forms.HiddenInput):
    def format_value(self, value: Any) -> str:
        return clock.now().isoformat()


class ExchangeForm(ChargingForm):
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
        super().clean()
        asset, to_asset = self.values.get("asset"), self.values.get("to_asset")
        amounts = self.values["amount"], self.read_amount("to_amount", to_asset)
        if self.errors or not (asset and to_asset):
            return
        if asset == to_asset:
            self.add_error("to_asset", "Choose another asset than the one sent.")
        elif not any(amounts):
            self.add_error("amount", "Enter the amount sent, the amount received or both.")
        elif (fee := self.values["fee"]) and not (amounts[0] or fee.on_top):
            self.add_error("fee_borne_by", "Give the amount sent, or let the sender bear it.")
        else:
            at = self.values["quoted_at"] or clock.now()
            try:
                net = amounts[0] and priced(amounts[0], fee).received
                self.values["quote"] = preview(asset, to_asset, net, amounts[1], at)
                self.values["amount"] = amounts[0] or self.values["quote"].sent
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
        made = priced(values["amount"], values["fee"])
        for hop in route:
            out, into = (made.paid, made.received) if hop.asset == asset else [quoted.received] * 2
            lines += [taken(hop.payer, hop.asset, out), given(hop.payee, hop.asset, into)]
        return lines + fee_lines(asset, made.fee, values["fee_account"])

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return exchange(
            from_wallet=self.subject,
            to_wallet=values["to_wallet"],
            exchange_wallet=values["exchange_wallet"],
            asset=values["asset"],
            to_asset=values["to_asset"],
            amount=values["amount"],
            fee=values["fee"],
            to_amount=values["quote"].received,
            quoted=True,
            intent=intent,
        )


class PayeesForm(FeeForm):
    """Gives each payee's `parts`, which are none if neither a wallet nor a split is named."""

    to_wallet = HolderField(Wallet, required=False)
    splits = forms.CharField(
        label="Or split between",
        required=False,
        widget=forms.Textarea({"rows": 2, "placeholder": "shop 80\ncourier 20"}),
        help_text="One wallet and its share on each line.",
    )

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
        if self.errors:
            return
        if values["to_wallet"] and values["splits"]:
            self.add_error("to_wallet", ONE_OR_SPLIT)
            return
        shares = [Split(values["to_wallet"], "1")] if values["to_wallet"] else values["splits"]
        try:
            fee = values["fee"] or Fee()
            values["parts"] = divide(values["amount"], shares, fee) if shares else []
        except Refusal as refusal:
            self.show_refusal(refusal)


def payee_lines(values: Values, asset: Asset) -> Lines:
    made = priced(values["amount"], values["fee"])
    return [
        *(
            given(to, asset, part - (0 if made.fee_on_top else cut))
            for to, part, cut in values["parts"]
        ),
        *fee_lines(asset, made.fee, values["fee_account"]),
    ]


class PaymentForm(PayeesForm, IntentForm):
    field_order = ["amount", "asset", "to_wallet", "category", "splits"]

    category = label_field("Lets lots that are tied to this category be spent.")

    def clean(self) -> None:
        super().clean()
        if not (self.errors or self.values["parts"]):
            self.add_error("to_wallet", ONE_OR_SPLIT)


class Pay(WalletAction):
    name = "pay"
    title = "Pay"
    explanation = "Pay one or more wallets. Restricted money can be used only with merchants."
    done = "Paid."
    form_class = PaymentForm

    def effects(self, values: Values) -> Lines:
        asset, made = values["asset"], priced(values["amount"], values["fee"])
        return [taken(self.subject, asset, made.paid), *payee_lines(values, asset)]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        asked = ("asset", "amount", "to_wallet", "splits", "category", "fee")
        return pay(
            from_wallet=self.subject, intent=intent, **{name: values[name] for name in asked}
        )
