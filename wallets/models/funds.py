"""The daily record of customers' money, and its signatures."""

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from ledger.models import Tenant, guards
from ledger.models.audit import watch
from ledger.models.fields import Identified, Link

SIGNATURES = 2
_MAIL = ["mailed_at", "mailed_to", "mail_outcome"]

_FOLLOWS_THE_LAST = pgtrigger.Trigger(
    name="follows_the_last",
    when=pgtrigger.Before,
    operation=pgtrigger.Insert,
    func=f"""
        IF NEW.version > 1 AND NOT EXISTS (
            SELECT FROM wallets_fundsrecord
            WHERE (tenant_id, day, version) = (NEW.tenant_id, NEW.day, NEW.version - 1)
        ) THEN
            {guards.refuse("The versions of a daily record have no gap")}
        END IF;
        RETURN NEW;
    """,
)
_FITS_ITS_RECORD = pgtrigger.Trigger(
    name="fits_its_record",
    when=pgtrigger.Before,
    operation=pgtrigger.Insert,
    func=f"""
        IF NOT EXISTS (
            SELECT FROM wallets_fundsrecord
            WHERE (id, tenant_id, digest) = (NEW.record_id, NEW.tenant_id, NEW.digest)
                AND (NEW.position > 1 OR NOT short OR btrim(NEW.note) <> '')
        ) OR NEW.position > 1 AND NOT EXISTS (
            SELECT FROM wallets_fundssignature WHERE record_id = NEW.record_id
        ) THEN
            {guards.refuse("A signature fits its record, and the first explains any shortfall")}
        END IF;
        RETURN NEW;
    """,
)


class FundsRecord(Identified):
    """One version of one day. The highest version is the one that counts."""

    id_prefix = "fnd"

    tenant = Link(Tenant)
    day = models.DateField()
    version = models.PositiveIntegerField()
    marks = ArrayField(models.UUIDField(), help_text="The accounts that were marked.")
    figures = models.JSONField(help_text="Rows of `wallets.funds.position.Position`.")
    short = models.BooleanField()
    lacks_bank = models.BooleanField(help_text="Some money has no statement.")
    made_at = models.DateTimeField()
    made_by = models.TextField()
    digest = models.TextField()
    mailed_at = models.DateTimeField(null=True)  # once every recipient has it
    mailed_to = ArrayField(models.TextField(), default=list)
    mail_outcome = models.TextField(default="", help_text="Who was told, or why nobody was.")

    class Meta:
        verbose_name = "daily record"
        constraints = [
            models.UniqueConstraint(fields=["tenant", "day", "version"], name="funds_record_once"),
            models.CheckConstraint(condition=Q(version__gte=1), name="funds_record_version"),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed(
                *("id", "tenant_id", "day", "version", "marks", "figures", "short", "lacks_bank"),
                *("made_at", "made_by", "digest"),
            ),
            _FOLLOWS_THE_LAST,
        ]

    def __str__(self) -> str:
        again = f", version {self.version}" if self.version > 1 else ""
        return f"{self.day.day} {self.day:%B %Y}{again}"


class FundsSignature(Identified):
    id_prefix = "sig"

    tenant = Link(Tenant)
    record = models.ForeignKey(
        FundsRecord, models.PROTECT, related_name="signatures", db_index=False
    )
    position = models.PositiveSmallIntegerField()
    digest = models.TextField(help_text="The record's.")
    login = models.BigIntegerField(help_text="The person's id, which outlasts a change of name.")
    signed_by = models.TextField()
    role = models.CharField(max_length=20)
    signed_at = models.DateTimeField()
    note = models.TextField(blank=True)

    class Meta:
        verbose_name = "signature"
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["record", "position"], name="signature_in_turn"),
            models.UniqueConstraint(fields=["record", "login"], name="signature_once_each"),
            models.CheckConstraint(
                condition=Q(position__range=(1, SIGNATURES)), name="signature_one_of_two"
            ),
        ]
        triggers = [guards.append_only(), _FITS_ITS_RECORD]


class FundsProgress(models.Model):
    """What the worker has already compared with the records. Losing it only repeats that work."""

    tenant = models.OneToOneField(Tenant, models.PROTECT, primary_key=True, related_name="+")
    since = models.DateField(help_text="The first day that must have a record.")
    seen = models.JSONField(
        default=dict, help_text="By account, its entries, statements and withdrawn statements."
    )

    def __str__(self) -> str:
        return f"Daily records since {self.since}"


watch(FundsRecord, label="r.day::text", hidden=["figures", *_MAIL])
watch(
    FundsSignature,
    label="(SELECT day::text FROM wallets_fundsrecord WHERE id = r.record_id)",
)
