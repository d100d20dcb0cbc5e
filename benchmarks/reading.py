"""Passes over the whole of the books, and the daily report's page, beside another commit's."""

from contextlib import ExitStack
from statistics import median

from benchmarks import figures, large_books
from benchmarks.stage import Database, Stage

ENTRIES = 200_000


def measure(stage: Stage, *, rounds: int, scale: float, **options: object) -> None:
    day = large_books.yesterday()
    passes = {
        "verify": ("reading.verify_books",),
        "Entries as CSV": ("page.file_seconds", "entries", "csv"),
        "Entries as a workbook": ("page.file_seconds", "entries", "xlsx"),
        "Wallet lines as CSV": ("page.file_seconds", "lines", "csv"),
        "Beancount": ("reading.export_journal",),
        "Daily balances, a page": ("page.seconds", f"/reports/daily-balances/?from={day}&to={day}"),
    }
    with ExitStack() as stack:
        books = [stack.enter_context(large_books.books(v, ENTRIES * scale)) for v in stage.versions]
        print(f"{large_books.entries(books[0]):,} entries\n")
        rows = []
        for name, work in passes.items():
            turns = [[afresh(database, *work) for database in books] for _ in range(rounds)]
            ours, theirs = ([turn[index][0] for turn in turns] for index in (0, -1))
            peak = max(turn[0][1] for turn in turns)
            row = [name, f"{median(ours):,.2f}", f"{peak:.0f}"]
            rows.append(
                row + [f"{median(theirs):,.2f}", figures.ratio(theirs, ours)] * len(books[1:])
            )
    against = ["The baseline's", "Times as fast"] if stage.baseline else []
    figures.table(["Pass", "Seconds", "Peak MB", *against], rows)


def afresh(database: Database, work: str, *arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes, in a new process so that the peak is its own."""
    with database.processes(1) as fresh:
        return fresh.one(work, *arguments), fresh.one("posting.peak_megabytes")
