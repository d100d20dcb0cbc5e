"""Work that runs meanwhile on a second connection, and sees the same instant as the first."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, Queue
from threading import Lock, Thread
from typing import Any

import psycopg
from django.db import OperationalError, connection, connections

from ledger.database import sql
from ledger.verification.comparison import Difference

Work = Callable[[], Iterator[Difference]]

_MOST_WAITING = 1000  # differences, after which the work waits for its reader


@contextmanager
def meanwhile(work: Work) -> Iterator[Iterator[Difference]]:
    """What `work` finds. Enter it in a snapshot that has written nothing and has no savepoint."""
    ((snapshot,),) = sql.run("SELECT pg_export_snapshot()")
    second = _Second(work, snapshot)
    second.start()
    try:
        yield second.found()
    finally:
        second.stop()


class _Second(Thread):
    def __init__(self, work: Work, snapshot: str) -> None:
        super().__init__(daemon=True)
        self._work, self._snapshot = work, snapshot
        self._queue: Queue[Difference | None] = Queue(_MOST_WAITING)
        self._session: psycopg.Connection[Any] | None = None
        self._cancelling = Lock()
        self._began = False
        self._error: BaseException | None = None
        self._unwanted = False

    def run(self) -> None:
        try:
            with sql.snapshot():
                with connection.cursor() as cursor:
                    adopt = psycopg.sql.SQL("SET TRANSACTION SNAPSHOT {}").format(self._snapshot)
                    cursor.execute(adopt.as_string())
                self._began, self._session = True, connection.connection
                for difference in self._work():
                    if self._unwanted:
                        break
                    self._queue.put(difference)
        except BaseException as error:
            self._error = error
        finally:
            with self._cancelling:  # A pool may hand the connection to other work.
                self._session = None
            self._queue.put(None)
            connections.close_all()

    def found(self) -> Iterator[Difference]:
        yield from iter(self._queue.get, None)
        if not self._began and isinstance(self._error, OperationalError):
            yield from self._work()  # There was no connection to spare.
        elif self._error:
            raise self._error

    def stop(self) -> None:
        self._unwanted = True
        while self.is_alive():
            with self._cancelling, suppress(psycopg.OperationalError):
                if self._session:
                    self._session.cancel_safe()
            with suppress(Empty):
                self._queue.get_nowait()
            self.join(0.02)
