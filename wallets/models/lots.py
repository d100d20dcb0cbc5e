"""Parts of a purse: lots with their own terms, and funds that are promised to a checkout."""

from functools import cached_property
from uuid import UUID

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from ledger.models import Tenant, checksums, guards
from ledger.models.fields import Identified, Link, MoneyField
from wallets.models.holders import Purse
from wallets.models.transactions import Transaction

_SOONEST = ["purse", "expires_at", "withdrawable", "created_at", "id"]


def lot_checksum(row: str) -> str:
    return checksums.checksum(
        f"uuid_send({row}.id)",
        f"boolsend({row}.withdrawable)",
        f"convert_to(array_to_json({row}.categories)::text, 'UTF8')",
        f"COALESCE(timestamptz_send({row}.expires_at), '')",
    )


def expiry_checksum(row: str) -> str:
    return checksums.checksum(f"uuid_send({row}.id)", f"timestamptz_send({row}.expires_at)")


class Lot(Identified):
    id_prefix = "lot"

    tenant = Link(Tenant)
    purse = models.ForeignKey(Purse, models.PROTECT, related_name="lots", db_index=False)
    standing = models.BooleanField(default=False, help_text="Holds the purse's ordinary money.")
    transaction = Link(Transaction, null=True, help_text="The credit that made it.")
    expires_at = models.DateTimeField(null=True)
    withdrawable = models.BooleanField(default=True, help_text="False for all restricted money.")
    categories = ArrayField(models.TextField(), default=list)
    promotional = models.BooleanField(default=False, help_text="Granted from promotions.")
    amount = MoneyField(null=True, help_text="What it started with.")
    available = MoneyField(default=0)
    reserved = MoneyField(default=0)
    in_transit = MoneyField(default=0)
    # Indexed in place of `available`, so that a change of balance leaves the indexes alone.
    live = models.BooleanField(default=True, help_text="Standing, or with something available.")
    created_at = models.DateTimeField()
    checksum = models.BigIntegerField(null=True)  # of its terms, unless it is standing

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(available__gte=0, reserved__gte=0, in_transit__gte=0)
                & (Q(live=True) | Q(available=0, standing=False)),
                name="lot_balances",
            ),
            models.UniqueConstraint(
                fields=["purse"], condition=Q(standing=True), name="lot_one_standing"
            ),
        ]
        indexes = [
            # Every way from a purse to its lots has `live`, so that no plan reads the spent ones.
            models.Index(fields=["purse", "live"], name="lot_by_purse"),
            # The orders of spending, so that an operation reads only the first few.
            models.Index(fields=_SOONEST, condition=Q(live=True), name="lot_soonest"),
            models.Index(
                fields=_SOONEST, condition=Q(live=True, withdrawable=True), name="lot_soonest_free"
            ),
            models.Index(
                fields=["purse", "created_at", "id"], condition=Q(live=True), name="lot_oldest"
            ),
            models.Index(fields=["tenant", "id"], name="lot_by_age"),
            models.Index(
                fields=["tenant", "expires_at"],
                condition=Q(live=True, expires_at__isnull=False),
                name="lot_expiring",
            ),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "purse_id", "standing", "expires_at", "withdrawable", "categories"),
            checksums.kept("checksum", pgtrigger.Insert, "NOT NEW.standing", lot_checksum("NEW")),
        ]


class ReservationStatus(models.TextChoices):
    PENDING = "pending"
    COMMITTED = "committed"
    RELEASED = "released"
    EXPIRED = "expired"


class Reservation(Identified):
    id_prefix = "rsv"

    tenant = Link(Tenant)
    purse = models.ForeignKey(Purse, models.PROTECT, related_name="reservations", db_index=False)
    status = models.CharField(max_length=10, choices=ReservationStatus)
    amount = MoneyField()  # what is held and what is committed, as last adjusted
    committed_amount = MoneyField(default=0)  # with the fees that were paid on top
    # The adjustments and commits that left it pending, oldest first.
    step_ids = ArrayField(models.UUIDField(), default=list)
    category = models.TextField(null=True)
    made_by = models.OneToOneField(Transaction, models.PROTECT, related_name="+")
    ended_by = Link(Transaction, null=True)
    created_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True)
    checksum = models.BigIntegerField(null=True)  # of its expiry

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(committed_amount__lte=models.F("amount")), name="commits_within_hold"
            )
        ]
        indexes = [
            models.Index(fields=["tenant", "id"], name="reservation_by_age"),
            # The only way from a purse to its reservations, so that no plan reads the ended ones.
            models.Index(fields=["purse", "status", "expires_at"], name="reservation_by_purse"),
            models.Index(
                fields=["tenant", "expires_at"],
                condition=Q(status="pending"),
                name="reservation_due_by_tenant",
            ),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "purse_id", "made_by_id"),
            pgtrigger.Trigger(
                name="changed_by_a_step",
                when=pgtrigger.Before,
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "((OLD.amount, OLD.expires_at) IS DISTINCT FROM (NEW.amount, NEW.expires_at) "
                    "AND cardinality(NEW.step_ids) <= cardinality(OLD.step_ids))"
                ),
                func=guards.refuse("Its amount and expiry never change, but by an adjustment"),
            ),
            guards.ends_once("reservation"),
            checksums.kept("checksum", pgtrigger.Insert, "true", expiry_checksum("NEW")),
            checksums.kept(
                "checksum_adjusted",
                pgtrigger.Update,
                "OLD.expires_at <> NEW.expires_at AND OLD.step_ids <> NEW.step_ids",
                expiry_checksum("NEW"),
            ),
        ]

    @property
    def held_amount(self) -> int:
        pending = self.status == ReservationStatus.PENDING
        return self.amount - self.committed_amount if pending else 0

    @property
    def transaction_ids(self) -> list[UUID]:
        return [self.made_by_id, *self.step_ids, *filter(None, [self.ended_by_id])]

    @cached_property
    def last_transaction_id(self) -> UUID:
        """The answer to a request puts that request's own in its place."""
        return self.transaction_ids[-1]
