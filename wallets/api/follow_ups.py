"""Routes that end or undo an earlier transaction."""

from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.views import ApiView
from ledger.errors import (
    AccountNotActive,
    ExceedsOriginal,
    ManagedAccount,
    NotReversible,
    UnknownAccount,
)
from wallets.api.intents import (
    COUNTERED,
    SENDING,
    IntentSerializer,
    call_of,
    wallet_operation,
)
from wallets.api.transactions import TRANSACTION, performed
from wallets.api.values import OPTIONAL, Ref
from wallets.calls import writes
from wallets.errors import AmountTooSmall, LimitExceeded, NotPending

_UNDOING = [ExceedsOriginal, NotReversible, AmountTooSmall]


class SettlementSerializer(IntentSerializer):
    external_reference = fields.Text("Its name at the bank or on the network.", **OPTIONAL)
    counter_account = Ref("The bank; `system:funding:ASSET` by default.", **OPTIONAL)
    amount = fields.Amount("Of a deposit, if it differs from what was expected.", **OPTIONAL)


class FailureSerializer(IntentSerializer):
    error_code = fields.Text("Yours, such as the bank's.")
    error_description = fields.Text(**OPTIONAL)


class ChargebackSerializer(IntentSerializer):
    reason = fields.Text()
    amount = fields.Amount("In the original's `asset`; what is left, by default.", required=False)
    from_wallet = Ref("The one payee of a split that gives it back.", **OPTIONAL)


class RefundSerializer(ChargebackSerializer):
    refund_fee = fields.Boolean("Return the fee's share too, to who bore it.", required=False)


class TransactionReversalSerializer(IntentSerializer):
    reason = fields.Text()
    counter_account = Ref("Of a withdrawal or a chargeback; the original's by default.", **OPTIONAL)


REVERSAL = TransactionReversalSerializer()
SETTLEMENT, FAILURE = SettlementSerializer(), FailureSerializer()
REFUND, CHARGEBACK = RefundSerializer(), ChargebackSerializer()


class Settlement(ApiView):
    @wallet_operation(
        "settle_transaction",
        SETTLEMENT,
        TRANSACTION,
        {"external_reference": "bank-77031"},
        [NotPending, AmountTooSmall, LimitExceeded, *COUNTERED],
    )
    def post(self, request: Request, transaction: str) -> HttpResponse:
        """End a pending transaction as succeeded. The answer is that same transaction."""
        return performed(writes.settle(call_of(self, SETTLEMENT), transaction))


class Failure(ApiView):
    @wallet_operation(
        "fail_transaction",
        FAILURE,
        TRANSACTION,
        {"error_code": "account_closed", "error_description": "The bank account is closed."},
        [NotPending],
    )
    def post(self, request: Request, transaction: str) -> HttpResponse:
        """End a pending transaction as failed. A withdrawal's funds return to the wallet."""
        return performed(writes.fail(call_of(self, FAILURE), transaction))


class Refund(ApiView):
    @wallet_operation(
        "refund_transaction",
        REFUND,
        TRANSACTION,
        {"reason": "Out of stock", "amount": "2500"},
        [*_UNDOING, *SENDING, AccountNotActive],
    )
    def post(self, request: Request, transaction: str) -> HttpResponse:
        """Give money back from the payee, by a new transaction. By default a fee stays earned."""
        return performed(writes.refund(call_of(self, REFUND), transaction))


class Chargeback(ApiView):
    @wallet_operation(
        "charge_back_transaction",
        CHARGEBACK,
        TRANSACTION,
        {"reason": "Goods never arrived"},
        _UNDOING,
    )
    def post(self, request: Request, transaction: str) -> HttpResponse:
        """As a refund, but no status or floor stops it. What the payee lacks becomes debt."""
        return performed(writes.chargeback(call_of(self, CHARGEBACK), transaction))


class Reversal(ApiView):
    @wallet_operation(
        "reverse_transaction",
        REVERSAL,
        TRANSACTION,
        {"reason": "The bank sent it back"},
        [ExceedsOriginal, NotReversible, UnknownAccount, ManagedAccount],
    )
    def post(self, request: Request, transaction: str) -> HttpResponse:
        """Undo a settled withdrawal, a chargeback, a write-off, an award or a conversion, once."""
        return performed(writes.reverse_transaction(call_of(self, REVERSAL), transaction))
