"""A connection that brings its own settings, and gives up on a server that cannot serve it.

Directly, the settings are the session's. A pooler lends another session for each transaction, so
there they travel in one message with BEGIN and with COMMIT, which costs no round trip.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any, ClassVar, Self, TypeVar

from psycopg import Connection, InternalError, IsolationLevel, OperationalError, errors, generators
from psycopg.abc import PQGen
from psycopg.pq import ExecStatus, TransactionStatus

from counterfoil.backend import server_settings
from ledger.database import time_limits
from ledger.errors import first_line

Result = TypeVar("Result")

SNAPSHOT_PATIENCE = 20  # times the usual, for reports and exports
_READ_ONLY = "25006"
_TIMED_OUT = ("25P03", "25P04")  # idle in a transaction, and too long in one


class Silent(OperationalError):
    """The server does not answer, and has not hung up."""


class Session(Connection[Any]):
    # A process sets these once, before it connects.
    unhurried: ClassVar[bool] = False  # Lifts the server's time limits, for commands.
    patience: ClassVar[float] = 0  # The seconds of silence that a request bears; 0 for any.

    through_pooler = False
    after_begin: Sequence[bytes] = ()
    before_commit: Sequence[bytes] = ()
    _check_seconds = 0.0
    _checking = False

    @classmethod
    def connect(cls, *arguments: Any, **options: Any) -> Self:
        session = super().connect(*arguments, **options)
        session._check_seconds = float(options["connect_timeout"])
        try:
            with session._promptly():
                session._set_up()
        except BaseException:
            session.close()
            raise
        return session

    def takes_writes(self) -> bool:
        """One round trip, with a deadline. It also follows a change of `synchronous_commit`."""
        ask = "SELECT current_setting('transaction_read_only') = 'off'"
        if not self.through_pooler:
            ask += f"; {server_settings.DURABLE_SESSION}"
        with self._promptly():
            ((answer,),) = self.execute(ask, prepare=False)
        return bool(answer)

    def abandon(self) -> None:
        """Close. A pooler drops its own connection only if it is left in a transaction."""
        if self.through_pooler and self.pgconn.transaction_status == TransactionStatus.IDLE:
            with suppress(OperationalError), self._promptly():
                self.execute("BEGIN", prepare=False)
        self.pgconn.finish()

    def wait(self, gen: PQGen[Result], *arguments: Any, **options: Any) -> Result:
        if self._checking or self.patience:
            gen = self._watched(gen)
        try:
            return super().wait(gen, *arguments, **options)
        except Silent:
            # Never cancelled: a commit that waits for its standby would then count without it.
            self.pgconn.finish()
            raise
        except InternalError as error:
            read_only = error.sqlstate == _READ_ONLY and not time_limits.reads_at_length(self)
            if not read_only and error.sqlstate not in _TIMED_OUT:
                raise
            self.pgconn.finish()
            raise OperationalError(first_line(error)) from error  # An outage, not a fault of ours.

    def _set_up(self) -> None:
        self.isolation_level = IsolationLevel.READ_COMMITTED
        # A pooler greets its client with a process id that it has made up.
        ((backend,),) = self.execute("SELECT pg_backend_pid()", prepare=False)
        version, unhurried = self.info.server_version, self.unhurried
        if backend != self.info.backend_pid:
            self.through_pooler = True
            each_time = server_settings.of_transaction(version, unhurried=unhurried)
            self.after_begin = [s.encode() for s in server_settings.statements(each_time, "LOCAL")]
            self.before_commit = [server_settings.DURABLE_TRANSACTION.encode()]
            once = server_settings.statements(server_settings.KEPT_BY_POOLERS)
        else:
            wanted = server_settings.of_session(version, unhurried=unhurried)
            once = [*server_settings.statements(wanted), server_settings.DURABLE_SESSION]
        self.execute("; ".join(once), prepare=False)

    @contextmanager
    def _promptly(self) -> Iterator[None]:
        self._checking = True
        try:
            yield
        finally:
            self._checking = False

    def _watched(self, work: PQGen[Result]) -> PQGen[Result]:
        """psycopg wakes its generator ten times a second, whether or not the socket is ready."""
        try:
            wanted, heard_at = next(work), monotonic()
            while True:
                if ready := (yield wanted):
                    heard_at = monotonic()
                elif 0 < (seconds := self._seconds_of_silence()) < monotonic() - heard_at:
                    raise Silent(f"the server did not answer in {seconds:g} seconds")
                wanted = work.send(ready)
        except StopIteration as done:
            result: Result = done.value
            return result

    def _seconds_of_silence(self) -> float:
        if self._checking:
            return self._check_seconds
        return self.patience * (SNAPSHOT_PATIENCE if time_limits.reads_at_length(self) else 1)

    def _exec_command(self, command: Any, *arguments: Any, **options: Any) -> PQGen[Any]:
        """psycopg sends each BEGIN and COMMIT through this."""
        if self.through_pooler and isinstance(command, bytes):
            if command.startswith(b"BEGIN"):
                return self._together([command, *self.after_begin])
            if command == b"COMMIT" and self.pgconn.transaction_status != TransactionStatus.INERROR:
                return self._together([*self.before_commit, command])
        return super()._exec_command(command, *arguments, **options)

    def _together(self, commands: list[bytes]) -> PQGen[None]:
        if self._pipeline:  # It takes one at a time, and waits for none.
            for command in commands:
                yield from super()._exec_command(command)
            return
        self._check_connection_ok()
        self.pgconn.send_query(b"; ".join(commands))
        for result in (yield from generators.execute(self.pgconn)):
            if result.status == ExecStatus.FATAL_ERROR:
                raise errors.error_from_result(result, encoding=self.info.encoding)
