"""The nightly check and a close, on books of two ages that have the same last day."""

from statistics import mean

from benchmarks import figures, large_books, traffic
from benchmarks.stage import Stage

ENTRIES = (500_000, 5_000_000)


def measure(stage: Stage, *, scale: float, **options: object) -> None:
    last, sizes, taken = large_books.yesterday(), [], []
    for entries in ENTRIES:
        with stage.database("nightly") as database:
            days, wallets = large_books.days_for(entries * scale), len(traffic.WALLETS)
            large_books.load(database, days=days, wallets=wallets, last=last)
            sizes.append(f"{large_books.entries(database):,}")
            with database.processes(1) as python:
                full, new, close, nights = python.one("checking.seconds", last, wallets, scale)
        taken.append(
            {
                "A full verify": full,
                "What is new": new,
                "A close of one day": close,
                "A night with a stretch of history": nights[0],
                "The mean night of a whole turn": mean(nights),
                "The longest night of that turn": max(nights),
            }
        )
    small, large = taken
    figures.table(
        ["Work", *(f"Seconds at {size}" for size in sizes), "Ratio"],
        [
            [name, f"{small[name]:.2f}", f"{large[name]:.2f}", f"{large[name] / small[name]:.2f}"]
            for name in small
        ],
    )
