"""Reward programs and their members."""

from datetime import date
from typing import NamedTuple

from django.db import models

from ledger import clock
from ledger.models import Account, Asset, Book, Tenant, guards
from ledger.models.fields import Coded, Identified, Link, MoneyField
from wallets.models.holders import Owner

# A member's accounts: the field that holds each, and its type.
MEMBER_ACCOUNTS = {
    "token_inventory": "asset",
    "token_earned": "income",
    "token_exchanged": "expense",
    "payout_inventory": "asset",
    "payout_earned": "income",
    "payout_cashed_out": "expense",
}


class CapChange(NamedTuple):
    starts_on: date
    daily_cap: int


class Program(Coded):
    id_prefix = "prg"

    tenant = models.ForeignKey(Tenant, models.PROTECT, related_name="+", db_index=False)
    book = models.OneToOneField(Book, models.PROTECT, related_name="+")
    token_asset = models.ForeignKey(Asset, models.PROTECT, related_name="+", db_index=False)
    payout_asset = models.ForeignKey(Asset, models.PROTECT, related_name="+", db_index=False)
    daily_cap = MoneyField()  # as first set
    # Each has starts_on and daily_cap, as the API shows them. By day.
    cap_changes = models.JSONField(default=list, db_default=[])
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        verbose_name = "reward program"
        constraints = [models.UniqueConstraint(fields=["tenant", "code"], name="program_code")]
        triggers = [
            guards.never_removed(),
            guards.fixed("id", "tenant_id", "code", "book_id", "token_asset_id", "payout_asset_id"),
        ]

    @property
    def later_caps(self) -> list[CapChange]:
        return [
            CapChange(date.fromisoformat(each["starts_on"]), int(each["daily_cap"]))
            for each in self.cap_changes
        ]

    def cap_on(self, day: date) -> int:
        begun = [each.daily_cap for each in self.later_caps if each.starts_on <= day]
        return begun[-1] if begun else self.daily_cap

    @property
    def cap_today(self) -> int:
        return self.cap_on(self.tenant.today()) if self.cap_changes else self.daily_cap

    def asset_of(self, field: str) -> Asset:
        return self.token_asset if field.startswith("token_") else self.payout_asset

    def account_name(self, field: str) -> str:
        """`TOKENS_INVENTORY` for `token_inventory`, if the token asset is TOKENS."""
        return f"{self.asset_of(field).code}_{field.partition('_')[2].upper()}"


class Member(Identified):
    id_prefix = "mem"

    tenant = Link(Tenant)
    program = models.ForeignKey(Program, models.PROTECT, related_name="members", db_index=False)
    owner = models.ForeignKey(Owner, models.PROTECT, related_name="members", db_index=False)
    token_inventory = Link(Account)
    token_earned = Link(Account)
    token_exchanged = Link(Account)
    payout_inventory = Link(Account)
    payout_earned = Link(Account)
    payout_cashed_out = Link(Account, null=True)
    remainder = models.TextField(
        default="0", help_text="The fraction of a minor unit carried to the next conversion."
    )
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["owner", "program"], name="member_once")]
        indexes = [models.Index(fields=["program", "id"], name="member_by_age")]
        triggers = [guards.never_removed(), guards.fixed("id", "program_id", "owner_id")]
