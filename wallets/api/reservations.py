"""Routes for reservations."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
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
from wallets.api.lots import NAMED_BY_PURSE
from wallets.api.sending import NewSplitSerializer
from wallets.api.values import OPTIONAL, Ref
from wallets.calls import writes
from wallets.errors import NotPending, SameWallet
from wallets.filters.lots import ReservationFilters
from wallets.models import Reservation, ReservationStatus
from wallets.operations.reservation import DEFAULT_SECONDS

NAMED_IN_RESERVATION = (*NAMED_BY_PURSE, "made_by")


class NewReservationSerializer(IntentSerializer):
    wallet = Ref()
    asset = Ref()
    amount = fields.Amount()
    category = fields.Text("What it will be spent on.", **OPTIONAL)
    expires_in = fields.Integer(f"Seconds; {DEFAULT_SECONDS} by default.", required=False)


class CommitSerializer(IntentSerializer):
    amount = fields.Amount("All that is held, by default.", required=False)
    to_wallet = Ref("The wallet that is paid.", **OPTIONAL)
    counter_account = Ref("In place of `to_wallet`; `system:funding:ASSET` by default.", **OPTIONAL)
    splits = Many(child=NewSplitSerializer(), help_text="In place of `to_wallet`.", **OPTIONAL)
    fee = FeeSerializer(**OPTIONAL)
    final = fields.Boolean("True by default, which releases the rest.", required=False)


class AdjustmentSerializer(IntentSerializer):
    amount = fields.Amount("What is held from now.", **OPTIONAL)
    expires_in = fields.Integer("Seconds from now.", **OPTIONAL)


class ReleaseSerializer(IntentSerializer):
    pass


class ReservationSerializer(StrictSerializer):
    id = fields.Id("rsv")
    status = fields.Enum(ReservationStatus.values, example="pending")
    wallet = fields.Code(example="alice-main", source="purse.wallet")
    asset = fields.Code(example="USD", source="purse.asset")
    amount = fields.Amount("As last adjusted, with what had been committed by then.")
    committed_amount = fields.Amount("With the fees that were paid on top.", example="0")
    held_amount = fields.Amount("What it holds now.")
    category = fields.Text(example="food", allow_null=True)
    description = fields.Text(example="Checkout", source="made_by.description")
    reference = fields.Text(example="order-1042", source="made_by.reference", allow_null=True)
    metadata = fields.Metadata(source="made_by.metadata")
    transaction = fields.Id("txn", "The one that made it.", source="made_by_id")
    ending_transaction = fields.Id(
        "txn", "Its commit, release or expiry.", source="ended_by_id", allow_null=True
    )
    transactions = Many(
        child=fields.Id("txn"), source="transaction_ids", help_text="All of its own, oldest first."
    )
    last_transaction = fields.Id(
        "txn", "In the answer to a POST, the one that it made.", source="last_transaction_id"
    )
    created_at = fields.Instant()
    expires_at = fields.Instant()
    ended_at = fields.Instant(allow_null=True)


NEW_RESERVATION, RESERVATION = NewReservationSerializer(), ReservationSerializer()
COMMIT, RELEASE = CommitSerializer(), ReleaseSerializer()
ADJUSTMENT = AdjustmentSerializer()


def _its_reservation(view: ApiView, done: tuple[Reservation, bool]) -> HttpResponse:
    reservation, replayed = done
    return view.answer(RESERVATION, reservation, 201, replayed=replayed)


class Reservations(ListView):
    serializer = RESERVATION
    filterset_class = ReservationFilters

    def rows(self) -> QuerySet[Reservation]:
        return Reservation.objects.filter(tenant=self.tenant).prefetch_related(
            *NAMED_IN_RESERVATION
        )

    @wallet_operation(
        "create_reservation",
        NEW_RESERVATION,
        RESERVATION,
        {"wallet": "alice-main", "asset": "USD", "amount": "2500", "expires_in": 600},
        SENDING,
    )
    def post(self, request: Request) -> HttpResponse:
        """Hold funds until they are committed or released, or the reservation expires."""
        return _its_reservation(self, writes.reserve(call_of(self, NEW_RESERVATION)))


class ReservationDetail(ApiView):
    @operation("get_reservation", RESERVATION)
    def get(self, request: Request, reservation: str) -> HttpResponse:
        return self.answer(
            RESERVATION, Reservation.find(self.tenant, reservation, *NAMED_IN_RESERVATION)
        )


class ReservationCommit(ApiView):
    @wallet_operation(
        "commit_reservation",
        COMMIT,
        RESERVATION,
        {"amount": "1000", "to_wallet": "shop"},
        [NotPending, ExceedsOriginal, SameWallet, *RECEIVING, *COUNTERED, *CHARGING],
    )
    def post(self, request: Request, reservation: str) -> HttpResponse:
        """Spend the reserved funds, or a part. To undo that, refund its `last_transaction`."""
        return _its_reservation(self, writes.commit(call_of(self, COMMIT), reservation))


class ReservationAdjustment(ApiView):
    @wallet_operation(
        "adjust_reservation",
        ADJUSTMENT,
        RESERVATION,
        {"amount": "4000", "expires_in": 3600},
        [NotPending, *SENDING],
    )
    def post(self, request: Request, reservation: str) -> HttpResponse:
        """Raise or lower what is held, or change when it expires."""
        return _its_reservation(self, writes.adjust(call_of(self, ADJUSTMENT), reservation))


class ReservationRelease(ApiView):
    @wallet_operation(
        "release_reservation", RELEASE, RESERVATION, {"description": "Cancelled"}, [NotPending]
    )
    def post(self, request: Request, reservation: str) -> HttpResponse:
        """Return all that is still held to the lots it came from."""
        return _its_reservation(self, writes.release(call_of(self, RELEASE), reservation))
