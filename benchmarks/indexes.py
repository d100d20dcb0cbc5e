"""What the indexes for searching cost a posting: the same books with them and without."""

from contextlib import ExitStack

from benchmarks import figures, traffic
from benchmarks.stage import Database, Stage

INDEXES = [
    *(f"{table}_by_amount" for table in ("entry", "transaction")),
    *(
        f"{table}_by_{what}"
        for table in ("movement", "entry", "transaction")
        for what in ("words", "metadata")
    ),
]
HISTORY = 50_000  # movements, posted before any is timed
_TABLES = "('ledger_movement', 'ledger_entry', 'ledger_idempotencykey', 'ledger_eventgroup')"


def measure(stage: Stage, *, rounds: int, seconds: int, scale: float, **options: object) -> None:
    rows = []
    for kind, texts in {"Amounts alone": 0, "Reference, description": 1, "And metadata": 2}.items():
        with ExitStack() as stack:
            both = [stack.enter_context(stage.database(f"indexes_{n}")) for n in range(2)]
            both[1].value(f"DROP INDEX {', '.join(INDEXES)}")
            pythons = [stack.enter_context(database.processes(1)) for database in both]
            for python, database in zip(pythons, both, strict=True):
                python.one("books.open_books")
                python.one("searching.post_some", int(HISTORY * scale), texts)
                database.value("VACUUM ANALYZE")
            row = [kind, *map(_bytes, both)]
            for size in (1, traffic.BATCH):
                turns = [
                    [each.one("searching.rate", seconds, size, texts) for each in pythons]
                    for _ in range(rounds)
                ]
                indexed, bare = zip(*turns, strict=True)
                row.append(figures.ratio(indexed, bare))
        rows.append(row)
    header = ["Movements", "Bytes each", "Without", "Single, rate to without", "In batches"]
    figures.table(header, rows)


def _bytes(database: Database) -> str:
    size = f"SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relname IN {_TABLES}"
    return f"{database.value(size) / database.value('SELECT count(*) FROM ledger_movement'):,.0f}"
