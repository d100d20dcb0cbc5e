"""A connection pool that fails at once while its server is away, and recovers at once.

psycopg's own makes callers wait out their timeout, sleeps after each stale connection, and backs
off for minutes between attempts to connect.
"""

import select
from time import monotonic
from typing import Any
from weakref import WeakKeyDictionary

from psycopg import OperationalError
from psycopg_pool import ConnectionPool

from counterfoil.backend.session import Session, Silent
from ledger.database import caches
from ledger.errors import first_line

_SERVER_IS_FULL = ("too many", "connection slots", "no more connections")
# A connection that answered this lately, and has not been hung up on, is spared the round trip.
TRUSTED_SECONDS = 0.1
# A session may stay read-only after the cause has gone. They are replaced this often, at most.
READ_ONLY_SECONDS = 1


class _Stale(OperationalError):
    """The connection has ended. A new one may work."""


class Pool(ConnectionPool[Session]):
    def __init__(self, *, for_writes: bool = True, **options: Any) -> None:
        self._for_writes = for_writes
        self._failure = ""
        self._answered_at: WeakKeyDictionary[Session, float] = WeakKeyDictionary()
        # Nothing is retried in the background: the next caller brings the next attempt.
        super().__init__(connection_class=Session, open=False, reconnect_timeout=0, **options)
        self._read_only_at = 0.0

    def getconn(self, timeout: float | None = None) -> Session:
        try:
            return self._checked(timeout, for_writes=self._for_writes)
        except _Stale:  # If the next is read-only too, it may still serve a read.
            return self._checked(timeout, for_writes=False)

    def reconnect_failed(self) -> None:
        self._turn_away_callers()

    def drain(self) -> None:
        caches.forget_all()
        super().drain()

    def _get_ready_connection(self, timeout: float | None) -> Session | None:
        """The one that was used last, not the next in turn: it is warm, and needs no check."""
        self._pool.rotate()
        return super()._get_ready_connection(timeout)

    def _checked(self, timeout: float | None, *, for_writes: bool) -> Session:
        connection = super().getconn(timeout)
        try:
            asked_at = monotonic()
            lately = asked_at - TRUSTED_SECONDS < self._answered_at.get(connection, 0)
            if not lately or _has_spoken(connection):
                if not connection.takes_writes() and for_writes:
                    self._drop_read_only(connection)
                self._answered_at[connection] = asked_at
        except BaseException as error:
            connection.close()
            self.putconn(connection)
            if not isinstance(error, OperationalError):
                raise
            self.drain()  # What ended one connection has most likely ended them all.
            if isinstance(error, Silent):  # Another try would only double the wait.
                raise
            raise _Stale(str(error)) from error
        return connection

    def _drop_read_only(self, connection: Session) -> None:
        if monotonic() > self._read_only_at + READ_ONLY_SECONDS:
            self._read_only_at = monotonic()
            connection.abandon()
            raise OperationalError("the database is read-only")

    def _connect(self, timeout: float | None = None) -> Session:
        try:
            return super()._connect(timeout)
        except OperationalError as error:
            caches.forget_all()
            self._failure = first_line(error)
            self._turn_away_callers()
            raise

    def _turn_away_callers(self) -> None:
        if any(words in self._failure for words in _SERVER_IS_FULL):
            return  # The connections that are in use still work, and will come back.
        with self._lock:
            waiting = list(self._waiting)
            self._waiting.clear()
        for caller in waiting:
            caller.fail(OperationalError(self._failure))


def _has_spoken(connection: Session) -> bool:
    """Whether the server has sent anything, or hung up."""
    socket = select.poll()
    socket.register(connection.pgconn.socket, select.POLLIN)
    return bool(socket.poll(0))
