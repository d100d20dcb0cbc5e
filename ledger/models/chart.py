"""The chart of accounts: books, assets and accounts."""

from django.db import models

from ledger import clock, money
from ledger.database.searching import metadata_index
from ledger.models import blanks, erasable, guards
from ledger.models.fields import Coded, MoneyField
from ledger.models.tenants import Tenant

MAIN_BOOK = "main"
# A month and a day that every year has.
YEAR_START = r"^(?!02-(29|30)|(02|04|06|09|11)-31)(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])$"
# The accounts that people read, without the millions of wallet accounts under their parents.
IN_CHART = models.Q(managed=False) | models.Q(parent=None)


class Book(Coded):
    id_prefix = "bok"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    closed_through = models.DateField(null=True, blank=True)
    year_starts = models.CharField(
        max_length=5, null=True, blank=True, help_text="The month and day, such as 04-01."
    )
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["tenant", "code"], name="book_code"),
            models.CheckConstraint(
                condition=models.Q(year_starts__regex=YEAR_START), name="book_year_starts"
            ),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "tenant_id", "code"),
            guards.BOOK_STAYS_CLOSED,
        ]


class Asset(Coded):
    id_prefix = "ast"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    scale = models.PositiveSmallIntegerField("decimal places")
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["tenant", "code"], name="asset_code"),
            models.CheckConstraint(
                condition=models.Q(scale__lte=money.MAX_SCALE), name="asset_scale"
            ),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "tenant_id", "code"),
            guards.SCALE_IS_FIXED_BY_USE,
        ]

    @classmethod
    def normal_code(cls, code: str) -> str:
        return code.upper()

    def describe(self, amount: int) -> str:
        return money.describe(amount, self.code, self.scale)


class AccountType(models.TextChoices):
    ASSET = "asset"
    LIABILITY = "liability"
    EQUITY = "equity"
    INCOME = "income"
    EXPENSE = "expense"


def normal_sign(account_type: str) -> int:
    """What debits less credits is multiplied by to give this type's balance."""
    return 1 if account_type in ("asset", "expense") else -1


class Status(models.TextChoices):
    ACTIVE = "active"
    FROZEN = "frozen"
    CLOSED = "closed"


class Account(Coded):
    id_prefix = "acc"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    book = models.ForeignKey(Book, models.PROTECT, related_name="+", db_index=False)
    asset = models.ForeignKey(Asset, models.PROTECT, related_name="+", db_index=False)
    type = models.CharField(max_length=10, choices=AccountType)
    parent = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="children", db_index=False
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.ACTIVE)
    min_balance = MoneyField("floor", null=True, blank=True, default=0)
    managed = models.BooleanField(
        default=False, help_text="Moved only by the wallet or reward program it belongs to."
    )
    customer_funds = models.BooleanField(
        "customers' money",
        default=False,
        db_default=False,
        help_text="An asset account that holds it, or a liability that is owed to them.",
    )
    metadata = models.JSONField(default=dict, blank=True)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["tenant", "code"], name="account_code"),
            models.CheckConstraint(
                condition=models.Q(type__in=AccountType.values, status__in=Status.values),
                name="account_type_and_status",
            ),
            models.CheckConstraint(
                condition=models.Q(customer_funds=False)
                | models.Q(type__in=["asset", "liability"], managed=False)
                & ~models.Q(code__startswith="system:"),
                name="account_customer_funds",
            ),
        ]
        indexes = [
            models.Index(fields=["tenant", "id"], name="account_by_age"),
            models.Index(fields=["parent", "code"], name="account_children"),
            models.Index(fields=["tenant", "code"], condition=IN_CHART, name="account_chart"),
            models.Index(
                fields=["tenant"], condition=models.Q(customer_funds=True), name="account_marked"
            ),
            metadata_index("account_by_metadata", empty={}),
        ]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "tenant_id", "code", "book_id", "asset_id", "managed"),
            guards.PLACE_IS_FIXED_BY_USE,
            guards.ACCOUNT_FITS_ITS_CHART,
        ]

    @property
    def sign(self) -> int:
        return normal_sign(self.type)

    @property
    def marked_by(self) -> "Account | None":
        """The account whose `customer_funds` covers this one: itself, or one above it."""
        return self if self.customer_funds else self.parent and self.parent.marked_by


erasable.declare("ledger_account", blanks.ACCOUNT)
