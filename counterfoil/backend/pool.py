"""A connection pool that fails at once while its server is away, and recovers at once.

psycopg's own makes callers wait out their timeout, sleeps after each stale connection, and backs
off for minutes between attempts to connect.
"""

import select
from time import monotonic
from typing import Any
from weakref import WeakKeyDictionary

from psycopg import Connection, OperationalError
from psycopg.pq import ExecStatus
from psycopg_pool import ConnectionPool

from ledger.database import caches
from ledger.errors import first_line

_SERVER_IS_FULL = ("too many", "connection slots", "no more connections")
# A connection that answered this lately, and has not been hung up on, is spared the round trip.
TRUSTED_SECONDS = 0.1


class _Stale(OperationalError):
    """The connection has ended. A new one may work."""


class _Silent(OperationalError):
    """The server does not answer. Another try would only double the wait."""


class Pool(ConnectionPool[Connection[Any]]):
    def __init__(self, *, kwargs: dict[str, Any], **options: Any) -> None:
        self._patience = float(kwargs["connect_timeout"])
        self._failure = ""
        self._answered_at: WeakKeyDictionary[Connection[Any], float] = WeakKeyDictionary()
        # Nothing is retried in the background: the next caller brings the next attempt.
        super().__init__(kwargs=kwargs, open=False, reconnect_timeout=0, **options)

    def getconn(self, timeout: float | None = None) -> Connection[Any]:
        try:
            return self._checked(timeout)
        except _Stale:
            return self._checked(timeout)

    def reconnect_failed(self) -> None:
        self._turn_away_callers()

    def drain(self) -> None:
        caches.forget_all()
        super().drain()

    def _checked(self, timeout: float | None) -> Connection[Any]:
        connection = super().getconn(timeout)
        try:
            asked_at = monotonic()
            lately = asked_at - TRUSTED_SECONDS < self._answered_at.get(connection, 0)
            if not lately or _speaks(connection, 0):
                _ping(connection, self._patience)
                self._answered_at[connection] = asked_at
        except BaseException as error:
            connection.close()
            self.putconn(connection)
            if not isinstance(error, OperationalError):
                raise
            self.drain()  # What ended one connection has most likely ended them all.
            if isinstance(error, _Silent):
                raise
            raise _Stale(str(error)) from error
        return connection

    def _connect(self, timeout: float | None = None) -> Connection[Any]:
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


def _ping(connection: Connection[Any], seconds: float) -> None:
    """An empty query, with the deadline that `execute` lacks: a frozen server never hangs up."""
    wire = connection.pgconn
    wire.send_query(b"")
    while _speaks(connection, seconds or None):
        wire.consume_input()
        while not wire.is_busy():
            if (result := wire.get_result()) is None:
                return
            if result.status != ExecStatus.EMPTY_QUERY:
                raise OperationalError(result.get_error_message())
    raise _Silent(f"the server did not answer in {seconds:g} seconds")


def _speaks(connection: Connection[Any], seconds: float | None) -> bool:
    """Whether the server sends anything, or hangs up, within so long."""
    socket = select.poll()
    socket.register(connection.pgconn.socket, select.POLLIN)
    return bool(socket.poll(seconds and seconds * 1000))
