"""Routes that move money between one wallet and the operator's own accounts."""

from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView
from ledger.errors import ExceedsOriginal
from wallets.api.fees import CHARGING, FeeSerializer
from wallets.api.intents import (
    COUNTERED,
    RECEIVING,
    SENDING,
    IntentSerializer,
    call_of,
    wallet_operation,
)
from wallets.api.transactions import TRANSACTION, performed
from wallets.api.values import OPTIONAL, Ref
from wallets.calls import writes
from wallets.engine.purses import LOT_ORDERS


class LotTermsSerializer(StrictSerializer):
    expires_at = fields.Moment("A date lasts to the end of that day.", **OPTIONAL)
    withdrawable = fields.Boolean("True by default.", required=False)
    categories = Many(child=fields.Text(), help_text="All it can be spent on.", required=False)


class CreditSerializer(IntentSerializer):
    asset = Ref()
    amount = fields.Amount()
    counter_account = Ref(
        "By default `system:funding:ASSET`; `system:promotions:ASSET` if not `withdrawable`.",
        **OPTIONAL,
    )
    lot = LotTermsSerializer(**OPTIONAL)
    fee = FeeSerializer(**OPTIONAL)


class DepositSerializer(IntentSerializer):
    to_wallet = Ref()
    asset = Ref()
    amount = fields.Amount("What is expected.")
    external_reference = fields.Text("Its name at the bank or the processor.", **OPTIONAL)
    fee = FeeSerializer(**OPTIONAL)
    lot = LotTermsSerializer(**OPTIONAL)


class DebitSerializer(IntentSerializer):
    asset = Ref()
    amount = fields.Amount()
    counter_account = Ref("`system:funding:ASSET` by default.", **OPTIONAL)
    category = fields.Text("What it is spent on.", **OPTIONAL)
    lot_order = fields.Enum(LOT_ORDERS, "Which go first; `expiring` by default.", required=False)
    lot = fields.Id("lot", "Take from this lot alone.", **OPTIONAL)
    fee = FeeSerializer(**OPTIONAL)


class WriteOffSerializer(IntentSerializer):
    asset = Ref()
    reason = fields.Text()
    amount = fields.Amount("The whole debt by default.", required=False)


CREDIT, DEBIT, WRITE_OFF = CreditSerializer(), DebitSerializer(), WriteOffSerializer()
DEPOSIT = DepositSerializer()


class WalletCredit(ApiView):
    @wallet_operation(
        "credit_wallet",
        CREDIT,
        TRANSACTION,
        {"asset": "USD", "amount": "10000", "description": "Card top-up"},
        [*RECEIVING, *COUNTERED, *CHARGING],
    )
    def post(self, request: Request, wallet: str) -> HttpResponse:
        """Add money from outside. With `lot` it has its own expiry or restrictions."""
        return performed(writes.credit_wallet(call_of(self, CREDIT), wallet))


class Deposits(ApiView):
    @wallet_operation(
        "create_deposit",
        DEPOSIT,
        TRANSACTION,
        {"to_wallet": "alice-main", "asset": "USD", "amount": "5000"},
        [*RECEIVING, *CHARGING],
    )
    def post(self, request: Request) -> HttpResponse:
        """Expect money from outside. It is pending, and moves nothing until you settle it."""
        return performed(writes.deposit(call_of(self, DEPOSIT)))


class WalletDebit(ApiView):
    @wallet_operation(
        "debit_wallet",
        DEBIT,
        TRANSACTION,
        {"asset": "USD", "amount": "2500", "description": "Subscription"},
        [*SENDING, *COUNTERED, *CHARGING],
    )
    def post(self, request: Request, wallet: str) -> HttpResponse:
        """Take money out of the wallet at once."""
        return performed(writes.debit_wallet(call_of(self, DEBIT), wallet))


class WalletWriteOff(ApiView):
    @wallet_operation(
        "write_off_debt",
        WRITE_OFF,
        TRANSACTION,
        {"asset": "USD", "reason": "The merchant is insolvent"},
        [ExceedsOriginal],
    )
    def post(self, request: Request, wallet: str) -> HttpResponse:
        """Give up on a debt, or a part of it."""
        return performed(writes.write_off(call_of(self, WRITE_OFF), wallet))
