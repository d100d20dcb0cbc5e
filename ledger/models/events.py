"""The event feed's one table."""

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from ledger.models import blanks, erasable, guards
from ledger.models.fields import Link
from ledger.models.tenants import Tenant

_NUMBERED_ONCE = pgtrigger.Trigger(
    name="numbered_once",
    when=pgtrigger.Before,
    operation=pgtrigger.Update,
    condition=pgtrigger.Condition("(OLD.last_position IS NOT NULL)"),
    func=guards.refuse("An event keeps its position in the feed"),
)


class EventGroup(models.Model):
    """Events of one type that were written together, so that a batch costs one row."""

    number = models.BigAutoField(primary_key=True)
    tenant = Link(Tenant)
    first_id = models.UUIDField(help_text="The first event's id. The others count on from it.")
    type = models.TextField()
    created_at = models.DateTimeField()
    size = models.IntegerField()
    subjects = ArrayField(models.UUIDField())
    states = models.JSONField(null=True, help_text="For each subject, what may change later.")
    last_position = models.BigIntegerField(null=True, help_text="Null until it is numbered.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["tenant", "last_position"],
                condition=Q(last_position__isnull=False),
                name="event_position",
            )
        ]
        indexes = [
            models.Index(
                fields=["tenant", "number"],
                condition=Q(last_position__isnull=True),
                name="event_unnumbered",
            )
        ]
        triggers = [
            guards.never_removed(),
            *erasable.declare(
                "ledger_eventgroup",
                blanks.EVENTS,
                guards.fixed(
                    "tenant_id", "first_id", "type", "created_at", "size", "subjects", "states"
                ),
                _NUMBERED_ONCE,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.size} of {self.type}"
