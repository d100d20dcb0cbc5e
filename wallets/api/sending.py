"""Routes that send money: transfers, exchanges, payments, withdrawals and external transactions."""

from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView
from ledger.errors import NoRate
from wallets.api.fees import CHARGING, FeeSerializer
from wallets.api.intents import SENDING, IntentSerializer, call_of, wallet_operation
from wallets.api.transactions import TRANSACTION, performed
from wallets.api.values import OPTIONAL, Ref
from wallets.calls import writes
from wallets.errors import (
    QuoteExpired,
    QuoteUsed,
    RateMismatch,
    SameWallet,
    WalletInDebt,
    WalletNotActive,
)


class TransferSerializer(IntentSerializer):
    from_wallet = Ref()
    to_wallet = Ref()
    asset = Ref("Required, unless there is a `quote`.", required=False)
    amount = fields.Amount("Required, unless there is a `to_amount` or a `quote`.", **OPTIONAL)
    to_asset = Ref("Another asset makes it an exchange.", **OPTIONAL)
    to_amount = fields.Amount("Of an exchange: what arrives.", **OPTIONAL)
    exchange_wallet = Ref("Of an exchange: the wallet that trades the two assets.", **OPTIONAL)
    quote = fields.Id("quo", "In place of the assets, amounts and exchange wallet.", **OPTIONAL)
    fee = FeeSerializer(**OPTIONAL)


class NewSplitSerializer(StrictSerializer):
    to_wallet = Ref()
    share = fields.DecimalText("A weight. The shares need not add up to anything.")


class PaymentSerializer(IntentSerializer):
    from_wallet = Ref()
    asset = Ref()
    amount = fields.Amount("What the payer pays.")
    to_wallet = Ref(**OPTIONAL)
    splits = Many(child=NewSplitSerializer(), help_text="In place of `to_wallet`.", **OPTIONAL)
    category = fields.Text("What it is spent on.", **OPTIONAL)
    fee = FeeSerializer(**OPTIONAL)


class WithdrawalSerializer(IntentSerializer):
    from_wallet = Ref()
    asset = Ref()
    amount = fields.Amount()
    fee = FeeSerializer(**OPTIONAL)


class ExternalTransactionSerializer(IntentSerializer):
    network = fields.Text()
    external_reference = fields.Text("Its name on that network.")
    from_wallet = Ref(**OPTIONAL)
    to_wallet = Ref(**OPTIONAL)
    asset = Ref()
    amount = fields.Amount()


TRANSFER, PAYMENT = TransferSerializer(), PaymentSerializer()
WITHDRAWAL, EXTERNAL = WithdrawalSerializer(), ExternalTransactionSerializer()


class Transfers(ApiView):
    @wallet_operation(
        "create_transfer",
        TRANSFER,
        TRANSACTION,
        {"from_wallet": "alice-main", "to_wallet": "bob-main", "asset": "USD", "amount": "5000"},
        [*SENDING, SameWallet, NoRate, RateMismatch, QuoteExpired, QuoteUsed, *CHARGING],
    )
    def post(self, request: Request) -> HttpResponse:
        """Move money to another wallet; across assets, through an exchange wallet."""
        return performed(writes.transfer(call_of(self, TRANSFER)))


class Payments(ApiView):
    @wallet_operation(
        "create_payment",
        PAYMENT,
        TRANSACTION,
        {
            "from_wallet": "alice-main",
            "to_wallet": "shop",
            "asset": "USD",
            "amount": "10000",
            "fee": {"percent": "2.9", "fixed": "30"},
        },
        [*SENDING, SameWallet, *CHARGING],
    )
    def post(self, request: Request) -> HttpResponse:
        """Pay one payee, or several by shares that add up to the last unit."""
        return performed(writes.pay(call_of(self, PAYMENT)))


class Withdrawals(ApiView):
    @wallet_operation(
        "create_withdrawal",
        WITHDRAWAL,
        TRANSACTION,
        {"from_wallet": "alice-main", "asset": "USD", "amount": "4000"},
        [*SENDING, *CHARGING],
    )
    def post(self, request: Request) -> HttpResponse:
        """Set funds aside in transit. The transaction is pending until you settle or fail it."""
        return performed(writes.withdraw(call_of(self, WITHDRAWAL)))


class ExternalTransactions(ApiView):
    @wallet_operation(
        "create_external_transaction",
        EXTERNAL,
        TRANSACTION,
        {
            "network": "sepa",
            "external_reference": "bank-77031",
            "from_wallet": "alice-main",
            "asset": "USD",
            "amount": "4000",
        },
        [WalletNotActive, WalletInDebt, SameWallet],
    )
    def post(self, request: Request) -> HttpResponse:
        """Record what settles on another network. It is pending, and never has a movement."""
        return performed(writes.record_external(call_of(self, EXTERNAL)))
