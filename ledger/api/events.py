"""The route that reads events, and movements as their events show them."""

from collections.abc import Sequence
from dataclasses import replace

from django.http import HttpResponse
from rest_framework.request import Request

from ledger import ids
from ledger.access import rights
from ledger.api import fields
from ledger.api.movements import MOVEMENT
from ledger.api.responses import json_response
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView
from ledger.events import feed, subjects
from ledger.events.outbox import Announcement
from ledger.events.subjects import Subject
from ledger.models import Movement
from ledger.reading.history import movement_records


class EventQuery(StrictSerializer):
    cursor = fields.Text(
        "A `next_cursor` or an event's `cursor`; or `now`, to pass over all that is there.",
        default=feed.START,
    )
    type = fields.Text("One type, or several with commas between.", required=False)
    limit = fields.Count(1, 1000, "The most events to give.", default=50)


class EventSerializer(StrictSerializer):
    id = fields.Id("evt")
    type = fields.Text(
        f"One of {', '.join(subjects.type_names())}. New types may appear.",
        example="movement.posted",
    )
    created_at = fields.Instant()
    cursor = fields.Text("Reads on from just after this event.", example="42-5b8f0a47")
    data_ = fields.Metadata("The movement, transaction or other subject, as it was then.")


class EventPaginationSerializer(StrictSerializer):
    has_more = fields.Boolean()
    next_cursor = fields.Text("Always there: keep it, and ask again.", example="42-5b8f0a47")


class EventPageSerializer(StrictSerializer):
    data_ = Many(child=EventSerializer())
    pagination = EventPaginationSerializer()


class Events(ApiView):
    query_serializer = EventQuery()
    read_by_every_key = True  # Each gets the types that it reaches.

    @operation("list_events", EventPageSerializer)
    def get(self, request: Request) -> HttpResponse:
        """Oldest first. A reader that follows the cursor sees each event exactly once.

        Within one commit, movements come first, then transactions, then reservations.
        """
        asked = feed.check_types(self.query["type"].split(",")) if "type" in self.query else ()
        page = feed.read(
            self.tenant,
            after=feed.position_of(self.tenant, self.query["cursor"]),
            limit=self.query["limit"],
            types=rights.event_types(self.key, asked),
        )
        return json_response(
            {
                "data": [event.shown() for event in page.events],
                "pagination": {"has_more": page.has_more, "next_cursor": page.cursor},
            }
        )


def show_movements(announcements: Sequence[Announcement]) -> list[Subject]:
    rows = list(Movement.objects.filter(id__any=[key for _, key, _ in announcements]))
    wallets = subjects.wallets_in([row.origin_id for row in rows if row.origin_id])
    shown = {}
    for row, record in zip(rows, movement_records(rows), strict=True):
        as_posted = replace(record, status="posted", reversals=[], reversed_at=None)
        accounts = (ids.parse_id("acc", entry.account_id) for entry in record.entries)
        shown[row.id] = Subject(
            MOVEMENT.to_representation(as_posted),
            frozenset(filter(None, accounts)),
            frozenset(wallets.get(row.id, ())),
        )
    return [shown[key] for _, key, _ in announcements]
