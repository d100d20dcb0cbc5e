"""Requests that wait for a second person, and passwords that someone else has seen."""

import pgtrigger
from django.conf import settings
from django.db import models
from django.db.models import F, Q

from ledger import clock
from ledger.models import blanks, erasable, guards
from ledger.models.fields import Identified
from ledger.models.tenants import Tenant


class RequestStatus(models.TextChoices):
    PENDING = "pending", "Waiting"
    READY = "ready", "To collect"  # approved, and carried out when its requester takes the secret
    DONE = "done", "Approved"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"
    REFUSED = "refused"  # approved, but the books would not take it


OPEN = (RequestStatus.PENDING, RequestStatus.READY)

_DECIDED_ONCE = pgtrigger.Trigger(
    name="decided_once",
    when=pgtrigger.Before,
    operation=pgtrigger.Update,
    condition=pgtrigger.Condition(
        "(OLD.status <> 'pending' AND (OLD.status <> 'ready' OR NEW.status = 'pending'"
        " OR (OLD.approver_id, OLD.approved_at, OLD.approved_preview) IS DISTINCT FROM"
        " (NEW.approver_id, NEW.approved_at, NEW.approved_preview)))"
    ),
    func=guards.refuse("A decision on a request never changes"),
)


class ApprovalRequest(Identified):
    id_prefix = "req"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    action = models.TextField()
    subject_id = models.TextField()
    data = models.JSONField(help_text="The form, as it was sent.")
    key = models.TextField(help_text="The form's, so that sending it twice makes one request.")
    concerns = models.JSONField(
        default=list,
        db_default=models.Value([], models.JSONField()),
        help_text="The ids of the rows that it is about.",
    )
    title = models.TextField()
    requester = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField(default=clock.now)
    requested_preview = models.JSONField()

    status = models.CharField(max_length=10, choices=RequestStatus, default=RequestStatus.PENDING)
    approver = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    approved_at = models.DateTimeField(null=True)
    approved_preview = models.JSONField(null=True)
    ended_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    ended_at = models.DateTimeField(null=True)
    reason = models.TextField(default="", help_text="Why it was rejected or refused.")
    result_address = models.TextField(default="")

    class Meta:
        verbose_name = "approval"
        constraints = [
            models.UniqueConstraint(fields=["tenant", "key"], name="request_once"),
            models.CheckConstraint(condition=~Q(approver=F("requester")), name="request_not_own"),
            models.CheckConstraint(
                condition=Q(approver__isnull=False) | ~Q(status__in=["ready", "done"]),
                name="request_has_approver",
            ),
        ]
        indexes = [
            models.Index(fields=["tenant", "id"], name="request_by_age"),
            models.Index(fields=["tenant", "status", "id"], name="request_by_status"),
        ]
        triggers = [
            guards.never_removed(),
            *erasable.declare(
                "ledger_approvalrequest",
                blanks.REQUEST,
                guards.fixed(
                    *("id", "tenant_id", "action", "subject_id", "data", "key", "title"),
                    *("requester_id", "requested_at", "requested_preview", "concerns"),
                ),
                _DECIDED_ONCE,
            ),
        ]

    def __str__(self) -> str:
        return self.title


class IssuedPassword(models.Model):
    """A password that was shown to an administrator. It serves only to choose another."""

    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="issued_password"
    )
    hashed = models.TextField()

    def __str__(self) -> str:
        return str(self.user)
