"""Books with a long history of like days, posted by several processes."""

from contextlib import AbstractContextManager
from datetime import UTC, date, datetime, timedelta
from functools import partial

from benchmarks import traffic
from benchmarks.stage import Database, Stage

PROCESSES = 4
ENTRIES_A_DAY = 5000


def days_for(entries: float) -> int:
    return max(int(entries) // ENTRIES_A_DAY, 3)


def yesterday() -> date:
    return datetime.now(UTC).date() - timedelta(days=1)


def books(
    stage: Stage, entries: float, *, wallets: int = len(traffic.WALLETS), worded: bool = False
) -> AbstractContextManager[Database]:
    days, last = days_for(entries), yesterday()
    fill = partial(load, days=days, wallets=wallets, last=last, worded=worded)
    return stage.database(f"books_{last:%Y%m%d}_{days}_{wallets}_{worded:d}", fill)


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
            work = "filling.post_worded_day" if worded else "filling.post_day"
            python.each(work, day, ENTRIES_A_DAY // PROCESSES, wallets)
            if offset == 1:  # Plans made for empty tables would slow all the days after.
                database.value("ANALYZE")
    database.value("VACUUM ANALYZE")


def entries(database: Database) -> int:
    return int(database.value("SELECT count(*) FROM ledger_entry"))
