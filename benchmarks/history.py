"""Whether anything slows with history: databases with like days, each ten times as old."""

from collections import defaultdict
from contextlib import ExitStack
from statistics import median

from benchmarks import figures, large_books, traffic
from benchmarks.stage import Database, Stage

ENTRIES = {"young": 50_000, "middle": 500_000, "old": 5_000_000}
READS = {
    "A balance": "balance",
    "A balance at a date": "balance_at_a_date",
    "A statement's last page": "last_page_of_a_statement",
    "A day's report": "days_report",
    "A wallet summary": "wallet_summary",
    "A posting": "posting",
}
ENTRIES_FILE = "/admin/ledger/entry/?format="
EXPORTS: dict[str, tuple[str, ...]] = {
    "Entries as CSV": ("browsing.download", f"{ENTRIES_FILE}csv"),
    "Entries as a workbook": ("browsing.download", f"{ENTRIES_FILE}xlsx"),
    "Wallet lines as CSV": ("browsing.download", "/admin/wallets/line/?format=csv"),
    "Beancount": ("reading.export_journal",),
}


def measure(stage: Stage, *, rounds: int, scale: float, **options: object) -> None:
    last = large_books.yesterday()
    with ExitStack() as stack:
        databases = [stack.enter_context(stage.database(f"history_{name}")) for name in ENTRIES]
        for database, entries in zip(databases, ENTRIES.values(), strict=True):
            days = large_books.days_for(entries * scale)
            large_books.load(database, days=days, wallets=len(traffic.WALLETS), last=last)
        sizes = [f"{large_books.entries(database):,}" for database in databases]
        _reads(databases[1:], sizes[1:], rounds)
        _passes({"verify": ("reading.verify_books",)}, databases[1:], sizes[1:])
        _passes(EXPORTS, databases[:2], sizes[:2])  # At 5 million they would take an hour.


def _passes(
    passes: dict[str, tuple[str, ...]], databases: list[Database], sizes: list[str]
) -> None:
    figures.table(
        ["Pass", *(f"At {size}" for size in sizes), "Time (12)", "Memory (1.2)"],
        [compare(name, [(each, work) for each in databases]) for name, work in passes.items()],
    )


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


def compare(name: str, runs: list[tuple[Database, tuple[str, ...]]]) -> list[str]:
    """A small run and a large one, once each, in a new process so that the peak is its own."""
    taken = []
    for database, work in runs:
        with database.processes(1) as fresh:
            taken.append((fresh.one(*work), fresh.one("posting.peak_megabytes")))
    return [
        name,
        *(f"{seconds:,.1f} s, {megabytes:.0f} MB" for seconds, megabytes in taken),
        *(f"{large / small:.2f}" for small, large in zip(*taken, strict=True)),
    ]
