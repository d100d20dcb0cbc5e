"""Reading from a streaming replica. Only what is handed to `read` or `stream` ever does.

For the length of that work, the thread's `default` connection is the replica's, so the ORM, raw SQL
and `snapshot()` all follow. There is no router that could send anything else there.
"""

import logging
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from hashlib import sha256
from itertools import islice
from typing import Literal, TypeVar

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, Error, connection, connections
from django.http.response import HttpResponseBase

from ledger import clock
from ledger.database import sql
from ledger.errors import Refusal, first_line
from ledger.models import Tenant
from ledger.reading import due
from ledger.reading.periods import show_moment

T = TypeVar("T")
Response = TypeVar("Response", bound=HttpResponseBase)
Chunks = Generator[bytes, None, None]

ALIAS = "replica"
CATCH_UP_SECONDS = 0.1  # A healthy replica is milliseconds behind, and worth waiting for.
REST_SECONDS = 5  # One that does not answer is left alone for this long.

_PRIMARY = """
    SELECT pg_current_wal_flush_lsn()::text, statement_timestamp(), system_identifier
    FROM pg_control_system()
"""
_REPLICA = """
    SELECT pg_is_in_recovery() AND system_identifier = %(system)s,
        pg_last_wal_replay_lsn() >= %(position)s::pg_lsn, pg_last_xact_replay_timestamp(),
        EXISTS (SELECT FROM pg_stat_wal_receiver)
    FROM pg_control_system()
"""

logger = logging.getLogger(__name__)
_resting_until = 0.0


@dataclass(frozen=True)
class Freshness:
    source: Literal["primary", "replica"]
    as_of: datetime  # What was committed before this instant is included.

    def mark(self, response: Response) -> Response:
        response["Counterfoil-Source"] = self.source
        response["Counterfoil-As-Of"] = (
            self.as_of.astimezone(UTC).isoformat().replace("+00:00", "Z")
        )
        return response

    def note(self, zone: tzinfo) -> str:
        """For people. The primary needs none."""
        if self.source == "primary":
            return ""
        return f"From the replica, as of {show_moment(self.as_of, zone)}"


@dataclass(frozen=True)
class Standing:
    """The replica, against the primary at one instant."""

    caught_up: bool
    connected: bool
    as_of: datetime | None  # unknown if it is behind and has replayed no commit since it started
    lag: float  # seconds

    @property
    def is_usable(self) -> bool:
        return self.connected and self.lag <= settings.REPLICA_MAX_LAG


def is_configured() -> bool:
    return ALIAS in connections.settings


def standing() -> Standing | None:
    """None if the replica does not answer, or is not a standby of this primary.

    Positions in the log are compared first, so an idle primary makes no lag. Both times are by the
    primary's clock.
    """
    if time.monotonic() < _resting_until:
        return None
    ((position, now, system),) = sql.run(_PRIMARY)
    deadline = time.monotonic() + CATCH_UP_SECONDS
    try:
        with _on_replica():
            while True:
                (found,) = sql.run(_REPLICA, {"system": system, "position": position})
                is_ours, caught_up, last_commit, connected = found
                if caught_up or not (is_ours and connected) or time.monotonic() > deadline:
                    break
                time.sleep(0.005)
    except Error as error:
        _rest(first_line(error))
        return None
    if not is_ours:
        _rest("it is not a standby of this database")
        return None
    as_of = now if caught_up else last_commit and min(last_commit, now)
    lag = (now - as_of).total_seconds() if as_of else float("inf")
    return Standing(caught_up, connected, as_of, lag)


def read(tenant: Tenant, work: Callable[[Freshness], T], *, current: bool = False) -> T:
    """Do `work` on the replica if that is fit, and on the primary if it is not or fails.

    `work` only reads, and may run twice. Call `book_due` first. With `current`, a replica is fit
    only if it has all that the primary had a moment ago.
    """
    if freshness := _fit_replica(tenant, current):
        try:
            with _on_replica():
                return work(freshness)
        except Refusal:
            pass  # What it did not find may be too new for it.
        except Error as error:
            logger.warning("The replica failed, so the primary is read: %s", first_line(error))
    return work(Freshness("primary", clock.now()))


def stream(tenant: Tenant, produce: Callable[[], Chunks]) -> tuple[Freshness, Chunks]:
    """Like `read`, for a file that is sent as it is read. Its first chunk is read at once."""

    def begin(freshness: Freshness) -> tuple[Freshness, Chunks]:
        chunks = produce()
        first = next(chunks, b"")
        if freshness.source == "primary":
            return freshness, _joined(first, chunks)
        return freshness, _from_replica(first, chunks, again=produce)

    return read(tenant, begin)


def _fit_replica(tenant: Tenant, current: bool) -> Freshness | None:
    # A transaction must see its own writes.
    if not is_configured() or connection.in_atomic_block:
        return None
    found = standing()
    if found is None or found.as_of is None or not found.is_usable:
        return None
    if not found.caught_up and (current or due.has_just_booked() or _lacks_what_is_due(tenant)):
        return None
    connection.close()  # Back to the pool, for postings.
    return Freshness("replica", found.as_of)


def _lacks_what_is_due(tenant: Tenant) -> bool:
    """Whoever booked it on the primary, it is still due on a replica that has not heard of that."""
    try:
        with _on_replica():
            return due.is_anything_due(tenant)
    except Error:
        return True


def _joined(first: bytes, rest: Chunks) -> Chunks:
    yield first
    yield from rest


def _from_replica(first: bytes, rest: Chunks, again: Callable[[], Chunks]) -> Chunks:
    """If the replica fails on the way, the primary carries on, provided its file begins alike."""
    sent, count = sha256(), 0
    chunk: bytes | None = first
    try:
        while chunk is not None:
            yield chunk
            sent.update(chunk)
            count += 1
            with _on_replica():  # Never across a `yield`: the caller's code is not for the replica.
                chunk = next(rest, None)
    except Error as error:
        logger.warning("The replica failed, so the primary is read: %s", first_line(error))
        chunks, repeated = again(), sha256()
        for chunk in islice(chunks, count):
            repeated.update(chunk)
        if repeated.digest() != sent.digest():
            chunks.close()
            raise
        yield from chunks
    finally:
        with _on_replica():
            rest.close()


@contextmanager
def _on_replica() -> Iterator[None]:
    primary, replica = connections[DEFAULT_DB_ALIAS], connections[ALIAS]
    connections[DEFAULT_DB_ALIAS] = replica
    try:
        yield
    finally:
        connections[DEFAULT_DB_ALIAS] = primary
        if not replica.in_atomic_block:
            replica.close()


def _rest(reason: str) -> None:
    global _resting_until
    _resting_until = time.monotonic() + REST_SECONDS
    logger.warning("The replica is passed over: %s", reason)
