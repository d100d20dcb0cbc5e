"""Closed periods and their seals, and what each run of verify found."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q

from ledger.models import blanks, erasable, guards
from ledger.models.chart import Book
from ledger.models.fields import Identified
from ledger.models.tenants import Tenant


class ClosedPeriod(Identified):
    """The days of a book that one close took in. It commits with the book's closed date."""

    id_prefix = "per"
    replayed = False  # the book was already closed through this very day

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+")
    book = models.ForeignKey(Book, models.PROTECT, related_name="+", db_index=False)
    first_day = models.DateField(null=True, help_text="Empty for the book's first period.")
    through = models.DateField()
    closed_at = models.DateTimeField()
    closed_by = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["book", "through"], name="period_once"),
            models.CheckConstraint(condition=Q(first_day__lte=F("through")), name="period_days"),
        ]
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return f"{self.book} through {self.through.day} {self.through:%b %Y}"

    @property
    def stored_seal(self) -> "Seal | None":
        return getattr(self, "seal", None)


class Seal(models.Model):
    """docs/guarantees.md describes the digests."""

    period = models.OneToOneField(ClosedPeriod, models.PROTECT, primary_key=True)
    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    format = models.TextField()
    entry_count = models.BigIntegerField()
    entries_digest = models.BinaryField()
    account_count = models.BigIntegerField()
    balances_digest = models.BinaryField()
    previous_digest = models.BinaryField(help_text="Empty for the book's first seal.")
    digest = models.BinaryField()
    sealed_at = models.DateTimeField()

    class Meta:
        triggers = [guards.append_only()]

    def __str__(self) -> str:
        return self.digest.hex()


class VerificationCause(models.TextChoices):
    WORKER = "worker", "The worker"
    COMMAND = "command", "The command"
    CLOSE = "close", "A close"


class Verification(Identified):
    id_prefix = "ver"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    cause = models.CharField(max_length=10, choices=VerificationCause)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField()
    difference_count = models.BigIntegerField()
    differences = models.JSONField(help_text="The first of them, each as a Difference's fields.")
    since = models.DateTimeField(null=True, help_text="Where what was new began. Empty if full.")
    position = models.BigIntegerField(db_default=0, help_text="In the feed, when it began.")
    turns = models.JSONField(db_default=[], help_text="When each part was last checked.")
    mailed_at = models.DateTimeField(null=True)  # once every recipient has it
    mailed_to = ArrayField(models.TextField(), default=list, db_default=[])
    mail_outcome = models.TextField(default="", help_text="Who was told, or why nobody was.")

    class Meta:
        indexes = [
            models.Index(fields=["tenant", "started_at", "id"], name="verification_by_time"),
        ]
        triggers = [
            guards.never_removed(),
            *erasable.declare(
                "ledger_verification",
                blanks.VERIFICATION,
                guards.fixed(
                    "id",
                    "tenant_id",
                    "cause",
                    "started_at",
                    "finished_at",
                    "difference_count",
                    "differences",
                    "since",
                    "position",
                    "turns",
                ),
            ),
        ]

    @property
    def finding(self) -> str:
        count = self.difference_count
        return f"{count:,} difference{'' if count == 1 else 's'}" if count else "no differences"
