"""Making and stopping schedules. A schedule never changes: stop it and make another."""

import secrets
from dataclasses import asdict
from datetime import timedelta

from ledger import clock, ids, validation
from ledger.errors import InvalidRequest, PeriodClosed
from ledger.models import Book, Frequency, Movement, Schedule, ScheduleStatus, Tenant
from ledger.posting import claims, resolve
from ledger.posting.drafts import MovementDraft
from ledger.posting.facts import find_accounts
from ledger.posting.locks import locking
from ledger.schedules.recurrence import Recurrence, last_of_month

# Past days post at once, so a mistyped year must not get through.
MAX_DAYS_BACK = 366


def create_schedule(
    tenant: Tenant,
    draft: MovementDraft,
    recurrence: Recurrence,
    *,
    actor: str,
    reverses: Movement | None = None,
) -> Schedule:
    """The draft's key is that of this request. Floors and statuses count only on each day."""
    claims.check_key(draft.idempotency_key)
    metadata = resolve.check_draft(draft)
    accounts = find_accounts(tenant.id, [entry.account for entry in draft.entries])
    movement = resolve.fingerprint(draft, metadata, accounts)
    route = f"schedule the reversal of {reverses.id}" if reverses else "schedule"
    digest = claims.fingerprint(route, movement=movement, **asdict(recurrence))
    claim = claims.Claim(draft.idempotency_key, digest, ids.new_id())
    with locking():
        known = claims.claim_one(tenant.id, claim)
        if known:
            schedule = Schedule.objects.get(id=known)
            schedule.replayed = True
            return schedule
        return Schedule.objects.create(
            id=claim.result_id,
            tenant=tenant,
            book=check_schedule(tenant, draft, recurrence),
            entries=[
                {
                    "account": accounts[e.account].code,
                    "direction": e.direction,
                    "amount": str(e.amount),
                    **({"description": e.description} if e.description else {}),
                    **({"metadata": e.metadata} if e.metadata else {}),
                }
                for e in draft.entries
            ],
            description=draft.description,
            reference=draft.reference or None,
            metadata=metadata,
            **asdict(recurrence),
            reverses=reverses,
            key_secret=secrets.token_hex(16),
            status=ScheduleStatus.ACTIVE,
            next_on=recurrence.starts_on,
            created_at=clock.now(),
            created_by=actor,
        )


def check_schedule(tenant: Tenant, draft: MovementDraft, recurrence: Recurrence) -> Book:
    """Refuse a schedule that could never post. Gives its book."""
    _check_recurrence(tenant, recurrence)
    metadata = resolve.check_draft(draft)
    accounts = find_accounts(tenant.id, [entry.account for entry in draft.entries])
    posting = resolve.to_posting(draft, metadata, accounts, actor="")
    book = Book.objects.get(id=posting.legs[0].account.book_id)
    if book.closed_through and recurrence.starts_on <= book.closed_through:
        raise PeriodClosed(
            f"The book {book} is closed through {book.closed_through}; start the schedule later.",
            field="starts_on",
            closed_through=book.closed_through.isoformat(),
        )
    return book


def _check_recurrence(tenant: Tenant, recurrence: Recurrence) -> None:
    first, last = recurrence.starts_on, recurrence.ends_on
    validation.check_choice(recurrence.frequency, "frequency", Frequency.values)
    validation.check_moment(first, "starts_on")
    if first < tenant.today() - timedelta(days=MAX_DAYS_BACK):
        raise InvalidRequest.at("starts_on", f"must be at most {MAX_DAYS_BACK} days ago.")
    if last and last < first:
        raise InvalidRequest.at("ends_on", "must not be before the first day.")
    if recurrence.month_end and recurrence.frequency != Frequency.MONTHLY:
        raise InvalidRequest.at("month_end", "is only for a monthly schedule.")
    if recurrence.month_end and first != last_of_month(first):
        raise InvalidRequest.at("starts_on", "must be the last day of a month.")


def stop_schedule(schedule: Schedule, *, actor: str) -> Schedule:
    """Nothing more is posted, not even what is overdue. One that has ended stays as it is."""
    with locking():
        Schedule.objects.filter(id=schedule.id, status=ScheduleStatus.ACTIVE).update(
            status=ScheduleStatus.STOPPED, next_on=None, stopped_at=clock.now(), stopped_by=actor
        )
    schedule.refresh_from_db()
    return schedule
