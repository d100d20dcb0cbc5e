"""Every staff page that links lead to, and searches, on a million entries and 100,000 wallets."""

from contextlib import AbstractContextManager
from statistics import median

from benchmarks import figures, large_books
from benchmarks.stage import Database, Stage

ENTRIES, WALLETS = 1_000_000, 100_000
AIM_MS = 300


def measure(stage: Stage, *, rounds: int, scale: float, **options: object) -> None:
    with _books(stage, scale) as database, database.processes(1) as python:
        timings, unvisited = python.one("browsing.time_pages", rounds)
        _show(database, timings)
    print(f"Detail pages with no row to show: {', '.join(unvisited) or 'none'}\n")


def measure_searches(stage: Stage, *, rounds: int, scale: float, **options: object) -> None:
    with _books(stage, scale) as database, database.processes(1) as python:
        _show(database, python.one("browsing.time_searches", rounds))


def _books(stage: Stage, scale: float) -> AbstractContextManager[Database]:
    wallets = max(int(WALLETS * scale), 100)
    entries = ENTRIES * scale - 2 * wallets  # less those that fund the wallets
    return large_books.books(stage, entries, wallets=wallets, worded=True)


def _show(database: Database, timings: dict[str, list[float]]) -> None:
    print(f"{large_books.entries(database):,} entries\n")
    medians = {address: median(seconds) * 1000 for address, seconds in timings.items()}
    figures.table(
        ["Page", "Median ms", f"Under {AIM_MS}"],
        [
            [address, f"{ms:,.0f}", "yes" if ms < AIM_MS else "NO"]
            for address, ms in sorted(medians.items(), key=lambda page: -page[1])
        ],
    )
    print(f"{sum(ms < AIM_MS for ms in medians.values())} of {len(medians)} pages meet the aim.")
