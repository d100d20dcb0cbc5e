"""Closing a book: commit the date under its lock, then verify and seal with no lock held."""

from contextlib import suppress
from datetime import date, timedelta

from django.db.models import QuerySet

from ledger import clock, validation
from ledger.closing import seals
from ledger.errors import FutureDate, NotSealed, PeriodClosed
from ledger.models import (
    Book,
    ClosedPeriod,
    Movement,
    Seal,
    Tenant,
    Verification,
    VerificationCause,
)
from ledger.posting import locks
from ledger.posting.resolve import check_actor
from ledger.reading.due import book_due
from ledger.schedules.occurrences import post_due
from ledger.verification.results import latest, verify_and_keep
from ledger.verification.turns import in_full, what_is_new

MOST_WHILE_WAITING = 10_000  # movements of a tenant that one web request may verify


def close_book(*, book: Book, through: date, actor: str) -> ClosedPeriod:
    """Close and seal. A repeat finishes what is left, and gives the same period.

    Call it outside any database transaction, which would keep the book locked until it ended.
    """
    period = close_period(book=book, through=through, actor=actor)
    if period.stored_seal is None:
        seal_periods(book.tenant)
        period.refresh_from_db()
    return period


def close_promptly(*, book: Book, through: date, actor: str) -> ClosedPeriod:
    """As `close_book`, but large books, and books that differ, are left for the worker to seal."""
    period = close_period(book=book, through=through, actor=actor)
    if period.stored_seal is None:
        with suppress(NotSealed):
            seal_unless_large(book.tenant)
        period.refresh_from_db()
    return period


def check_day(book: Book, through: date) -> None:
    """Refuse a day that the book cannot be newly closed through."""
    validation.check_moment(through, "through")
    if through >= (today := book.tenant.today()):
        raise FutureDate(
            f"Only a day that has ended can be closed, and today is {today}.", field="through"
        )
    if book.closed_through and through <= book.closed_through:
        raise PeriodClosed(
            f"The book {book} is already closed through {book.closed_through}.",
            field="through",
            closed_through=book.closed_through.isoformat(),
        )


def close_period(*, book: Book, through: date, actor: str) -> ClosedPeriod:
    """The first half of a close: from its commit on, nothing more is posted into the period."""
    check_actor(actor)
    if known := _repeat(book, through):
        return known
    check_day(book, through)
    book_due(book.tenant)
    post_due(book.tenant, through=through)
    with locks.locking():
        # Waits for the postings under way. Later ones read the date once they have their lock.
        locks.lock_books([book.id], exclusive=True)
        if known := _repeat(book, through):
            return known
        book.refresh_from_db(fields=["closed_through"])
        check_day(book, through)
        last = ClosedPeriod.objects.filter(book=book).order_by("through").last()
        book.closed_through = through
        book.save(update_fields=["closed_through"])
        return ClosedPeriod.objects.create(
            tenant=book.tenant,
            book=book,
            first_day=last.through + timedelta(days=1) if last else None,
            through=through,
            closed_at=clock.now(),
            closed_by=actor,
        )


def _repeat(book: Book, through: date) -> ClosedPeriod | None:
    if known := ClosedPeriod.objects.filter(book=book, through=through).first():
        known.replayed = True
    return known


def unsealed(tenant: Tenant) -> QuerySet[ClosedPeriod]:
    return ClosedPeriod.objects.filter(tenant=tenant, seal=None).order_by("through", "id")


def is_large(tenant: Tenant) -> bool:
    movements = Movement.objects.filter(tenant=tenant).order_by("recorded_at")
    return movements[MOST_WHILE_WAITING:].exists()


def held_up_by(tenant: Tenant) -> Verification | None:
    """The last verification, if it found differences after the last close that has no seal."""
    newest, last = unsealed(tenant).order_by("closed_at").last(), latest(tenant)
    if newest and last and last.difference_count and last.started_at >= newest.closed_at:
        return last
    return None


def seal_unless_large(tenant: Tenant) -> None:
    if not is_large(tenant):
        seal_periods(tenant)
    elif result := held_up_by(tenant):
        raise _not_sealed(list(unsealed(tenant).select_related("book")), result)


def _not_sealed(periods: list[ClosedPeriod], result: Verification) -> NotSealed:
    return NotSealed(
        f"Closed but not sealed: {', '.join(map(str, periods))}. Verify found "
        f"{result.finding}. The seal follows once the books verify.",
        verification=result.public_id,
        differences=result.difference_count,
    )


def seal_periods(tenant: Tenant) -> list[ClosedPeriod]:
    """The second half: seal every closed period that has no seal, if the books verify."""
    periods = list(unsealed(tenant).select_related("tenant", "book"))
    if not periods:
        return []
    # Nothing is recorded before it takes effect, so this takes in all that the seals will cover.
    starts = [period.first_day for period in periods]
    if None in starts:
        plan = in_full(tenant)
    else:
        plan = what_is_new(tenant, latest(tenant), also_from=min(filter(None, starts)))
    result = verify_and_keep(tenant, VerificationCause.CLOSE, plan=plan)
    if result.difference_count:
        raise _not_sealed(periods, result)
    for period in periods:
        earlier = Seal.objects.filter(period__book=period.book, period__through__lt=period.through)
        previous = earlier.order_by("period__through").last()
        seal = seals.compute(period, bytes(previous.digest) if previous else b"")
        # Whoever got there first stored the same digests.
        Seal.objects.bulk_create([seal], ignore_conflicts=True)
    return periods
