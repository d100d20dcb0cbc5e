"""Who holds money: owners, their wallets, and each wallet's purse of one asset."""

from django.db import models

from ledger import clock, ids
from ledger.database.searching import metadata_index, words_index
from ledger.models import Account, Asset, Status, Tenant, erasable, guards
from ledger.models.fields import Coded, Link
from wallets.models import blanks, references


class OwnerType(models.TextChoices):
    CUSTOMER = "customer"
    MERCHANT = "merchant"
    OPERATOR = "operator"


class Holder(Coded):
    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    status = models.CharField(max_length=10, choices=Status, default=Status.ACTIVE)
    status_reason = models.TextField(blank=True, default="", db_default="")
    metadata = models.JSONField(default=dict, blank=True)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        abstract = True
        constraints = [models.UniqueConstraint(fields=["tenant", "code"], name="%(class)s_code")]
        indexes = [
            models.Index(fields=["tenant", "id"], name="%(class)s_by_age"),
            words_index("name", "%(class)s_by_words"),
            metadata_index("%(class)s_by_metadata", empty={}),
        ]


class Owner(Holder):
    id_prefix = "own"

    type = models.CharField(max_length=10, choices=OwnerType, default=OwnerType.CUSTOMER)
    tier = models.TextField(null=True, db_collation="C", help_text="Whose limits apply.")

    class Meta(Holder.Meta):
        indexes = [
            *Holder.Meta.indexes,
            models.Index(fields=["tenant"], condition=models.Q(type="operator"), name="operators"),
        ]
        triggers = [guards.never_removed(), guards.fixed("id", "tenant_id", "code")]


class Wallet(Holder):
    id_prefix = "wal"

    owner = models.ForeignKey(Owner, models.PROTECT, related_name="wallets")

    class Meta(Holder.Meta):
        indexes = [
            *Holder.Meta.indexes,
            models.Index(references.NUMBER, name="wallet_by_payment_reference"),
        ]
        triggers = [guards.never_removed(), guards.fixed("id", "tenant_id", "code", "owner_id")]

    @property
    def payment_reference(self) -> str:
        return references.reference_of(self.id)


erasable.declare("wallets_owner", blanks.HOLDER)
erasable.declare("wallets_wallet", blanks.HOLDER)

BUCKETS = ("available", "reserved", "in_transit", "debt")


class Purse(models.Model):
    """A wallet's four ledger accounts in one asset. Their balance locks guard all of its state."""

    id = models.UUIDField(primary_key=True, default=ids.new_id)
    tenant = Link(Tenant)
    owner = Link(Owner)
    wallet = models.ForeignKey(Wallet, models.PROTECT, related_name="purses", db_index=False)
    asset = Link(Asset)
    available = models.OneToOneField(Account, models.PROTECT, related_name="+")
    reserved = models.OneToOneField(Account, models.PROTECT, related_name="+")
    in_transit = models.OneToOneField(Account, models.PROTECT, related_name="+")
    debt = models.OneToOneField(Account, models.PROTECT, related_name="+")
    # Repeats the debt balance, so that an owner's debts are found without reading each wallet.
    in_debt = models.BooleanField(default=False)
    # What it bore for lots whose money was away when it was taken back: rows of `purses.Borne`.
    borne = models.JSONField(default=list, db_default=[])

    class Meta:
        constraints = [models.UniqueConstraint(fields=["wallet", "asset"], name="purse_once")]
        indexes = [
            models.Index(
                fields=["tenant", "owner"], condition=models.Q(in_debt=True), name="purse_in_debt"
            )
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed(
                "tenant_id", "owner_id", "wallet_id", "asset_id", *(f"{b}_id" for b in BUCKETS)
            ),
        ]

    def __str__(self) -> str:
        return f"{self.wallet} {self.asset}"
