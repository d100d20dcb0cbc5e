"""Setting a statement beside an earlier one, and cutting it into columns."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction

from ledger.errors import InvalidRequest
from ledger.money import format_amount, round_half_even
from ledger.reading.periods import DAY, Period
from ledger.reading.years import MONTHS
from ledger.reports.outline import ACCOUNT_COLUMNS
from ledger.reports.parameters import Parameter, Query, one_of
from ledger.reports.tables import (
    ASSET,
    FOLDED,
    LINE,
    Column,
    Kind,
    Layout,
    Row,
    Shown,
    Table,
    figure,
    folded,
)

MAX_COLUMNS = 120
COLUMNS = one_of(
    "columns",
    "Columns",
    "A figure for each month, quarter or year as well. Quarters and years follow the book's year.",
    {"": "One", **{unit: f"By {unit}" for unit in MONTHS}},
)
CHANGE = one_of(
    "change", "", "With `compare`, `percent` also gives the change in percent.", {"percent": ""}
)
OWN_ASSET = Column("own_asset", "Own asset", shown=Shown.DATA, nullable=True, optional=True)
_EARLIER = ("previous", "change")
# Its keys are such as 2026-01, 2026-Q1 and 2026, or 2026/27-Q1 where a year spans two.
_BY_PERIOD = Column("by_period", "By period", Kind.PERIODS, Shown.EVERYWHERE, optional=True)
_PERCENT = Column(
    "change_percent", "Change, %", Kind.PERCENT, Shown.EVERYWHERE, nullable=True, optional=True
)


def compare_with(previous: str) -> Parameter[str]:
    return one_of(
        "compare",
        "Compare with",
        f"Set it beside {previous.lower()} (`previous`) or a year earlier (`year`).",
        {"": "Nothing", "previous": previous, "year": "A year earlier"},
    )


def comparable(current: Column) -> Layout:
    figures = [current, *(figure(key, key.capitalize(), optional=True) for key in _EARLIER)]
    figures = [_BY_PERIOD, *figures, _PERCENT]
    account, *others = ACCOUNT_COLUMNS
    # A line of earnings or of translation belongs to no account.
    account = replace(account, nullable=True)
    return Layout([LINE, account, *others, ASSET, OWN_ASSET, *figures, *folded(*figures)])


def side_by_side(key: str, figures: dict[str, int]) -> dict[str, int]:
    if "previous" in figures:
        figures["change"] = figures[key] - figures["previous"]
    return figures


def columns_of(query: Query, days: Period) -> dict[str, Period]:
    """The whole days of each column, by its key. The first and the last may be cut short."""
    unit, calendar, found = query.get(COLUMNS), query.calendar, {}
    day = days.start
    while unit and day <= days.end:
        following = calendar.start(unit, day, 1)
        found[calendar.name(unit, day)] = Period(day, min(following - DAY, days.end))
        if len(found) > MAX_COLUMNS:
            raise InvalidRequest.at(
                "columns", f"would be more than {MAX_COLUMNS}. Start later, or take longer ones."
            )
        day = following
    return found


def column_label(query: Query, key: str, day: date) -> str:
    return f"{day:%b %Y}" if query.get(COLUMNS) == "month" else key.replace("-", " ")


def statement(
    query: Query,
    layout: Layout,
    rows: list[Row],
    headings: Mapping[str, str],
    periods: Mapping[str, str],
) -> Table:
    without = [] if periods else [_BY_PERIOD.key]
    if "previous" not in headings:
        without += [*_EARLIER, _PERCENT.key]
    elif query.get(CHANGE):
        _add_percent(rows)
    else:
        without.append(_PERCENT.key)
    return Table(layout, rows, without=without, headings=headings, periods=periods)


def _add_percent(rows: Iterable[Row]) -> None:
    """Of the earlier figure's size, so that a loss that shrinks is a rise. From nothing, none."""
    for row in rows:
        for suffix in ("", FOLDED):
            if (was := row.values.get(f"previous{suffix}")) is not None:
                change = row.values[f"change{suffix}"]
                tenths = round_half_even(Fraction(1000 * change, abs(was))) if was else None
                text = None if tenths is None else format_amount(tenths, 1, grouped=False)
                row.values[_PERCENT.key + suffix] = text
