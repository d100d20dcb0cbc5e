"""Twelve monthly columns in one currency, over 1,000 accounts that are in four."""

from contextlib import ExitStack
from functools import partial
from statistics import median

from benchmarks import figures, large_books
from benchmarks.stage import Database, Stage

ENTRIES, DAYS = 1_000_000, 365
AIM_MS = 1000
_ASKED = "?in=USD&columns=month"
PAGES = {
    "Income statement": f"/reports/income-statement/{_ASKED}&from={{first}}&to={{last}}",
    "Balance sheet": f"/reports/balance-sheet/{_ASKED}&at={{last}}",
}


def measure(stage: Stage, *, rounds: int, scale: float, **options: object) -> None:
    """The larger books have the same year, with ten times the entries on each day."""
    last = large_books.yesterday()
    first = last.replace(year=last.year - (last.month < 12), month=last.month % 12 + 1, day=1)
    times: dict[str, tuple[list[float], list[float]]] = {name: ([], []) for name in PAGES}
    with ExitStack() as stack:
        databases = [
            stack.enter_context(stage.database(f"columns_{last:%Y%m%d}_{n}", partial(_load, n)))
            for n in (int(ENTRIES * scale), int(10 * ENTRIES * scale))
        ]
        pythons = [stack.enter_context(database.processes(1)) for database in databases]
        for _ in range(rounds):
            for name, address in PAGES.items():
                for python, seconds in zip(pythons, times[name], strict=True):
                    page = address.format(first=first, last=last)
                    seconds.append(python.one("page.seconds", page))
        sizes = [f"ms at {large_books.entries(database):,}" for database in databases]
    figures.table(
        [f"Twelve months in USD (under {AIM_MS:,} ms)", *sizes, "Ratio (1.2)"],
        [
            [name, *(f"{median(s) * 1000:,.0f}" for s in both), figures.ratio(*reversed(both))]
            for name, both in times.items()
        ],
    )


def _load(entries: int, database: Database) -> None:
    last, pairs = large_books.yesterday(), max(entries // (2 * DAYS), 1)
    with database.processes(1) as python:
        python.one("trading.open_books", last, DAYS)
        for age in reversed(range(DAYS)):
            python.one("trading.post_day", last, age, pairs)
    database.value("VACUUM ANALYZE")
