"""Webhook endpoints, how far each has followed the event feed, and what was sent to them."""

from urllib.parse import urlsplit

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from ledger import clock
from ledger.models import blanks, erasable, guards
from ledger.models.audit import watch
from ledger.models.fields import Identified, Link
from ledger.models.tenants import Tenant


class EndpointStatus(models.TextChoices):
    ACTIVE = "active"
    PAUSED = "paused"
    REMOVED = "removed"


class DeliveryStatus(models.TextChoices):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


class WebhookEndpoint(Identified):
    id_prefix = "whk"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+")
    url = models.TextField("URL")
    event_types = ArrayField(models.TextField(), default=list, help_text="Empty means all.")
    status = models.CharField(max_length=20, choices=EndpointStatus, default=EndpointStatus.ACTIVE)
    # Signing needs the secret itself, so it is no digest: see `ledger.access.encryption`.
    secret = models.TextField()
    previous_secret = models.TextField(default="")
    secret_replaced_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(default=clock.now)

    new_secret = ""  # in clear, on the instance that was just given it

    class Meta:
        verbose_name = "webhook"
        triggers = [guards.never_removed(), guards.fixed("tenant_id")]

    def __str__(self) -> str:
        parts = urlsplit(self.url)
        return parts.netloc + parts.path.rstrip("/") or self.public_id


class WebhookProgress(models.Model):
    """The workers' side of an endpoint. It changes all the time, and so is not audited."""

    endpoint = models.OneToOneField(
        WebhookEndpoint, models.PROTECT, primary_key=True, related_name="progress"
    )
    tenant = Link(Tenant)
    position = models.BigIntegerField(help_text="Each event up to here was tried or not wanted.")
    failures = models.IntegerField(default=0, help_text="New events failed since the last success.")
    failing_since = models.DateTimeField(null=True)
    held_until = models.DateTimeField(null=True, help_text="No new event is tried before this.")
    resting_until = models.DateTimeField(null=True, help_text="It asked for nothing before this.")
    gone_at = models.DateTimeField(null=True, help_text="It answered 410, and so was paused.")
    worker = models.UUIDField(null=True)
    leased_until = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"At event {self.position}"


class WebhookDelivery(Identified):
    """One event on its way to one endpoint. It is written with its first attempt."""

    id_prefix = "dlv"

    tenant = Link(Tenant)
    endpoint = Link(WebhookEndpoint)
    position = models.BigIntegerField()
    event_id = models.TextField(db_collation="C")
    event_type = models.TextField()
    status = models.CharField(max_length=20, choices=DeliveryStatus)
    queued_at = models.DateTimeField(help_text="When it was first tried, or last asked for again.")
    attempted_at = models.DateTimeField()
    next_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name, verbose_name_plural = "webhook delivery", "webhook deliveries"
        constraints = [
            models.UniqueConstraint(fields=["event_id", "endpoint"], name="delivery_once"),
            models.CheckConstraint(
                condition=Q(status="pending", next_at__isnull=False)
                | Q(status__in=["delivered", "failed"], next_at__isnull=True),
                name="delivery_pending_is_due",
            ),
        ]
        indexes = [
            *(
                models.Index(fields=[by, "status", "attempted_at", "id"], name=f"delivery_by_{by}")
                for by in ("tenant", "endpoint")
            ),
            models.Index(
                fields=["endpoint", "next_at"],
                condition=Q(next_at__isnull=False),
                name="delivery_due",
            ),
        ]

    def __str__(self) -> str:
        return self.event_id or self.public_id


class WebhookAttempt(models.Model):
    tenant = Link(Tenant)
    delivery = models.ForeignKey(WebhookDelivery, models.PROTECT, related_name="attempts")
    at = models.DateTimeField()
    duration_ms = models.IntegerField()
    http_status = models.SmallIntegerField(null=True)
    error = models.TextField(help_text="Empty if the event was accepted.")
    answer = models.TextField(help_text="The start of the answer's body.")

    def __str__(self) -> str:
        return self.error or "Accepted"


watch(WebhookEndpoint, label="r.url", hidden=["secret", "previous_secret"])
erasable.declare("ledger_webhookattempt", blanks.WEBHOOK_ATTEMPT)
