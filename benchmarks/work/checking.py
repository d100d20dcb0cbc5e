"""Checks of books that have had one more day since they were last verified and sealed."""

from collections.abc import Callable
from datetime import UTC, date, timedelta
from time import monotonic

from benchmarks import large_books
from benchmarks.work import filling, reading
from benchmarks.work.books import tenant
from ledger import clock
from ledger.closing.close import close_book
from ledger.events.numbering import number_all
from ledger.models import Book, Verification, VerificationCause
from ledger.verification import turns
from ledger.verification.results import latest, verify_and_keep


def seconds(last: date, wallets: int, scale: float) -> tuple[float, float, float, list[float]]:
    """Of a full verify, of what is new, of a close, and of each night of a turn."""
    turns.STRETCH = int(turns.STRETCH * scale)
    number_all(tenant().id)
    full = reading.verify_books()
    _close(last)
    day = last + timedelta(days=1)
    _post(day, wallets)
    new = _timed(day, lambda: _check(turns.what_is_new))
    close = _close(day)
    nights = []
    for _ in turns.in_full(tenant()).turns:
        day += timedelta(days=1)
        _post(day, wallets)
        nights.append(_timed(day, lambda: _check(turns.for_a_night)))
    return full, new, close, nights


def _post(day: date, wallets: int) -> None:
    for _ in range(large_books.PROCESSES):
        filling.post_day(day, large_books.ENTRIES_A_DAY // large_books.PROCESSES, wallets)
    number_all(tenant().id)


def _check(planner: Callable[..., turns.Plan]) -> Verification:
    plan = planner(tenant(), latest(tenant()))
    result = verify_and_keep(tenant(), VerificationCause.WORKER, plan=plan)
    if result.difference_count or not result.since:
        raise RuntimeError(f"The check was a full one, or found {result.differences}.")
    return result


def _close(day: date) -> float:
    book = Book.find(tenant(), "main")
    return _timed(day, lambda: close_book(book=book, through=day, actor="benchmark"))


def _timed(day: date, work: Callable[[], object]) -> float:
    """In the night after `day`."""
    with clock.stopped_at(clock.day_end(day, UTC) + timedelta(hours=2)):
        began = monotonic()
        work()
        return monotonic() - began
