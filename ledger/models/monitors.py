"""Lines drawn on balances. A posting that takes a balance over one is announced."""

import pgtrigger
from django.db import models
from django.db.models import Q

from ledger import clock
from ledger.models import guards
from ledger.models.audit import watch
from ledger.models.chart import Account
from ledger.models.fields import Identified, Link, MoneyField
from ledger.models.tenants import Tenant

_WATCHING = Q(removed_at=None)


class Monitor(Identified):
    """Its account's balance lock guards it, and postings keep `crossed` and `times`."""

    id_prefix = "mon"

    tenant = Link(Tenant)
    account = Link(Account)
    # Of one that watches what a wallet has available. Neither of a wallet's names ever changes.
    wallet_id = models.UUIDField(null=True)
    wallet = models.TextField(null=True)
    below = MoneyField[int | None, int | None](null=True)
    above = MoneyField[int | None, int | None](null=True)
    crossed = models.BooleanField(help_text="The balance is past the line.")
    times = models.BigIntegerField(default=0, help_text="How often it has triggered.")
    created_at = models.DateTimeField(default=clock.now)
    removed_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(below=None, above__isnull=False) | Q(above=None, below__isnull=False),
                name="monitor_one_line",
            ),
            models.CheckConstraint(
                condition=_WATCHING | Q(crossed=False), name="monitor_removed_is_quiet"
            ),
        ]
        indexes = [
            models.Index(fields=["tenant", "id"], name="monitor_by_age"),
            models.Index(fields=["account"], condition=_WATCHING, name="monitor_watching"),
            models.Index(
                fields=["tenant", "id"], condition=Q(crossed=True), name="monitor_crossed"
            ),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "tenant_id", "account_id", "wallet_id", "wallet", "below", "above"),
            pgtrigger.Trigger(
                name="stays_removed",
                when=pgtrigger.Before,
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition("(OLD.removed_at IS NOT NULL)"),
                func=guards.refuse("A monitor that was removed never changes"),
            ),
        ]

    @property
    def watched(self) -> str:
        return f"wallet {self.wallet}" if self.wallet else self.account.code

    @property
    def line(self) -> str:
        """Such as "below 20.00 USD"."""
        side, amount = ("above", self.above) if self.below is None else ("below", self.below)
        return f"{side} {self.account.asset.describe(amount or 0)}"


watch(
    Monitor,
    label="COALESCE(r.wallet, (SELECT code FROM ledger_account WHERE id = r.account_id))",
    hidden=["crossed", "times"],
)
