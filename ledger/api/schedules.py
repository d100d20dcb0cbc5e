"""Routes for schedules and their occurrences."""

import json
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger import errors
from ledger.api import fields
from ledger.api.movements import EXAMPLE
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.filters.schedules import OccurrenceFilters, ScheduleFilters
from ledger.models import (
    Direction,
    Frequency,
    Movement,
    Occurrence,
    OccurrenceStatus,
    Schedule,
    ScheduleStatus,
)
from ledger.posting.drafts import EntryDraft, MovementDraft
from ledger.schedules.accruals import reverse_on
from ledger.schedules.occurrences import retry, skip
from ledger.schedules.plans import MAX_DAYS_BACK, create_schedule, stop_schedule
from ledger.schedules.recurrence import Recurrence

_RECURRENCE = ("frequency", "starts_on", "ends_on", "month_end")


class StoredMetadata(fields.Metadata):
    def to_representation(self, value: str) -> Any:
        return json.loads(value)


class ScheduledEntrySerializer(StrictSerializer):
    account = fields.Text("Its code, or in a request its id.")
    direction = fields.Enum(Direction.values)
    amount = fields.Amount("In minor units, above zero.")
    description = fields.Text("Its own, beside the movement's.", required=False)
    metadata = fields.Metadata(required=False)

    def build(self, **values: Any) -> EntryDraft:
        return EntryDraft(**values)


class NewScheduleSerializer(StrictSerializer):
    entries = Many(child=ScheduledEntrySerializer(), help_text="2 to 1,000, all in one book.")
    frequency = fields.Enum(Frequency.values)
    starts_on = fields.Day(f"In an open period, and {MAX_DAYS_BACK} days ago at most.")
    ends_on = fields.Day("Nothing falls after this day.", required=False, allow_null=True)
    month_end = fields.Boolean("Monthly, on the last day of every month.", required=False)
    description = fields.Text(required=False)
    reference = fields.Text(required=False, allow_null=True)
    metadata = fields.Metadata(required=False)

    def build(self, **values: Any) -> tuple[MovementDraft, Recurrence]:
        days = {name: values.pop(name) for name in _RECURRENCE if name in values}
        return MovementDraft(**values), Recurrence(**days)


class ScheduleSerializer(StrictSerializer):
    id = fields.Id("sch")
    book = fields.Code(example="main")
    status = fields.Enum(ScheduleStatus.values)
    frequency = fields.Enum(Frequency.values)
    starts_on = fields.Day()
    ends_on = fields.Day(allow_null=True)
    month_end = fields.Boolean()
    next_on = fields.Day("Null once it has finished or been stopped.", allow_null=True)
    entries = Many(child=ScheduledEntrySerializer())
    description = fields.Text(example="Rent")
    reference = fields.Text(allow_null=True)
    metadata = StoredMetadata()
    reverses = fields.Id("mov", source="reverses_id", allow_null=True)
    created_at = fields.Instant()
    created_by = fields.Text(example="key:cf_3b9d02e7")
    stopped_at = fields.Instant(allow_null=True)
    stopped_by = fields.Text(allow_null=True)


class OccurrenceSerializer(StrictSerializer):
    id = fields.Id("occ")
    schedule = fields.Id("sch", source="schedule_id")
    day = fields.Day()
    status = fields.Enum(OccurrenceStatus.values)
    movement = fields.Id("mov", source="movement_id", allow_null=True)
    error_code = fields.Text(example="insufficient_funds", allow_null=True)
    error_description = fields.Text(allow_null=True)
    decided_at = fields.Instant("When it was last tried, or skipped.")
    decided_by = fields.Text()


class LaterReversalSerializer(StrictSerializer):
    starts_on = fields.Day("The day of the reversal, after the movement's own.")


class RetrySerializer(StrictSerializer):
    effective_on = fields.Day("Its own day by default.", required=False, allow_null=True)


NEW_SCHEDULE, SCHEDULE = NewScheduleSerializer(), ScheduleSerializer()
OCCURRENCE, RETRY, NOTHING = OccurrenceSerializer(), RetrySerializer(), StrictSerializer()

LATER = LaterReversalSerializer()


class Schedules(ListView):
    serializer = SCHEDULE
    filterset_class = ScheduleFilters

    def rows(self) -> QuerySet[Schedule]:
        return Schedule.objects.filter(tenant=self.tenant).select_related("book")

    @operation(
        "create_schedule",
        SCHEDULE,
        201,
        request=NEW_SCHEDULE,
        example={"entries": EXAMPLE["entries"], "frequency": "monthly", "starts_on": "2027-01-31"},
        refusals=[
            errors.Unbalanced,
            errors.UnknownAccount,
            errors.ManagedAccount,
            errors.PeriodClosed,
        ],
        idempotent=True,
    )
    def post(self, request: Request) -> HttpResponse:
        """Have the worker post a movement on a later day, or again and again."""
        draft, recurrence = self.parse(NEW_SCHEDULE)
        draft.idempotency_key = self.idempotency_key
        schedule = create_schedule(self.tenant, draft, recurrence, actor=self.actor)
        return self.answer(SCHEDULE, schedule, 201, replayed=schedule.replayed)


class LaterReversal(ApiView):
    @operation(
        "reverse_movement_later",
        SCHEDULE,
        201,
        request=LATER,
        example={"starts_on": "2099-02-01"},
        refusals=[
            errors.AlreadyExists,
            errors.ExceedsOriginal,
            errors.NotReversible,
            errors.ManagedAccount,
            errors.PeriodClosed,
        ],
        idempotent=True,
    )
    def post(self, request: Request, movement: str) -> HttpResponse:
        """Have the worker reverse, on that day, whatever is then left of an accrual."""
        day, found = self.parse(LATER)["starts_on"], Movement.find(self.tenant, movement)
        schedule = reverse_on(found, day, idempotency_key=self.idempotency_key, actor=self.actor)
        return self.answer(SCHEDULE, schedule, 201, replayed=schedule.replayed)


class ScheduleDetail(ApiView):
    @operation("get_schedule", SCHEDULE)
    def get(self, request: Request, schedule: str) -> HttpResponse:
        return self.answer(SCHEDULE, Schedule.find(self.tenant, schedule))


class ScheduleStop(ApiView):
    @operation("stop_schedule", SCHEDULE)
    def post(self, request: Request, schedule: str) -> HttpResponse:
        """Post nothing more. What is already posted stays."""
        found = Schedule.find(self.tenant, schedule)
        self.parse(NOTHING)
        return self.answer(SCHEDULE, stop_schedule(found, actor=self.actor))


class Occurrences(ListView):
    """The days of schedules that have fallen due, and what became of each."""

    serializer = OCCURRENCE
    filterset_class = OccurrenceFilters

    def rows(self) -> QuerySet[Occurrence]:
        return Occurrence.objects.filter(tenant=self.tenant)


class OccurrenceDetail(ApiView):
    @operation("get_occurrence", OCCURRENCE)
    def get(self, request: Request, occurrence: str) -> HttpResponse:
        return self.answer(OCCURRENCE, Occurrence.find(self.tenant, occurrence))


class OccurrenceRetry(ApiView):
    @operation(
        "retry_occurrence",
        OCCURRENCE,
        201,
        request=RETRY,
        refusals=[
            errors.NotRefused,
            errors.InsufficientFunds,
            errors.AccountNotActive,
            errors.PeriodClosed,
            errors.FutureDate,
        ],
        idempotent=True,
    )
    def post(self, request: Request, occurrence: str) -> HttpResponse:
        """Post an occurrence that was refused."""
        posted = retry(
            Occurrence.find(self.tenant, occurrence),
            idempotency_key=self.idempotency_key,
            actor=self.actor,
            **self.parse(RETRY),
        )
        return self.answer(OCCURRENCE, posted, 201, replayed=posted.replayed)


class OccurrenceSkip(ApiView):
    @operation("skip_occurrence", OCCURRENCE, refusals=[errors.NotRefused])
    def post(self, request: Request, occurrence: str) -> HttpResponse:
        """Give up for good on an occurrence that was refused."""
        found = Occurrence.find(self.tenant, occurrence)
        self.parse(NOTHING)
        return self.answer(OCCURRENCE, skip(found, actor=self.actor))
