"""Whether anything slows with history: two books of like days, one ten times as old."""

from collections import defaultdict
from contextlib import ExitStack
from statistics import median
from timeit import timeit

from benchmarks import figures, large_books
from benchmarks.reading import afresh
from benchmarks.stage import Database, Stage

ENTRIES = (500_000, 5_000_000)
READS = {
    "A balance": "balance",
    "A balance at a date": "balance_at_a_date",
    "A statement's last page": "last_page_of_a_statement",
    "A day's report": "days_report",
    "A wallet summary": "wallet_summary",
    "A posting": "posting",
    "A batch of 1,000": "batch",
}


def measure(stage: Stage, *, rounds: int, scale: float, **options: object) -> None:
    with ExitStack() as stack:
        databases = [stack.enter_context(large_books.books(stage, n * scale)) for n in ENTRIES]
        sizes = [f"{large_books.entries(database):,}" for database in databases]
        _reads(databases, sizes, rounds)
        passes = [_passes(database) for database in databases]
    figures.table(
        ["Measure", *(f"At {size}" for size in sizes), "Ratio"],
        [
            [name, f"{small:,.1f}", f"{large:,.1f}", f"{large / small:.2f}"]
            for (name, small), large in zip(passes[0].items(), passes[1].values(), strict=True)
        ],
    )


def _passes(database: Database) -> dict[str, float]:
    """The vacuum is of what the reads have just posted, which is the same for both."""
    vacuum = timeit(lambda: database.value("VACUUM"), number=1)
    size = database.value("SELECT pg_database_size(current_database())") / 2**30
    seconds, megabytes = afresh(database, "reading.verify_books")
    return {"Vacuum, s": vacuum, "On disk, GB": size, "verify, s": seconds, "Its MB": megabytes}


def _reads(databases: list[Database], sizes: list[str], rounds: int) -> None:
    times = defaultdict(list)
    with ExitStack() as stack:
        pythons = [stack.enter_context(database.processes(1)) for database in databases]
        for number in range(rounds + 1):
            for work in READS.values():
                for index in (0, 1) if number % 2 else (1, 0):
                    seconds = pythons[index].one("reading.median_seconds", work)
                    if number:  # The first round only warms up.
                        times[work, index].append(seconds)
    figures.table(
        ["Work", *(f"ms at {size}" for size in sizes), "Ratio (range)", "Target"],
        [
            [
                name,
                *(f"{median(times[work, index]) * 1000:.2f}" for index in (0, 1)),
                figures.ratio(times[work, 1], times[work, 0]),
                "1.2",
            ]
            for name, work in READS.items()
        ],
    )
