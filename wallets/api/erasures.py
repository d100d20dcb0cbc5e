"""The route that erases an owner's personal text, and its event."""

from collections.abc import Sequence

from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView
from ledger.errors import InUse
from ledger.events.outbox import Announcement
from ledger.events.subjects import Subject
from ledger.models import Erasure
from ledger.models.tenants import Right
from wallets.api.intents import call_of
from wallets.calls import writes
from wallets.models import Wallet


class NewErasureSerializer(StrictSerializer):
    reason = fields.Text("It is kept for ever, so give a case's number and no name.")


class ErasureSerializer(StrictSerializer):
    id = fields.Id("ers")
    owner = fields.Text(example="alice", source="subject")
    reason = fields.Text(example="Request 2291")
    row_count = fields.Integer("The rows that lost text.", example=42)
    attachment_count = fields.Integer("Files on their movements, which stay.", example=0)
    created_by = fields.Text(example="key:cf_3b9d02e7", source="actor")
    created_at = fields.Instant()


NEW_ERASURE, ERASURE = NewErasureSerializer(), ErasureSerializer()


class OwnerErasure(ApiView):
    right = Right.ERASE

    @operation(
        "erase_owner",
        ERASURE,
        201,
        request=NEW_ERASURE,
        example={"reason": "Request 2291"},
        refusals=[InUse],
        replays=True,
    )
    def post(self, request: Request, owner: str) -> HttpResponse:
        """Erase for good the personal text of an owner whose wallets are closed.

        Amounts, codes and actors stay. A repeat that finds nothing more gives the last erasure.
        """
        erasure = writes.erase_owner(call_of(self, NEW_ERASURE), owner)
        return self.answer(ERASURE, erasure, 201, replayed=erasure.replayed)


def show_erasures(announcements: Sequence[Announcement]) -> list[Subject]:
    found = Erasure.objects.in_bulk([key for _, key, _ in announcements])
    held = Wallet.objects.filter(owner__any=[each.subject_id for each in found.values()])
    wallets = list(held.values_list("owner", "id"))
    return [
        Subject(
            ERASURE.to_representation(found[key]),
            wallets=frozenset(each for owner, each in wallets if owner == found[key].subject_id),
        )
        for _, key, _ in announcements
    ]
