from decimal import Context, Decimal
from fractions import Fraction

from django.db import models

from ledger import clock
from ledger.models import Asset, Tenant, guards
from ledger.models.fields import Identified, Link


class Rate(Identified):
    """Major units of `to_asset` for one of `from_asset`. The newest applies; old ones stay."""

    id_prefix = "rat"
    replayed = False  # the key was known, and nothing new happened

    tenant = Link(Tenant)
    from_asset = models.ForeignKey(Asset, models.PROTECT, related_name="+", db_index=False)
    to_asset = models.ForeignKey(Asset, models.PROTECT, related_name="+", db_index=False)
    given = models.TextField(help_text="The decimal that was given.")
    inverted = models.BooleanField(help_text="The rate is one divided by it, kept exact.")
    actor = models.TextField("set by")
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        indexes = [
            models.Index(fields=["from_asset", "to_asset", "created_at", "id"], name="rate_newest"),
            models.Index(fields=["tenant", "id"], name="rate_by_age"),
        ]
        triggers = [guards.append_only()]

    @property
    def rate(self) -> str:
        """For people: a reciprocal is shown to 18 significant digits."""
        return (
            f"{Context(prec=18).divide(1, Decimal(self.given)):f}" if self.inverted else self.given
        )

    @property
    def exact(self) -> Fraction:
        return 1 / Fraction(self.given) if self.inverted else Fraction(self.given)

    @property
    def per_minor_unit(self) -> Fraction:
        return self.exact * Fraction(10**self.to_asset.scale, 10**self.from_asset.scale)
