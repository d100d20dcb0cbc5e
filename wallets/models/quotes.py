from functools import cached_property
from uuid import UUID

from django.db import models
from django.db.models import F, OuterRef, Q, QuerySet, Subquery

from ledger import clock
from ledger.models import Asset, Tenant, guards
from ledger.models.fields import Identified, Link, MoneyField
from wallets.models.holders import Wallet
from wallets.models.rates import Rate
from wallets.models.transactions import Transaction


class Quote(Identified):
    """Two amounts that one exchange can have until it expires. It reserves nothing."""

    id_prefix = "quo"

    tenant = Link(Tenant)
    exchange_wallet = Link(Wallet)
    asset = Link(Asset)
    amount = MoneyField()
    to_asset = Link(Asset)
    to_amount = MoneyField()
    base = Link(Rate, help_text="The rate that applied, before the spread.")
    spread_percent = models.TextField()
    rate = models.TextField(help_text="After the spread.")
    actor = models.TextField("made by")
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(amount__gt=0, to_amount__gt=0, expires_at__gt=F("created_at"))
                & ~Q(asset=F("to_asset")),
                name="quote_terms",
            )
        ]
        indexes = [models.Index(fields=["tenant", "id"], name="quote_by_age")]
        triggers = [guards.append_only()]

    @cached_property
    def used_by(self) -> UUID | None:
        return _uses(self.id).first()

    @property
    def status(self) -> str:
        return "used" if self.used_by else "open" if self.expires_at > clock.now() else "expired"

    @staticmethod
    def with_uses(rows: "QuerySet[Quote]") -> "QuerySet[Quote]":
        """So that `used_by` makes no query for each row."""
        return rows.annotate(used_by=Subquery(_uses(OuterRef("id"))))  # type: ignore[no-redef]


def _uses(quote: UUID | OuterRef) -> QuerySet[Transaction, UUID]:
    return Transaction.objects.filter(quote=quote, refused=False).values_list("id", flat=True)
