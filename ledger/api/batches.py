"""The route that posts many movements at once."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.movements import (
    EXAMPLE,
    MOVEMENT,
    POSTING_REFUSALS,
    MovementSerializer,
    NewMovementSerializer,
)
from ledger.api.problems import problem
from ledger.api.responses import json_response
from ledger.api.schema import ProblemSerializer, operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView
from ledger.errors import IdempotencyConflict, InvalidRequest, Refusal
from ledger.posting import dry_runs
from ledger.posting.drafts import MovementDraft
from ledger.posting.post import check_batch_size, post_batch


class KeyedMovementSerializer(NewMovementSerializer):
    idempotency_key = fields.Text("In place of the header.")


class _EachMovement(Many):
    """Keeps a malformed movement's refusal in its place, so that its neighbours can still post."""

    child = KeyedMovementSerializer()

    def to_internal_value(self, data: Any) -> list[MovementDraft | InvalidRequest]:
        if type(data) is not list:
            raise InvalidRequest.at("movements", "must be a list.")
        check_batch_size(len(data))
        parsed = []
        for item in data:
            if type(item) is dict and (key := dry_runs.stand_in_key()):
                item.setdefault("idempotency_key", key)
            try:
                parsed.append(self.child.parse(item))
            except InvalidRequest as refusal:
                parsed.append(refusal)
        return parsed


class BatchSerializer(StrictSerializer):
    atomic = fields.Boolean("If true, all post or none does. If false, each stands alone.")
    movements = _EachMovement(help_text="1 to 5,000, posted in this order.")


class BatchResultSerializer(StrictSerializer):
    status = fields.Integer("What this movement alone would have been answered.", example=201)
    replayed = fields.Boolean("Its key was known, and nothing new was posted.", example=False)
    movement = MovementSerializer(required=False)
    error = ProblemSerializer(required=False)


class BatchResultsSerializer(StrictSerializer):
    results = Many(child=BatchResultSerializer(), help_text="One for each movement, in order.")


BATCH = BatchSerializer()


class MovementBatch(ApiView):
    @operation(
        "create_movement_batch",
        BatchResultsSerializer,
        request=BATCH,
        example={"atomic": False, "movements": [{"idempotency_key": "dep-1042", **EXAMPLE}]},
        refusals=[IdempotencyConflict, *POSTING_REFUSALS],
        replays=True,
        moves_money=True,
    )
    def post(self, request: Request) -> HttpResponse:
        """A refused atomic batch is answered with that movement's problem and its `index`."""
        batch = self.parse(BATCH)
        atomic, items = batch["atomic"], batch["movements"]
        drafts = []
        for index, item in enumerate(items):
            if not isinstance(item, Refusal):
                drafts.append(item)
            elif atomic:
                item.data["index"] = index
                raise item
        posted = iter(drafts and post_batch(self.tenant, drafts, atomic=atomic, actor=self.actor))
        outcomes = [item if isinstance(item, Refusal) else next(posted) for item in items]
        return batch_response(outcomes, "movement", MOVEMENT)


def batch_response(outcomes: Sequence[Any], name: str, shown: StrictSerializer) -> HttpResponse:
    """Each outcome is a refusal, or what was made, which its result has under `name`."""
    results = [
        {"status": each.status, "replayed": each.replayed, "error": problem(each)}
        if isinstance(each, Refusal)
        else {"status": 201, "replayed": each.replayed, name: shown.to_representation(each)}
        for each in outcomes
    ]
    return json_response({"results": results}, replayed=all(each.replayed for each in outcomes))
