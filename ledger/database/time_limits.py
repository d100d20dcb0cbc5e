"""A managed server may limit how long a statement or a transaction lasts. Long work lifts that."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from psycopg import Connection

_in_snapshot: WeakSet[Connection[Any]] = WeakSet()


def names(server_version: int) -> list[str]:
    known_to_all = ["statement_timeout", "idle_in_transaction_session_timeout"]
    return [*known_to_all, "transaction_timeout"] if server_version >= 170_000 else known_to_all


@contextmanager
def reading_at_length(session: Connection[Any]) -> Iterator[str]:
    """Yields the statements that lift the limits until the transaction ends."""
    _in_snapshot.add(session)
    try:
        yield "; ".join(f"SET LOCAL {name} = 0" for name in names(session.info.server_version))
    finally:
        _in_snapshot.discard(session)


def reads_at_length(session: Connection[Any]) -> bool:
    return session in _in_snapshot
