"""A statement whose lines credit wallets: ten times the lines, at most twelve times as long."""

from benchmarks import figures
from benchmarks.stage import Stage

LINES = (2_000, 20_000)


def measure(stage: Stage, *, scale: float, **options: object) -> None:
    rows, times = [], []
    for lines in (int(count * scale) for count in LINES):
        with stage.database(f"rules_{lines}") as database:
            with database.processes(1) as ledger:
                ledger.one("books.open_books")
                ledger.one("statements.open_payers", lines)
            database.value("VACUUM ANALYZE")
            with database.processes(1) as fresh:  # so that its peak memory is the import's
                seconds, credited = fresh.one("statements.credit_wallets")
                memory = fresh.one("posting.peak_megabytes")
        times.append(seconds)
        rows.append([f"{lines:,}", f"{seconds:.2f}", f"{credited:,}", f"{memory:.0f}"])
    figures.table(
        ["Statement lines", "Whole import, s", "Wallets credited", "Peak MB"],
        [*rows, ["Growth (target 12)", f"{times[1] / times[0]:.1f}", "", ""]],
    )
