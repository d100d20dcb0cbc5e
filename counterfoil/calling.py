"""What surrounds each call of the Python API: its thread, its connection and its transaction."""

import asyncio
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from django.db import OperationalError, connection, transaction
from psycopg.errors import DeadlockDetected, LockNotAvailable

from counterfoil.backend.server_settings import DURABLE_TRANSACTION
from counterfoil.errors import SetupError
from counterfoil.guest import SCHEMA
from counterfoil.guest.command import in_project
from ledger.errors import Busy, Refusal

Result = TypeVar("Result")

ACTOR = "python"

# What we set for a transaction, and so must put back in one that goes on without us.
_BORROWED = ("search_path", "lock_timeout", "enable_seqscan", "jit", "plan_cache_mode")
_SHOW = "SELECT " + ", ".join(
    f"current_setting('{name}')" for name in ("transaction_isolation", *_BORROWED)
)
_PUT_BACK = "SELECT " + ", ".join(f"set_config('{name}', %s, true)" for name in _BORROWED)


def call(work: Callable[[], Result], *, reads: bool = False, dry_run: bool = False) -> Result:
    """Do the work on the books, within the caller's transaction if there is one."""
    if dry_run:
        return call(lambda: _rolled_back(work))

    def run() -> Result:
        if in_project() or connection.in_atomic_block:
            return _on_callers_connection(work, reads)
        try:
            return _signed(work)
        finally:
            connection.close()  # Back to the pool: a program may have more threads than it holds.

    return off_the_loop(run)


def off_the_loop(work: Callable[[], Result]) -> Result:
    """Django will not query on a thread that runs an event loop, as a notebook's does.

    A project's own rule for that stands, since another thread would be another transaction.
    """
    allowed = os.environ.get("DJANGO_ALLOW_ASYNC_UNSAFE")
    if allowed or asyncio._get_running_loop() is None or in_project():
        return work()
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()


def _rolled_back(work: Callable[[], Result]) -> Result:
    from ledger.posting.dry_runs import dry_run

    with dry_run():
        return work()


def _signed(work: Callable[[], Result]) -> Result:
    from ledger.audit.recording import acting_as  # It needs Django's models.

    with acting_as(ACTOR):
        return work()


def _on_callers_connection(work: Callable[[], Result], reads: bool) -> Result:
    from ledger.posting.locks import LOCK_TIMEOUT

    outermost = connection.get_autocommit()
    outcome: Result | Refusal
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            if outermost:
                level = "REPEATABLE READ" if reads else "READ COMMITTED"
                cursor.execute(f"SET TRANSACTION ISOLATION LEVEL {level}")
            else:
                cursor.execute(_SHOW)
                level, *theirs = cursor.fetchone()
                _require_read_committed(level)
            path = f"; SET LOCAL search_path = {SCHEMA}, pg_temp" if in_project() else ""
            durable = "" if reads else f"; {DURABLE_TRANSACTION}"  # It stays, for their commit.
            cursor.execute(f"SET LOCAL lock_timeout = '{LOCK_TIMEOUT}'{path}{durable}")
            try:
                outcome = _signed(work)
            except Busy:
                raise
            except Refusal as refusal:  # Some are kept, as a failed transaction under their key.
                outcome = refusal
            if not outermost and not connection.needs_rollback:
                cursor.execute(_PUT_BACK, theirs)
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable | DeadlockDetected):
            raise Busy("Other work held these rows. Nothing was written; try again.") from error
        raise
    if isinstance(outcome, Refusal):
        raise outcome
    return outcome


def _require_read_committed(level: str) -> None:
    if level not in ("read committed", "read uncommitted"):  # In PostgreSQL they are the same.
        raise SetupError(
            f"Counterfoil cannot work in a transaction at {level.upper()}: after waiting for a "
            "lock, it must see what was committed meanwhile. Use READ COMMITTED, Django's default."
        )
