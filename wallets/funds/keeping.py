"""The worker's part: a record for each day that has ended, new versions, and the mail."""

from datetime import date, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Count, Min
from django.template.defaultfilters import pluralize

from ledger import clock
from ledger.access.mail import mail_staff
from ledger.database import sql
from ledger.jobs import Job
from ledger.models import Asset, Balance, Entry, Role, Statement, Tenant
from ledger.reading.due import book_due
from ledger.reading.periods import DAY
from ledger.reconciliation.coverage import QUIET_DAYS
from wallets.funds.days import days_between, first_day
from wallets.funds.position import covered_by, marked_accounts, system_totals
from wallets.funds.records import current, record_day, shortfalls_of
from wallets.models import FundsProgress, FundsRecord

# Mail that is set up or mended later need not deliver weeks of old shortfalls.
KEEP_TRYING = timedelta(days=2)
DAYS_PER_RUN = 100  # of those that are missing, so that other jobs get their turn
Seen = dict[str, list[int]]


def keep_records(tenant: Tenant) -> str:
    if (since := first_day(tenant)) is None:
        return "No account is marked as customers' money."
    book_due(tenant)
    progress, _ = FundsProgress.objects.get_or_create(tenant=tenant, defaults={"since": since})
    with sql.snapshot():
        seen = _counts(tenant)
        changed = _first_day_changed(tenant, progress.seen, seen)
        days = days_between(tenant)
    missing = [each.day for each in days if not each.record][:DAYS_PER_RUN]
    if missing:  # The day before, an operation may have committed after its record.
        changed = min(changed, missing[0] - DAY)
    wanted = sorted([*missing, *(x.day for x in days if x.record and x.day >= changed)])
    made = sum(record_day(tenant, day, actor="worker")[1] for day in wanted)
    if seen != progress.seen:
        progress.seen = seen
        progress.save(update_fields=["seen"])
    done = f"Made {made:,} record{pluralize(made)}." if made else "The records are up to date."
    return f"{done} {mail_shortfalls(tenant)}".strip()


def mail_shortfalls(tenant: Tenant) -> str:
    """One message for all the short days that are new. Says who got it."""
    with transaction.atomic():
        recent = current(tenant).filter(short=True, made_at__gt=clock.now() - KEEP_TRYING)
        unsent = list(
            recent.filter(mailed_at=None).select_for_update(no_key=True, skip_locked=True)
        )
        if not unsent:
            return ""
        unsent.sort(key=lambda record: record.day)
        days = str(unsent[0]) if len(unsent) == 1 else f"{len(unsent):,} days"
        body = [
            f"{tenant} held less than it owed to its customers.",
            "",
            *(f"- {record}: {shortfalls_of(record)}" for record in unsent),
            "",
            "The records are under Daily records in the admin. Each needs two signatures, and a",
            "note that says why money was short and what was done.",
        ]
        mailing = mail_staff(
            tenant,
            f"Customers' money was short in {tenant.slug} on {days}",
            "\n".join(body),
            role=Role.APPROVER,
            already=sorted(set.intersection(*(set(record.mailed_to) for record in unsent))),
        )
        FundsRecord.objects.filter(id__any=[record.id for record in unsent]).exclude(
            mailed_to=mailing.accepted, mail_outcome=str(mailing)
        ).update(
            mailed_to=mailing.accepted,
            mail_outcome=str(mailing),
            mailed_at=None if mailing.problems else clock.now(),
        )
    return str(mailing)


def _counts(tenant: Tenant) -> Seen:
    """Of each account that a record counts: its entries, statements and withdrawn statements."""
    lists = FundsRecord.objects.filter(tenant=tenant).values_list("marks", flat=True).distinct()
    marks = {key for each in lists for key in each}
    marks |= set(marked_accounts(tenant).values_list("id", flat=True))
    unallocated = system_totals(tenant, Asset.objects.filter(tenant=tenant), "unallocated")
    keys = [account.id for account in [*covered_by(tenant, marks), *unallocated]]
    statements = Statement.objects.filter(account__any=keys).values_list("account")
    counts = {key: rest for key, *rest in statements.annotate(Count("id"), Count("withdrawn_at"))}
    versions = Balance.objects.filter(account__any=keys).values_list("account", "version")
    return {str(key): [version, *counts.get(key, [0, 0])] for key, version in versions}


def _first_day_changed(tenant: Tenant, before: Seen, now: Seen) -> date:
    days = [date.max]
    for key, counts in now.items():
        entries, imported, withdrawn = before.get(key, [0, 0, 0])
        if counts[0] > entries:
            new = Entry.objects.filter(account=UUID(key), sequence__gt=entries)
            days.append(new.aggregate(at=Min("effective_at"))["at"].astimezone(tenant.zone).date())
        if counts[1:] != [imported, withdrawn]:
            firsts = Statement.objects.filter(account=UUID(key)).values_list("first_day", flat=True)
            gone = firsts.exclude(withdrawn_at=None).order_by("withdrawn_at", "id")
            # A statement also vouches for the quiet days before it.
            touched = [*firsts.order_by("id")[imported:], *gone[withdrawn:]]
            days += [day - QUIET_DAYS * DAY for day in touched]
    return min(days)


JOBS = [Job("funds-records", "Record customers' money", every="minute", work=keep_records)]
