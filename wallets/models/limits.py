"""What the owners of a tier may do, and how much of it each has done."""

from django.db import models
from django.db.models import F, Q

from ledger import clock
from ledger.models import Asset, Tenant, guards
from ledger.models.fields import Coded, Link, MoneyField
from wallets.models.holders import Owner


class LimitKind(models.TextChoices):
    SENT = "sent"
    RECEIVED = "received"
    WITHDRAWN = "withdrawn"
    BALANCE = "balance"


class LimitPeriod(models.TextChoices):
    OPERATION = "operation"
    DAY = "day"
    MONTH = "month"


COUNTED_KINDS = ("sent", "received", "withdrawn")
USAGE_FIGURES = [f"{kind}_{period}" for kind in COUNTED_KINDS for period in ("day", "month")]
_PER = {"operation": "at a time", "day": "a day", "month": "a month"}


class Limit(Coded):
    id_prefix = "lim"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    tier = models.TextField(db_collation="C")
    asset = models.ForeignKey(Asset, models.PROTECT, related_name="+", db_index=False)
    kind = models.CharField(max_length=10, choices=LimitKind)
    period = models.CharField(max_length=10, choices=LimitPeriod, null=True)
    max = MoneyField()
    active = models.BooleanField(default=True)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["tenant", "code"], name="limit_code"),
            models.CheckConstraint(
                condition=Q(max__gte=0)
                & (
                    Q(kind="balance", period=None)
                    | Q(kind__in=COUNTED_KINDS, period__in=LimitPeriod.values, period__isnull=False)
                ),
                name="limit_shape",
            ),
        ]
        indexes = [models.Index(fields=["asset", "tier"], name="limit_by_tier")]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "tenant_id", "code", "tier", "asset_id", "kind", "period"),
        ]

    @property
    def rule(self) -> str:
        """Such as "100.00 USD sent a day"."""
        most = self.asset.describe(self.max)
        return f"{most} {self.kind} {_PER[self.period]}" if self.period else f"{most} held"


class Usage(models.Model):
    """An owner's figures in one asset, for `day` and for its month.

    The first operation that meets a limit makes the row, and every later one locks and keeps it.
    """

    pk = models.CompositePrimaryKey("owner", "asset")
    tenant = Link(Tenant)
    owner = Link(Owner)
    asset = Link(Asset)
    day = models.DateField()
    sent_day = MoneyField(db_default=0)
    sent_month = MoneyField(db_default=0)
    received_day = MoneyField(db_default=0)
    received_month = MoneyField(db_default=0)
    withdrawn_day = MoneyField(db_default=0)
    withdrawn_month = MoneyField(db_default=0)
    expected = MoneyField(db_default=0, help_text="In pending deposits, of any day.")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(
                    *((f"{kind}_day__gte", 0) for kind in COUNTED_KINDS),
                    *((f"{kind}_month__gte", F(f"{kind}_day")) for kind in COUNTED_KINDS),
                    expected__gte=0,
                ),
                name="usage_figures",
            )
        ]
        triggers = [guards.never_removed(), guards.fixed("tenant_id", "owner_id", "asset_id")]

    def __str__(self) -> str:
        return f"Usage of {self.owner} in {self.asset}"
