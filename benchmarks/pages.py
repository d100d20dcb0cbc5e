"""Every staff page that links lead to, and searches, on a million entries and 100,000 wallets."""

from datetime import timedelta
from statistics import median

from benchmarks import columns, figures, large_books
from benchmarks.history import ENTRIES_FILE, compare
from benchmarks.stage import Stage

ENTRIES, WALLETS = 1_000_000, 100_000
AIM_MS = 300


def measure(stage: Stage, *, rounds: int, scale: float, **options: object) -> None:
    wallets = max(int(WALLETS * scale), 100)
    days = large_books.days_for(ENTRIES * scale - 2 * wallets)  # less those that fund the wallets
    with stage.database("pages") as database:
        large_books.load(
            database, days=days, wallets=wallets, last=large_books.yesterday(), worded=True
        )
        with database.processes(1) as python:
            timings, unvisited = python.one("browsing.time_pages", rounds)
            timings |= python.one("browsing.time_searches", rounds)
        print(f"{large_books.entries(database):,} entries, {wallets:,} wallets\n")
        _show(timings, unvisited)
        two_days = f"&from={large_books.yesterday() - timedelta(days=1)}"
        downloads = [("browsing.download", f"{ENTRIES_FILE}csv{dates}") for dates in (two_days, "")]
        figures.table(
            ["Export", f"{2 * large_books.ENTRIES_A_DAY:,} rows", "All", "Time", "Memory (1.2)"],
            [compare("Entries as CSV", [(database, work) for work in downloads])],
        )
    columns.measure(stage, rounds=rounds, entries=ENTRIES * scale)


def _show(timings: dict[str, list[float]], unvisited: list[str]) -> None:
    medians = {address: median(seconds) * 1000 for address, seconds in timings.items()}
    figures.table(
        ["Page", "Median ms", f"Under {AIM_MS}"],
        [
            [address, f"{ms:,.0f}", "yes" if ms < AIM_MS else "NO"]
            for address, ms in sorted(medians.items(), key=lambda page: -page[1])
        ],
    )
    print(f"{sum(ms < AIM_MS for ms in medians.values())} of {len(medians)} pages meet the aim.")
    print(f"Detail pages with no row to show: {', '.join(unvisited) or 'none'}\n")
