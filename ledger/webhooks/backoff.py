"""When to try again: one event that failed, and new events at an endpoint where all fail."""

from datetime import datetime, timedelta

FIRST_WAIT = timedelta(seconds=5)
LONGEST_WAIT = timedelta(hours=8)
GIVE_UP_AFTER = timedelta(days=3)

FAILURES_BEFORE_HOLD = 5
LONGEST_HOLD = timedelta(minutes=10)


def next_attempt(queued_at: datetime, now: datetime) -> datetime | None:
    """Each attempt comes at four times the age of the one before. None means: give up."""
    last = queued_at + GIVE_UP_AFTER
    wait = min(max(3 * (now - queued_at), FIRST_WAIT), LONGEST_WAIT)
    return min(now + wait, last) if now < last else None


def hold(failures: int, now: datetime) -> datetime | None:
    """Until when new events stay in the feed, where they cost nothing, after so many failed."""
    if failures < FAILURES_BEFORE_HOLD:
        return None
    doublings = min(failures - FAILURES_BEFORE_HOLD, 20)
    return now + min(timedelta(seconds=1 << doublings), LONGEST_HOLD)
