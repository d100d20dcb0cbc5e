from datetime import UTC, date, datetime

import pytest

from ledger.reading.periods import PRESETS, Period, period_before


def days(text):
    return Period(*map(date.fromisoformat, text.split()))


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("yesterday", "2024-03-09 2024-03-09"),
        ("last-7-days", "2024-03-04 2024-03-10"),
        ("this-month", "2024-03-01 2024-03-10"),
        ("last-month", "2024-02-01 2024-02-29"),
        ("this-quarter", "2024-01-01 2024-03-10"),
        ("last-quarter", "2023-10-01 2023-12-31"),
        ("last-year", "2023-01-01 2023-12-31"),
    ],
)
def test_presets(preset, expected):
    assert PRESETS[preset](date(2024, 3, 10)) == days(expected)


@pytest.mark.parametrize(
    ("period", "before"),
    [
        ("2026-03-01 2026-03-31", "2026-02-01 2026-02-28"),
        ("2026-02-01 2026-02-28", "2026-01-01 2026-01-31"),
        ("2026-03-01 2026-03-30", "2026-02-01 2026-02-28"),
        ("2026-03-01 2026-03-10", "2026-02-01 2026-02-10"),
        ("2026-01-01 2026-03-31", "2025-10-01 2025-12-31"),
        ("2026-03-04 2026-03-10", "2026-02-25 2026-03-03"),
        ("2026-03-01 2026-03-01", "2026-02-28 2026-02-28"),
    ],
)
def test_the_period_before(period, before):
    assert period_before(days(period), UTC) == days(before)


def test_the_period_before_some_hours_is_as_many_hours():
    six, nine, noon = (datetime(2026, 3, 1, hour, tzinfo=UTC) for hour in (6, 9, 12))
    assert period_before(Period(nine, noon), UTC) == (six, nine)
