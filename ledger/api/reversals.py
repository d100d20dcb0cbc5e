"""The route that reverses a movement."""

from typing import Any

from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.movements import MOVEMENT, POSTING_REFUSALS, NewMovementSerializer
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView
from ledger.errors import ExceedsOriginal, NotReversible
from ledger.models import Direction
from ledger.posting.drafts import ReversalPart
from ledger.posting.reversal import reverse


class ReversalPartSerializer(StrictSerializer):
    """How much to undo of one entry, or of the original's entries on one account."""

    amount = fields.Amount()
    entry = fields.Id("ent", "An entry of the original.", required=False)
    account = fields.Text("In place of `entry`.", required=False)
    direction = fields.Enum(Direction.values, "Of the reversing entry.", required=False)

    def build(self, **values: Any) -> ReversalPart:
        return ReversalPart(**values)


class ReversalSerializer(StrictSerializer):
    reason = fields.Text()
    effective_at = fields.Moment(
        "Now by default, and never before the original.", required=False, allow_null=True
    )
    amount = fields.Amount("A part of a movement of two entries.", required=False)
    entries = Many(child=ReversalPartSerializer(), help_text="A part of any.", required=False)
    replacement = NewMovementSerializer(required=False, allow_null=True)


REVERSAL = ReversalSerializer()


class MovementReversal(ApiView):
    @operation(
        "reverse_movement",
        MOVEMENT,
        201,
        request=REVERSAL,
        example={"reason": "Charged twice", "amount": "2500"},
        refusals=[ExceedsOriginal, NotReversible, *POSTING_REFUSALS],
        idempotent=True,
    )
    def post(self, request: Request, movement: str) -> HttpResponse:
        """Undo all that is left of a movement, or a part. A replacement is posted with it."""
        asked = self.parse(REVERSAL)
        reversal = reverse(
            self.tenant, movement, idempotency_key=self.idempotency_key, actor=self.actor, **asked
        )
        return self.answer(MOVEMENT, reversal, 201, replayed=reversal.replayed)
