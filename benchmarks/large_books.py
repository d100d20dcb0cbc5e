"""Books with a long history of like days, posted by several processes."""

from datetime import UTC, date, datetime, timedelta

from benchmarks.stage import Database

PROCESSES = 4
ENTRIES_A_DAY = 5000


def days_for(entries: float) -> int:
    return max(int(entries) // ENTRIES_A_DAY, 3)


def yesterday() -> date:
    return datetime.now(UTC).date() - timedelta(days=1)


def load(database: Database, *, days: int, wallets: int, last: date, worded: bool = False) -> None:
    """Open the wallets, and then post `days` of history that end with `last`.

    If `worded`, it has names, references, descriptions, metadata and many amounts.
    """
    first = last - timedelta(days=days - 1)
    with database.processes(PROCESSES) as python:
        python.one("filling.open_books", first - timedelta(days=1))
        shares = [range(start, wallets, PROCESSES) for start in range(PROCESSES)]
        python.spread("filling.open_wallets", [(first - timedelta(days=1), s) for s in shares])
        if worded:
            python.one("filling.post_rarities", first - timedelta(days=1))
        for offset in range(days):
            day = first + timedelta(days=offset)
            python.each("filling.post_day", day, ENTRIES_A_DAY // PROCESSES, wallets, worded)
            if offset == 1:  # Plans made for empty tables would slow all the days after.
                database.value("ANALYZE")
    database.value("VACUUM ANALYZE")


def entries(database: Database) -> int:
    return int(database.value("SELECT count(*) FROM ledger_entry"))
