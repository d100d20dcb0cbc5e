"""Which days should have a record, and how each of them stands."""

from datetime import date
from typing import Literal, NamedTuple

from django.db.models import Count

from ledger.ids import show_id
from ledger.models import AuditEvent, Tenant, Verb
from ledger.reading.periods import DAY, Period
from wallets.funds.position import marked_accounts
from wallets.funds.records import current
from wallets.models import FundsProgress, FundsRecord
from wallets.models.funds import SIGNATURES


class Day(NamedTuple):
    day: date
    record: str | None = None  # the id of its last version
    short: bool = False
    lacks_bank: bool = False
    signatures: int = 0

    @property
    def signed(self) -> bool:
        return self.signatures >= SIGNATURES

    @property
    def state(self) -> tuple[str, Literal["good", "warn", "bad"]]:
        """A word and its colour."""
        if not self.record:
            return "Missing", "bad"
        if self.short:
            return "Short", "bad"
        return ("No statement", "warn") if self.lacks_bank else ("Covered", "good")


def first_day(tenant: Tenant) -> date | None:
    """The day on which an account was first marked. None while none is."""
    if not marked_accounts(tenant).exists():
        return None
    if progress := FundsProgress.objects.filter(tenant=tenant).first():
        return progress.since
    markings = AuditEvent.objects.filter(
        tenant=tenant,
        kind="ledger.account",
        verb__in=[Verb.CREATED, Verb.CHANGED],
        after__customer_funds=True,
    )
    first = markings.order_by("at", "id").first()
    return first.at.astimezone(tenant.zone).date() if first else tenant.today()


def days_between(tenant: Tenant, start: date = date.min, end: date = date.max) -> list[Day]:
    """In order, the days that have a record or should have one."""
    records = current(tenant).filter(day__range=(start, end)).annotate(signed=Count("signatures"))
    rows = records.values_list("day", "id", "short", "lacks_bank", "signed")
    found = {
        day: Day(day, show_id(FundsRecord.id_prefix, key), short, lacks_bank, signed)
        for day, key, short, lacks_bank, signed in rows
    }
    if since := first_day(tenant):
        due = Period(max(start, since), min(end, tenant.today() - DAY))
        found = {day: Day(day) for day in due.days()} | found
    return sorted(found.values())
