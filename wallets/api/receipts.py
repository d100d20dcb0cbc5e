"""Routes for unallocated money."""

from collections.abc import Sequence

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger import errors
from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.events.outbox import Announcement
from ledger.events.subjects import Subject
from wallets.api.intents import COUNTERED, RECEIVING, IntentSerializer, call_of, wallet_operation
from wallets.api.values import OPTIONAL, Ref
from wallets.calls import writes
from wallets.errors import NotPending
from wallets.filters.receipts import ReceiptFilters
from wallets.models import Receipt, ReceiptStatus
from wallets.operations.unallocated import find_receipt


class ReceiptSerializer(StrictSerializer):
    id = fields.Id("rcp")
    status = fields.Enum(ReceiptStatus.values)
    account = fields.Code(source="line.account", example="bank")
    asset = fields.Code(source="line.account.asset", example="USD")
    amount = fields.Amount("The line's, less any part of its movement that was reversed.")
    line = fields.Id("stl", source="line_id")
    day = fields.Day(source="line.day")
    description = fields.Text(source="line.description")
    reference = fields.Text(source="line.reference", allow_null=True)
    reason = fields.Text("Why no wallet got it. The wording may change.")
    transaction = fields.Id("txn", "The credit.", source="transaction_id", allow_null=True)
    movement = fields.Id("mov", "What sent it back.", source="movement_id", allow_null=True)
    created_at = fields.Instant()
    ended_at = fields.Instant(allow_null=True)
    ended_by = fields.Text(allow_null=True)


class ReceiptCreditSerializer(IntentSerializer):
    wallet = Ref()


class ReceiptReturnSerializer(IntentSerializer):
    day = fields.Day("When the bank paid it back. By default, now.", **OPTIONAL)


RECEIPT, CREDIT, RETURN = ReceiptSerializer(), ReceiptCreditSerializer(), ReceiptReturnSerializer()


class Receipts(ListView):
    """Money that came into a bank, and that a `wallets` rule left in `system:unallocated`."""

    serializer = RECEIPT
    filterset_class = ReceiptFilters

    def rows(self) -> QuerySet[Receipt]:
        return Receipt.with_amounts().filter(tenant=self.tenant)


class ReceiptDetail(ApiView):
    @operation("get_receipt", RECEIPT)
    def get(self, request: Request, receipt: str) -> HttpResponse:
        return self.answer(RECEIPT, find_receipt(self.tenant, receipt))


class ReceiptCredit(ApiView):
    @wallet_operation(
        "credit_receipt", CREDIT, RECEIPT, {"wallet": "alice-main"}, [NotPending, *RECEIVING]
    )
    def post(self, request: Request, receipt: str) -> HttpResponse:
        """Give all of it to a wallet, now."""
        done = writes.credit_receipt(call_of(self, CREDIT), receipt)
        return self.answer(RECEIPT, done, 201, replayed=done.replayed)


class ReceiptReturn(ApiView):
    @wallet_operation(
        "send_back_receipt",
        RETURN,
        RECEIPT,
        {"reference": "bank-77031"},
        [NotPending, errors.PeriodClosed, errors.FutureDate, *COUNTERED],
    )
    def post(self, request: Request, receipt: str) -> HttpResponse:
        """Record that the bank paid it back. That line is matched when it is imported."""
        done = writes.send_back_receipt(call_of(self, RETURN), receipt)
        return self.answer(RECEIPT, done, 201, replayed=done.replayed)


def show_receipts(announcements: Sequence[Announcement]) -> list[Subject]:
    rows = Receipt.with_amounts().select_related("transaction")
    found, subjects = rows.in_bulk([key for _, key, _ in announcements]), []
    for event_type, key, _ in announcements:
        row = found[key]
        shown, wallets = RECEIPT.to_representation(row), set()
        if event_type == "receipt.pending":
            shown |= dict.fromkeys(["transaction", "movement", "ended_at", "ended_by"])
            shown |= {"status": "pending", "amount": str(row.line.amount)}
        elif row.transaction and row.transaction.to_wallet_id:
            wallets.add(row.transaction.to_wallet_id)
        subjects.append(Subject(shown, frozenset([row.line.account_id]), frozenset(wallets)))
    return subjects
