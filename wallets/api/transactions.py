"""Routes that read transactions, and the answer of every operation."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.responses import json_response
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.database import sql
from ledger.filters.base import Filters
from wallets.api.lines import LINE, NAMED_IN_LINE, WalletEntrySerializer
from wallets.filters.transactions import TransactionFilters
from wallets.models import Transaction, TransactionStatus, TransactionType

NAMED_IN_TRANSACTION = (
    "from_wallet",
    "to_wallet",
    "exchange_wallet",
    "counter_account",
    "fee_account",
    "owner",
    "program",
    "asset",
    "to_asset",
)


class SplitSerializer(StrictSerializer):
    to_wallet = fields.Text("The payment's payee, in its refund too.", example="shop")
    share = fields.DecimalText("Null in a refund or chargeback.", allow_null=True)
    amount = fields.Amount("Before the fee.")
    fee = fields.Amount("Null in a refund that keeps it.", example="0", allow_null=True)


class TransactionSerializer(StrictSerializer):
    id = fields.Id("txn")
    type = fields.Enum(TransactionType.values, example="payment")
    status = fields.Enum(TransactionStatus.values, example="succeeded")
    from_wallet = fields.Code(example="alice-main", allow_null=True)
    to_wallet = fields.Code(example="shop", allow_null=True)
    splits = Many(child=SplitSerializer())
    asset = fields.Code(example="USD")
    amount = fields.Amount("Null if it was refused before it was worked out.", allow_null=True)
    expected_amount = fields.Amount("What a deposit was made for.", allow_null=True)
    to_asset = fields.Code("Of an exchange or conversion.", example="EUR", allow_null=True)
    to_amount = fields.Amount(allow_null=True)
    exchange_wallet = fields.Code(example="exchange", allow_null=True)
    rate = fields.DecimalText("Major units of `to_asset` for one of `asset`.", allow_null=True)
    fee = fields.Amount("Of a refund or a reversal: what it returned.", example="500")
    fee_borne_by = fields.Text("`receiver` or `sender`.", example="receiver", allow_null=True)
    fee_account = fields.Code("Null unless one was named.", example="commission", allow_null=True)
    category = fields.Text(example="food", allow_null=True)
    counter_account = fields.Code(example="system:funding:USD", allow_null=True)
    owner = fields.Code("The member, in a reward program.", example="alice", allow_null=True)
    program = fields.Code(example="loyalty", allow_null=True)
    reservation = fields.Id("rsv", source="reservation_id", allow_null=True)
    quote = fields.Id("quo", source="quote_id", allow_null=True)
    movements = Many(child=fields.Id("mov"), source="movement_ids")
    original = fields.Id("txn", "What it undoes.", source="original_id", allow_null=True)
    reason = fields.Text(example="Out of stock", allow_null=True)
    description = fields.Text(example="Lunch")
    reference = fields.Text(example="order-1042", allow_null=True)
    metadata = fields.Metadata()
    network = fields.Text(example="sepa", allow_null=True)
    external_reference = fields.Text(example="bank-77031", allow_null=True)
    error_code = fields.Text(example="insufficient_funds", allow_null=True)
    error_description = fields.Text(allow_null=True)
    error_data = fields.Metadata(
        "The figures of a refusal.", example={"available": "250"}, allow_null=True
    )
    completion = fields.Metadata(
        "The `description`, `reference` and `metadata` that it was settled or failed with."
    )
    created_by = fields.Text(example="key:cf_3b9d02e7", source="actor")
    created_at = fields.Instant()
    completed_at = fields.Instant("Null while it is pending.", allow_null=True)


class TransactionDetailSerializer(TransactionSerializer):
    entries = Many(child=WalletEntrySerializer(), help_text="Its lines in wallets' ledgers.")


TRANSACTION = TransactionSerializer()


def performed(transaction: Transaction, **more: Any) -> HttpResponse:
    """An operation's answer."""
    shown = TRANSACTION.to_representation(transaction) | more
    return json_response(shown, 201, replayed=transaction.replayed)


class Transactions(ListView):
    """By the time they were made, refused ones included."""

    serializer = TRANSACTION
    filterset_class = TransactionFilters

    def rows(self) -> QuerySet[Transaction]:
        return Transaction.objects.filter(tenant=self.tenant)

    def narrowed(self, filters: Filters) -> QuerySet[Transaction]:
        # Prefetched, so that joins do not sway the list's plan.
        return super().narrowed(filters).prefetch_related(*NAMED_IN_TRANSACTION)


class TransactionDetail(ApiView):
    @operation("get_transaction", TransactionDetailSerializer)
    def get(self, request: Request, transaction: str) -> HttpResponse:
        with sql.snapshot():  # or a settlement could show in the lines and not in the status
            found = Transaction.find(self.tenant, transaction, *NAMED_IN_TRANSACTION)
            lines = LINE.show_each(found.lines.select_related(*NAMED_IN_LINE).order_by("number"))
        return json_response(TRANSACTION.to_representation(found) | {"entries": lines})
