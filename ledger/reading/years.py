"""Financial years, and the months, quarters and years into which a period is cut."""

from calendar import monthrange
from datetime import date
from typing import NamedTuple

MONTHS = {"month": 1, "quarter": 3, "year": 12}


class Calendar(NamedTuple):
    """The day on which a book's year starts. Quarters follow it; months are the calendar's."""

    month: int = 1
    day: int = 1

    @classmethod
    def of(cls, year_starts: str | None) -> "Calendar":
        return cls(*map(int, year_starts.split("-"))) if year_starts else cls()

    def start(self, unit: str, day: date, later: int = 0) -> date:
        """The first day of the `unit` that holds `day`, or of the one `later` than that."""
        step, first = MONTHS[unit], 1 if unit == "month" else self.day

        def in_month(index: int) -> date:
            year, month = divmod(index, 12)
            return date(year, month + 1, min(first, monthrange(year, month + 1)[1]))

        index = day.year * 12 + day.month - 1
        index -= (day.month - self.month) % step
        if in_month(index) > day:
            index -= step
        return in_month(index + later * step)

    def name(self, unit: str, day: date) -> str:
        """`2026-01`, `2026-Q1` or `2026`. A year that spans two is `2026/27`."""
        if unit == "month":
            return f"{day:%Y-%m}"
        first = self.start("year", day)
        year = str(first.year) if self == (1, 1) else f"{first.year}/{(first.year + 1) % 100:02}"
        quarter = (self.start("quarter", day).month - self.month) % 12 // 3 + 1
        return year if unit == "year" else f"{year}-Q{quarter}"
