"""The fee in the form of any operation, and in what staff are shown before they confirm."""

from django import forms

from ledger.admin.forms import AccountField, AmountField
from ledger.errors import Refusal
from ledger.models import Account, Asset
from wallets.admin.actions.base import IntentForm, Lines, MoneyForm, account_line
from wallets.errors import AmountTooSmall
from wallets.models import Transaction
from wallets.operations.fees import Fee

_PARTS = ("percent", "fixed", "min", "max", "borne_by", "account")
_BEARERS = {"receiver": "The receiver, out of the amount", "sender": "The sender, on top"}


class FeeForm(MoneyForm):
    """Gives `fee`, or None. The template folds away the fields whose names begin with `fee_`."""

    fee_percent = AmountField(label="Fee, percent", required=False)
    fee_fixed = AmountField(label="Fee, fixed", required=False)
    fee_min = AmountField(label="Fee, at least", required=False)
    fee_max = AmountField(label="Fee, at most", required=False)
    fee_borne_by = forms.ChoiceField(label="Fee borne by", choices=_BEARERS, required=False)
    fee_account = AccountField(required=False, help_text="Earns it. Leave empty for fees.")

    def show_refusal(self, refusal: Refusal) -> None:
        self.aliases = self.aliases | {f"fee.{name}": f"fee_{name}" for name in _PARTS}
        super().show_refusal(refusal)

    def has_fee(self) -> bool:
        return any(self[f"fee_{name}"].value() for name in _PARTS if name != "borne_by")

    def clean(self) -> None:
        super().clean()
        values, asset = self.values, self.money_asset()
        fixed, least, most = (self.read_amount(f"fee_{name}", asset) for name in _PARTS[1:4])
        values["fee"] = None
        if self.errors or not self.has_fee():
            return
        try:
            values["fee"] = Fee(
                percent=values["fee_percent"] or "0",
                fixed=fixed or 0,
                min=least,
                max=most,
                borne_by=values["fee_borne_by"] or "receiver",
                account=values["fee_account"].code if values["fee_account"] else None,
            )
        except Refusal as refusal:
            self.show_refusal(refusal)


class ChargingForm(FeeForm, IntentForm):
    pass


def priced(amount: int, fee: Fee | None) -> Transaction:
    """Unsaved, for its `fee`, `paid` and `received`."""
    made = Transaction(amount=amount, fee=fee.of(amount) if fee else 0)
    made.fee_on_top = bool(fee and fee.on_top)
    if made.received <= 0:
        raise AmountTooSmall("The fee leaves nothing of the amount.")
    return made


def fee_lines(
    asset: Asset, amount: int, account: Account | None = None, side: str = "Credit"
) -> Lines:
    return [account_line(side, account, asset, amount, "fees")] if amount else []
