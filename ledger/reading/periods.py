"""Periods: the presets, the period before, and how they are written for people."""

from calendar import monthrange
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import NamedTuple

from ledger import clock
from ledger.errors import InvalidRequest
from ledger.reading.years import MONTHS, Calendar

DAY = timedelta(days=1)
TICK = timedelta(microseconds=1)


class Period(NamedTuple):
    """A date stands for its whole day. An instant is included as `start`, but not as `end`."""

    start: date
    end: date

    def opens(self, zone: tzinfo) -> datetime:
        if isinstance(self.start, datetime):
            return self.start.astimezone(UTC)
        return clock.day_start(self.start, zone)

    def closes(self, zone: tzinfo) -> datetime:
        if isinstance(self.end, datetime):
            return self.end.astimezone(UTC)
        return clock.day_end(self.end, zone)

    def checked(self, zone: tzinfo) -> "Period":
        if self.opens(zone) >= self.closes(zone):
            raise InvalidRequest.at("to", "the period must end after it starts.")
        return self

    def whole_days(self, zone: tzinfo) -> "Period":
        """The days that it touches."""
        return Period(day_of(self.opens(zone), zone), day_of(self.closes(zone) - TICK, zone))

    def days(self) -> list[date]:
        return [self.start + DAY * n for n in range((self.end - self.start).days + 1)]


def day_of(moment: date, zone: tzinfo) -> date:
    return moment.astimezone(zone).date() if isinstance(moment, datetime) else moment


def months_before(moment: date, months: int) -> date:
    """The same day of an earlier month. A month's last day gives that month's last day."""
    year, month = divmod(moment.year * 12 + moment.month - 1 - months, 12)
    last = monthrange(year, month + 1)[1]
    at_month_end = moment.day == monthrange(moment.year, moment.month)[1]
    day = last if at_month_end and not isinstance(moment, datetime) else min(moment.day, last)
    return moment.replace(year=year, month=month + 1, day=day)


def period_before(period: Period, zone: tzinfo) -> Period:
    """From the first of a month, as many months earlier; otherwise as many days or hours."""
    start, end = period
    if isinstance(start, datetime) or isinstance(end, datetime):
        opens = period.opens(zone)
        return Period(opens - (period.closes(zone) - opens), opens)
    if start.day == 1 and start != end:
        months = (end.year - start.year) * 12 + end.month - start.month + 1
        return Period(months_before(start, months), months_before(end, months))
    return Period(start - (end - start) - DAY, start - DAY)


def presets(calendar: Calendar) -> dict[str, Callable[[date], Period]]:
    def this(unit: str) -> Callable[[date], Period]:
        return lambda day: Period(calendar.start(unit, day), day)

    def last(unit: str) -> Callable[[date], Period]:
        return lambda day: this(unit)(calendar.start(unit, day) - DAY)

    return {
        "today": lambda day: Period(day, day),
        "yesterday": lambda day: Period(day - DAY, day - DAY),
        "last-7-days": lambda day: Period(day - 6 * DAY, day),
        "last-30-days": lambda day: Period(day - 29 * DAY, day),
        **{f"{which.__name__}-{unit}": which(unit) for unit in MONTHS for which in (this, last)},
    }


PRESETS = presets(Calendar())


def show_moment(moment: date, zone: tzinfo) -> str:
    if isinstance(moment, datetime):
        local = moment.astimezone(zone)
        return f"{local.day} {local:%b %Y, %H:%M:%S}"
    return f"{moment.day} {moment:%b %Y}"


def show_period(period: Period, zone: tzinfo) -> str:
    return " to ".join(dict.fromkeys(show_moment(moment, zone) for moment in period))


def through(at: date) -> date:
    """The `end` of a period that takes in `at`."""
    return at.astimezone(UTC) + TICK if isinstance(at, datetime) else at
