"""Every lock that guards the books. The order is always keys, chart and books, then balances."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from uuid import UUID

from django.db import OperationalError
from psycopg.errors import DeadlockDetected, LockNotAvailable

from ledger.database import advisory_locks, pipeline, sql
from ledger.database.pipeline import Reply
from ledger.errors import Busy
from ledger.models import Balance
from ledger.posting.state import AccountState

LOCK_TIMEOUT = "10s"

# Posting reaches every row by key. Its plans are cached, and one made while a table was nearly
# empty would go on scanning that table as it grows.
_BEGIN = """
    SELECT set_config('lock_timeout', %(timeout)s, true), set_config('enable_seqscan', 'off', true),
        set_config('jit', 'off', true), set_config('plan_cache_mode', 'force_generic_plan', true)
"""
_BOOK_LOCKS = "SELECT {}(id) FROM unnest(%(ids)s::bigint[]) id"
_STATE = (
    "account_id",
    "version",
    "debits",
    "credits",
    "balance",
    "last_entry_id",
    "last_hash",
    "last_recorded_at",
    "last_day",
)
# The first slot that no running transaction holds. Totals written under it never cause a wait.
FREE_SLOT = f"""
    SELECT slot FROM generate_series(0, 999) slot
    WHERE pg_try_advisory_xact_lock({advisory_locks.TOTALS_SLOT}, slot) LIMIT 1
"""


@contextmanager
def locking() -> Iterator[None]:
    """A database transaction in which a lock that is held too long ends in `Busy`."""
    try:
        with pipeline.atomic():
            pipeline.send(_BEGIN, {"timeout": LOCK_TIMEOUT})
            yield
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable | DeadlockDetected):
            raise Busy(
                "Other work held these accounts for too long. Nothing was written; try again."
            ) from error
        raise


def lock_books(book_ids: Iterable[UUID], *, exclusive: bool = False) -> None:
    """Postings share a book's lock; closing a period takes it exclusively."""
    _ask_for(set(map(advisory_locks.of_book, book_ids)), exclusive).rows()


def lock_chart(tenant_id: UUID, book_ids: Iterable[UUID] = (), *, exclusive: bool = False) -> None:
    """Postings share the chart's lock, with their books'; a correction takes it exclusively."""
    ask_for_chart(tenant_id, book_ids, exclusive=exclusive).rows()


def lock_balances(account_ids: Iterable[UUID]) -> list[AccountState]:
    return states_in(ask_for_balances(account_ids))


def ask_for_chart(tenant_id: UUID, book_ids: Iterable[UUID], *, exclusive: bool = False) -> Reply:
    """A lock that is only asked for is held before any later statement runs."""
    books = map(advisory_locks.of_book, book_ids)
    return _ask_for({advisory_locks.of_chart(tenant_id), *books}, exclusive)


def ask_for_balances(account_ids: Iterable[UUID]) -> Reply:
    return pipeline.send(_select_for_update(), {"ids": sql.id_array(account_ids)})


def states_in(balances: Reply) -> list[AccountState]:
    return [
        AccountState(key, version, int(debits), int(credits), int(balance), *last)
        for key, version, debits, credits, balance, *last in balances.rows()
    ]


def _ask_for(keys: set[int], exclusive: bool) -> Reply:
    function = "pg_advisory_xact_lock" if exclusive else "pg_advisory_xact_lock_shared"
    listed = "{" + ",".join(map(str, sorted(keys))) + "}"
    return pipeline.send(_BOOK_LOCKS.format(function), {"ids": listed})


@cache
def _select_for_update() -> str:
    """Compiled once: building the query costs several times what running it does."""
    rows = Balance.objects.select_for_update().filter(account__any=[]).order_by("pk")
    statement, _ = rows.values_list(*_STATE).query.sql_with_params()
    return statement.replace("%s", "%(ids)s")
