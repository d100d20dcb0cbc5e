"""When to try again: one event that failed, and new events at an endpoint where all fail."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

FIRST_WAIT = timedelta(seconds=5)
LONGEST_WAIT = timedelta(hours=8)
GIVE_UP_AFTER = timedelta(days=3)

FAILURES_BEFORE_HOLD = 5
LONGEST_HOLD = timedelta(minutes=10)

OVERLOADED = {429, 502, 504}  # Standard Webhooks asks a sender to slow down on these.


def next_attempt(queued_at: datetime, now: datetime) -> datetime | None:
    """Each attempt comes at four times the age of the one before. None means: give up."""
    last = queued_at + GIVE_UP_AFTER
    wait = min(max(3 * (now - queued_at), FIRST_WAIT), LONGEST_WAIT)
    return min(now + wait, last) if now < last else None


def rest(http_status: int | None, retry_after: str, now: datetime) -> datetime | None:
    """Until when a receiver that refused an event wants no request at all."""
    text, wait = retry_after.strip(), timedelta()
    with suppress(ValueError, OverflowError):
        if text.isdecimal():
            wait = timedelta(seconds=min(float(text), LONGEST_WAIT.total_seconds()))
        else:
            date = parsedate_to_datetime(text)
            wait = min(date.replace(tzinfo=date.tzinfo or UTC) - now, LONGEST_WAIT)
    if wait > timedelta():
        return now + wait
    return now + FIRST_WAIT if http_status in OVERLOADED else None


def hold(failures: int, now: datetime) -> datetime | None:
    """Until when new events stay in the feed, where they cost nothing, after so many failed."""
    if failures < FAILURES_BEFORE_HOLD:
        return None
    doublings = min(failures - FAILURES_BEFORE_HOLD, 20)
    return now + min(timedelta(seconds=1 << doublings), LONGEST_HOLD)
