"""The customer funds report: ten times the wallets should take at most 1.2 times as long."""

from contextlib import ExitStack

from benchmarks import figures, large_books
from benchmarks.stage import Stage

WALLETS = (10_000, 100_000)


def measure(stage: Stage, *, rounds: int, scale: float, **options: object) -> None:
    sizes, day = [int(count * scale) for count in WALLETS], large_books.yesterday()
    with ExitStack() as stack:
        readers, exports = [], []
        for wallets in sizes:
            database = stack.enter_context(stage.database(f"funds_{wallets}"))
            with database.processes(1) as filler:
                filler.one("filling.open_books", day)
                filler.one("filling.open_wallets", day, range(wallets))
                filler.one("funds.mark_and_import", day)
            database.value("VACUUM ANALYZE")
            with database.processes(1) as fresh:  # so that its peak memory is the export's
                seconds = fresh.one("funds.export_balances", day)
                exports.append([f"{seconds:.1f}", f"{fresh.one('posting.peak_megabytes'):.0f}"])
            readers.append(stack.enter_context(database.processes(1)))
        # In turns, so that other work on the machine weighs on both alike.
        turns = [[each.one("funds.report_seconds", day) for each in readers] for _ in range(rounds)]
    small, large = zip(*turns, strict=True)
    figures.table(
        ["Wallets", "Report, ms", "Export of every balance, s", "Its peak MB"],
        [
            *(
                [f"{wallets:,}", f"{min(times) * 1000:.1f}", *export]
                for wallets, times, export in zip(sizes, (small, large), exports, strict=True)
            ),
            ["Growth (target 1.2)", figures.ratio(large, small), "", ""],
        ],
    )
