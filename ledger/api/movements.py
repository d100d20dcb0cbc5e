"""Routes that post and read movements."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger import errors
from ledger.api import fields
from ledger.api.entries import EntrySerializer
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.filters.movements import MovementFilters
from ledger.models import Direction, Movement
from ledger.posting.drafts import EntryDraft, MovementDraft
from ledger.posting.post import post
from ledger.reading.history import movement_records
from ledger.reading.records import PostedMovement

POSTING_REFUSALS = [
    errors.VersionConflict,
    errors.Unbalanced,
    errors.InsufficientFunds,
    errors.UnknownAccount,
    errors.AccountNotActive,
    errors.ManagedAccount,
    errors.PeriodClosed,
    errors.FutureDate,
]
EXAMPLE = {
    "description": "Deposit",
    "reference": "dep-1042",
    "entries": [
        {"account": "bank", "direction": "debit", "amount": "10000"},
        {"account": "alice", "direction": "credit", "amount": "10000"},
    ],
}


class NewEntrySerializer(StrictSerializer):
    account = fields.Text("Its code or id.")
    direction = fields.Enum(Direction.values)
    amount = fields.Amount("In minor units, above zero.")
    client_id = fields.Text("Your own name for this entry.", required=False, allow_null=True)
    expected_version = fields.Integer(
        "Post only if the account's balance is at this version.", required=False, allow_null=True
    )
    description = fields.Text("Its own, beside the movement's.", required=False)
    metadata = fields.Metadata(required=False)

    def build(self, **values: Any) -> EntryDraft:
        return EntryDraft(**values)


class NewMovementSerializer(StrictSerializer):
    entries = Many(child=NewEntrySerializer(), help_text="2 to 1,000, all in one book.")
    description = fields.Text(required=False)
    reference = fields.Text("Yours, to find it by. Not unique.", required=False, allow_null=True)
    effective_at = fields.Moment(
        "Now by default, and never in the future. A past date means the start of that day.",
        required=False,
        allow_null=True,
    )
    metadata = fields.Metadata(required=False)

    def build(self, **values: Any) -> MovementDraft:
        return MovementDraft(**values)


class MovementSerializer(StrictSerializer):
    id = fields.Id("mov")
    book = fields.Text(example="main")
    status = fields.Enum(["posted", "partly_reversed", "reversed"])
    description = fields.Text(example="Deposit")
    reference = fields.Text(example="dep-1042", allow_null=True)
    effective_at = fields.Instant()
    recorded_at = fields.Instant()
    recorded_by = fields.Text(example="key:cf_3b9d02e7")
    entries = Many(child=EntrySerializer())
    metadata = fields.Metadata()
    transaction = fields.Id("txn", "The wallet transaction that made it.", allow_null=True)
    reverses = fields.Id("mov", "Of a reversal: what it undoes.", allow_null=True)
    reason = fields.Text("Of a reversal: why.", example="Wrong amount", allow_null=True)
    replacement = fields.Id("mov", "Of a reversal: what was posted with it.", allow_null=True)
    replaces = fields.Id("mov", "Of a replacement: the original.", allow_null=True)
    reversals = Many(child=fields.Id("mov"))
    reversed_at = fields.Instant("When the latest reversal was recorded.", allow_null=True)


NEW_MOVEMENT, MOVEMENT = NewMovementSerializer(), MovementSerializer()


class Movements(ListView):
    """In the order recorded, or by effective time with `from` or `to`."""

    serializer = MOVEMENT
    filterset_class = MovementFilters

    def rows(self) -> QuerySet[Movement]:
        return Movement.objects.filter(tenant=self.tenant)

    def records(self, rows: list[Movement]) -> list[PostedMovement]:
        return movement_records(rows)

    @operation(
        "create_movement",
        MOVEMENT,
        201,
        request=NEW_MOVEMENT,
        example=EXAMPLE,
        refusals=POSTING_REFUSALS,
        idempotent=True,
    )
    def post(self, request: Request) -> HttpResponse:
        """Post entries whose debits equal their credits in each asset."""
        draft = self.parse(NEW_MOVEMENT)
        draft.idempotency_key = self.idempotency_key
        movement = post(self.tenant, draft, actor=self.actor)
        return self.answer(MOVEMENT, movement, 201, replayed=movement.replayed)


class MovementDetail(ApiView):
    @operation("get_movement", MOVEMENT)
    def get(self, request: Request, movement: str) -> HttpResponse:
        (record,) = movement_records([Movement.find(self.tenant, movement)])
        return self.answer(MOVEMENT, record)
