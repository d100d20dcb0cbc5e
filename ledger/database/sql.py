"""Running hand-written SQL as prepared statements, and handing it sets of values cheaply."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from uuid import UUID

import msgspec
from django.core.exceptions import EmptyResultSet
from django.db import connection, transaction
from django.db.models import Model, QuerySet
from psycopg.types.datetime import TimestamptzLoader
from psycopg.types.numeric import IntLoader
from psycopg.types.string import TextLoader

from ledger.database import pipeline, time_limits

_encode = msgspec.json.Encoder().encode


def run(statement: str, params: Mapping[str, Any] | None = None) -> list[Any]:
    """The rows of a statement that is planned once per connection."""
    return pipeline.send(statement, params, now=True).rows()


def plain_rows(rows: QuerySet[Any, Any]) -> list[Any]:
    """A `values_list` past Django's converters. A UUID is text, and a `numeric` must be whole."""
    try:
        statement, params = rows.query.sql_with_params()
    except EmptyResultSet:
        return []
    with connection.cursor() as cursor:
        loaders = {"uuid": TextLoader, "numeric": IntLoader, "timestamptz": TimestamptzLoader}
        for kind, loader in loaders.items():
            cursor.adapters.register_loader(kind, loader)
        cursor.execute(statement, params)
        return list(cursor.fetchall())


def json_rows(rows: object) -> str:
    """Any number of rows as one parameter. Integers keep all their digits."""
    return _encode(rows).decode()


def model_row(instance: Model) -> dict[str, Any]:
    """For `json_populate_recordset`, which passes over what is no column and fills in nulls."""
    own = vars(instance).items()
    return {name: value for name, value in own if value is not None and name[0] != "_"}


class Rows:
    """Many rows as a statement's input, one array for each column, which PostgreSQL parses fastest.

    Formats as the FROM item that yields them. Bytes arrive as base64, in a `varchar`.
    """

    def __init__(self, name: str, columns: str) -> None:
        self._name = name
        self._types = dict(column.split() for column in columns.split(","))
        self._parameters = [f"{name}_{column}" for column in self._types]

    def __str__(self) -> str:
        # In a select list, the arrays are read side by side. In FROM, each would be copied first.
        columns = ", ".join(
            f'unnest(%({parameter})s::{kind}[]) AS "{column}"'
            for parameter, (column, kind) in zip(self._parameters, self._types.items(), strict=True)
        )
        return f"(SELECT {columns}) AS {self._name}"

    def params(self, rows: Iterable[tuple[Any, ...]]) -> dict[str, str]:
        columns = list(zip(*rows, strict=True)) or [()] * len(self._parameters)
        return dict(zip(self._parameters, map(_array, columns), strict=True))


def id_array(values: Iterable[UUID]) -> str:
    return _array(list(values))


def _array(values: Sequence[Any]) -> str:
    """PostgreSQL writes an array as JSON does, but for the brackets and the escapes in text."""
    listed = _encode(values).decode()[1:-1]
    if "\\" in listed:
        listed = ",".join(["null" if each is None else _quoted(each) for each in values])
    return f"{{{listed}}}"


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


@contextmanager
def snapshot() -> Iterator[None]:
    """Let several reads see the books at one instant, whatever is posted meanwhile."""
    if connection.in_atomic_block:
        with transaction.atomic(savepoint=False):
            yield
        return
    with transaction.atomic(), time_limits.reading_at_length(connection.connection) as lift:
        with connection.cursor() as cursor:
            cursor.execute(f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; {lift}")
        yield
