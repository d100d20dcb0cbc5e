"""Running hand-written SQL as prepared statements, and handing it sets of values cheaply."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from uuid import UUID

import msgspec
from django.db import connection, transaction
from django.db.models import Model

from ledger.database import pipeline

_encode = msgspec.json.Encoder().encode


def run(statement: str, params: Mapping[str, Any] | None = None) -> list[Any]:
    """The rows of a statement that is planned once per connection."""
    return pipeline.send(statement, params, now=True).rows()


def json_rows(rows: object) -> str:
    """Any number of rows as one parameter. Integers keep all their digits."""
    return _encode(rows).decode()


def model_row(instance: Model) -> dict[str, Any]:
    """For `json_populate_recordset`, which passes over what is no column."""
    return {name: value for name, value in vars(instance).items() if name[0] != "_"}


class Rows:
    """Many rows as a statement's input, one array for each column, which PostgreSQL parses fastest.

    Formats as the FROM item that yields them. A `text` column may hold any text; the other types
    must have values that JSON writes without escapes. Bytes arrive as base64, in a `varchar`.
    """

    def __init__(self, name: str, columns: str) -> None:
        self._name = name
        self._types = dict(column.split() for column in columns.split(","))
        self._parameters = [(f"{name}_{c}", kind == "text") for c, kind in self._types.items()]

    def __str__(self) -> str:
        sources = [
            f"json_array_elements_text(%({name})s)" if is_text else f"unnest(%({name})s::{kind}[])"
            for (name, is_text), kind in zip(self._parameters, self._types.values(), strict=True)
        ]
        return f"ROWS FROM ({', '.join(sources)}) AS {self._name}({', '.join(self._types)})"

    def params(self, rows: Iterable[tuple[Any, ...]]) -> dict[str, str]:
        columns = list(zip(*rows, strict=True)) or [()] * len(self._parameters)
        return {
            name: json_rows(values) if is_text else f"{{{json_rows(values)[1:-1]}}}"
            for (name, is_text), values in zip(self._parameters, columns, strict=True)
        }


def id_array(values: Iterable[UUID]) -> str:
    return f"{{{json_rows(list(values))[1:-1]}}}"


@contextmanager
def snapshot() -> Iterator[None]:
    """Let several reads see the books at one instant, whatever is posted meanwhile."""
    outermost = not connection.in_atomic_block
    with transaction.atomic(savepoint=False):
        if outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield
