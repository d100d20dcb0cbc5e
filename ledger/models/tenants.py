"""Organisations, and the people and programs that may act for them."""

from datetime import date
from zoneinfo import ZoneInfo

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models

from ledger import clock, ids, validation
from ledger.models import guards
from ledger.models.fields import Identified

DEFAULT_RATE_LIMIT = 10_000


class Tenant(models.Model):
    id = models.UUIDField(primary_key=True, default=ids.new_id, editable=False)
    slug = models.SlugField(max_length=63, unique=True)
    name = models.CharField(max_length=validation.MAX_NAME)
    timezone = models.CharField("time zone", max_length=64, default="UTC")
    four_eyes = models.BooleanField(db_default=True, default=True)
    requires_two_factor = models.BooleanField(
        "requires two-factor codes", db_default=False, default=False
    )
    created_at = models.DateTimeField(default=clock.now, editable=False)

    class Meta:
        triggers = [
            guards.never_removed(),
            guards.fixed("id"),
            guards.ZONE_IS_FIXED_BY_USE,
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def today(self) -> date:
        return clock.now().astimezone(self.zone).date()


class Role(models.TextChoices):
    """Each role may do all that the ones before it may. See `ledger.access.support` too."""

    SUPPORT = "support"
    VIEWER = "viewer"
    PREPARER = "preparer"
    APPROVER = "approver"
    ADMINISTRATOR = "administrator"

    def covers(self, other: "Role") -> bool:
        return _RANKS[self] >= _RANKS[other]


_RANKS = {role: rank for rank, role in enumerate(Role)}


class Membership(models.Model):
    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)

    class Meta:
        verbose_name, verbose_name_plural = "staff member", "staff"
        constraints = [models.UniqueConstraint(fields=["tenant", "user"], name="membership_once")]

    def __str__(self) -> str:
        return str(self.user)


class RecoveryCode(models.Model):
    """Takes the place of a two-factor code, once."""

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="recovery_codes"
    )
    digest = models.BinaryField()

    def __str__(self) -> str:
        return f"Recovery code of {self.user}"


class Scope(models.TextChoices):
    """How far an API key reaches. A limit is the name of an app."""

    ALL = "all", "Everything"
    LEDGER = "ledger", "The ledger only"
    WALLETS = "wallets", "Wallets only"


class Right(models.TextChoices):
    """What a key that writes may do only if it was made to."""

    CLOSE = "close", "close periods"
    WEBHOOKS = "webhooks", "manage webhooks"
    ERASE = "erase", "erase personal text"


class ApiKey(Identified):
    id_prefix = "key"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+")
    name = models.CharField(max_length=validation.MAX_NAME)
    hint = models.CharField("starts with", max_length=12)
    digest = models.BinaryField(unique=True)
    can_write = models.BooleanField()
    # The database's defaults are the terms of keys that are older than these columns.
    scope = models.CharField(max_length=20, choices=Scope, db_default=Scope.ALL.value)
    rights = ArrayField(models.TextField(), db_default=[Right.CLOSE.value])
    rate_limit = models.PositiveIntegerField(default=DEFAULT_RATE_LIMIT)  # requests a second
    last_used_at = models.DateTimeField(null=True, blank=True)  # at most a minute behind
    expires_at = models.DateTimeField(null=True, blank=True)
    created_at = models.DateTimeField(default=clock.now)
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = "API key"
        triggers = [
            guards.never_removed(),
            guards.fixed("tenant_id", "digest", "can_write", "scope", "rights"),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.hint}…)"

    @property
    def held_rights(self) -> list[Right]:
        return [right for right in Right if self.can_write and right in self.rights]

    @property
    def expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= clock.now()

    @property
    def actor(self) -> str:
        return f"key:{self.hint}"
