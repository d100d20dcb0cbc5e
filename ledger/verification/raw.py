"""Long results as cheaply as Python can take them, while PostgreSQL works on the next rows."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any
from uuid import uuid4

import msgspec
import psycopg
from django.db import connection
from psycopg.pq import Format
from psycopg.rows import RowMaker

UNIX_EPOCH = -946_684_800_000_000  # PostgreSQL counts microseconds from the year 2000.
_ROWS_AT_ONCE = 2000
_LOADED_AS = {"uuid": "bytea", "timestamptz": "int8"}


@contextmanager
def raw_rows(params: Mapping[str, Any], *statements: str) -> Iterator[list[Iterator[Any]]]:
    """The named rows of each statement. A UUID comes as bytes, and a time as microseconds."""
    with ExitStack() as stack:
        cursors = [stack.enter_context(_cursor()) for _ in statements]
        for cursor, statement in zip(cursors, statements, strict=True):
            cursor.execute(statement, params)
        # Entered last, so that no cursor is closed under a fetch.
        fetcher = stack.enter_context(ThreadPoolExecutor(1))
        yield [_one_fetch_ahead(cursor, fetcher) for cursor in cursors]


def _cursor() -> Any:
    """Django's own cannot take binary results."""
    connection.ensure_connection()
    cursor = connection.connection.cursor(
        f"raw_{uuid4().hex}", binary=True, row_factory=_named_row, scrollable=False
    )
    for stored, like in _LOADED_AS.items():
        loader = psycopg.adapters.get_loader(psycopg.adapters.types[like].oid, Format.BINARY)
        cursor.adapters.register_loader(stored, loader)
    return connection.make_cursor(cursor)


def _named_row(cursor: Any) -> RowMaker[Any]:
    """Unlike a named tuple, it is made in C and gives the garbage collector nothing to do."""
    row = msgspec.defstruct("Row", [column.name for column in cursor.description or ()], gc=False)
    return lambda values: row(*values)


def _one_fetch_ahead(cursor: Any, fetcher: Executor) -> Iterator[Any]:
    coming = fetcher.submit(cursor.fetchmany, _ROWS_AT_ONCE)
    while rows := coming.result():
        coming = fetcher.submit(cursor.fetchmany, _ROWS_AT_ONCE)
        yield from rows
