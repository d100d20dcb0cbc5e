"""Movements that are to be posted on later days, and what became of each."""

from django.db import models
from django.db.models import F, Q

from ledger.models import blanks, erasable, guards
from ledger.models.chart import Book
from ledger.models.fields import Identified, Link
from ledger.models.journal import Movement
from ledger.models.tenants import Tenant


class Frequency(models.TextChoices):
    ONCE = "once"
    DAILY = "daily"
    WEEKLY = "weekly"
    MONTHLY = "monthly"


class ScheduleStatus(models.TextChoices):
    ACTIVE = "active"
    FINISHED = "finished"
    STOPPED = "stopped"


class Schedule(Identified):
    id_prefix = "sch"
    replayed = False  # the key was known, and nothing new was made

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+")
    book = models.ForeignKey(Book, models.PROTECT, related_name="+", db_index=False)
    # Each has account (a code), direction and amount (a string of minor units).
    entries = models.JSONField()
    description = models.TextField()
    reference = models.TextField(null=True)
    # Text, as in a movement: jsonb would rewrite its numbers.
    metadata = models.TextField()
    frequency = models.CharField(max_length=10, choices=Frequency)
    starts_on = models.DateField()
    ends_on = models.DateField(null=True)
    month_end = models.BooleanField(help_text="On the last day of every month.")
    reverses = Link(Movement, null=True, help_text="What it reverses, in place of `entries`.")
    key_secret = models.TextField(help_text="Never shown, so no caller can take its keys.")
    status = models.CharField(max_length=10, choices=ScheduleStatus)
    next_on = models.DateField(null=True)
    created_at = models.DateTimeField()
    created_by = models.TextField()
    stopped_at = models.DateTimeField(null=True)
    stopped_by = models.TextField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(status="active", next_on__isnull=False)
                | Q(status__in=["finished", "stopped"], next_on=None),
                name="schedule_status",
            ),
            models.CheckConstraint(condition=Q(ends_on__gte=F("starts_on")), name="schedule_days"),
            models.UniqueConstraint(
                fields=["reverses"], condition=Q(status="active"), name="schedule_reverses_once"
            ),
        ]
        indexes = [
            models.Index(
                fields=["tenant", "next_on", "id"],
                condition=Q(next_on__isnull=False),
                name="schedule_due",
            )
        ]
        triggers = [
            guards.never_removed(),
            *erasable.declare(
                "ledger_schedule",
                blanks.SCHEDULE,
                guards.fixed(
                    "id",
                    "tenant_id",
                    "book_id",
                    "entries",
                    "description",
                    "reference",
                    "metadata",
                    "frequency",
                    "starts_on",
                    "ends_on",
                    "month_end",
                    "reverses_id",
                    "key_secret",
                    "created_by",
                ),
            ),
        ]

    def __str__(self) -> str:
        return self.description or self.public_id


class OccurrenceStatus(models.TextChoices):
    POSTED = "posted"
    REFUSED = "refused"
    SKIPPED = "skipped"


class Occurrence(Identified):
    """One day of a schedule, from the first attempt to post it."""

    id_prefix = "occ"
    replayed = False  # it was already posted

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    schedule = models.ForeignKey(
        Schedule, models.PROTECT, related_name="occurrences", db_index=False
    )
    day = models.DateField()
    status = models.CharField(max_length=10, choices=OccurrenceStatus)
    movement = Link(Movement, null=True)
    error_code = models.TextField(null=True)
    error_description = models.TextField(null=True)
    decided_at = models.DateTimeField(help_text="When it was last tried, or skipped.")
    decided_by = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["schedule", "day"], name="occurrence_once"),
            models.CheckConstraint(
                condition=Q(status="posted", movement__isnull=False)
                | Q(status__in=["refused", "skipped"], movement=None),
                name="occurrence_status",
            ),
        ]
        indexes = [
            models.Index(fields=["tenant", "day", "id"], name="occurrence_by_day"),
            models.Index(
                fields=["tenant", "status", "day", "id"],
                condition=~Q(status="posted"),
                name="occurrence_unposted",
            ),
        ]
        triggers = [guards.never_removed(), guards.fixed("id", "tenant_id", "schedule_id", "day")]

    def __str__(self) -> str:
        return f"{self.schedule}, due {self.day.day} {self.day:%b %Y}"
