"""A check that PostgreSQL runs by itself, sending back only the rows that are wrong.

To stay linear whatever the planner believes of a tenant's size, the queries join only by a
lookup (`LATERAL ... OFFSET 0`) or by a `FULL JOIN`, which is always hashed or merged.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from string import Formatter
from typing import Any, NamedTuple

import psycopg
from django.db import connection
from psycopg.pq import Format
from psycopg.rows import namedtuple_row

from ledger import ids
from ledger.models import Tenant
from ledger.verification.scope import EVERYTHING, Window

_ROWS_AT_ONCE = 1000
# The compiled one: Django's is in Python.
_TIME_LOADER = psycopg.adapters.get_loader(psycopg.adapters.types["timestamptz"].oid, Format.TEXT)


@dataclass(frozen=True, slots=True)
class Difference:
    subject: str  # such as "account bank on 2025-03-01"
    problem: str  # the name of the figure that differs, or else the rule that is broken
    stored: str | None = None
    recomputed: str | None = None

    def __str__(self) -> str:
        if self.stored is None:
            return f"{self.subject}: {self.problem}"
        return f"{self.subject}: {self.problem}: stored {self.stored}, recomputed {self.recomputed}"


class Figure(NamedTuple):
    """Two SQL expressions that must agree."""

    name: str
    stored: str
    recomputed: str
    id_prefix: str = ""


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`subject` and the keys of `faults` are templates over the columns of `rows`.

    `{column:ent}` shows a UUID as an id of that kind. Each value of `faults` is the SQL condition
    under which that fault is reported. `rows` may keep to the window with `during`.
    """

    subject: str
    rows: str
    names: str = ""  # more columns for the templates, looked up only for a row that is wrong
    figures: Sequence[Figure] = ()
    faults: Mapping[str, str] = field(default_factory=dict)

    def __call__(
        self, tenant: Tenant, window: Window = EVERYTHING, **params: Any
    ) -> Iterator[Difference]:
        for row in stream(self._statement(), tenant, **window._asdict(), **params):
            values = row._asdict()
            subject = _fill(self.subject, values)
            for index, fault in enumerate(self.faults):
                if values[f"fault_{index}"]:
                    yield Difference(subject, _fill(fault, values))
            for index, figure in enumerate(self.figures):
                if values[f"differs_{index}"]:
                    stored = show(values[f"stored_{index}"], figure.id_prefix)
                    recomputed = show(values[f"recomputed_{index}"], figure.id_prefix)
                    yield Difference(subject, figure.name, stored, recomputed)

    @property
    def is_wrong(self) -> str:
        """SQL over the columns of `rows`."""
        return " OR ".join(f"({test})" for test in self._tests().values())

    def _tests(self) -> dict[str, str]:
        tests = {f"fault_{index}": test for index, test in enumerate(self.faults.values())}
        for index, (_, stored, recomputed, _) in enumerate(self.figures):
            tests[f"differs_{index}"] = f"({stored}) IS DISTINCT FROM ({recomputed})"
        return tests

    def _statement(self) -> str:
        values = self._tests()
        for index, (_, stored, recomputed, _) in enumerate(self.figures):
            values |= {f"stored_{index}": stored, f"recomputed_{index}": recomputed}
        columns = [f"({value}) AS {name}" for name, value in values.items()]
        shown = ", ".join(filter(None, ["*", self.names, *columns]))
        return f"SELECT {shown} FROM ({self.rows} OFFSET 0) checked WHERE {self.is_wrong}"


def stream(statement: str, tenant: Tenant, **params: Any) -> Iterator[Any]:
    """Named rows from a server-side cursor. The statement may use `%(tenant)s`."""
    with connection.chunked_cursor() as cursor:
        cursor.cursor.row_factory = namedtuple_row
        cursor.cursor.adapters.register_loader("timestamptz", _TIME_LOADER)
        cursor.execute(statement, {"tenant": tenant.id, **params})
        while rows := cursor.fetchmany(_ROWS_AT_ONCE):
            yield from rows


def show(value: Any, id_prefix: str = "") -> str:
    if value is None or value == b"":
        return "none"
    if id_prefix:
        return ids.show_id(id_prefix, value)
    if isinstance(value, bytes):
        return value.hex()
    return value.isoformat() if isinstance(value, date) else str(value)


class _Template(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return show(value, format_spec)


def _fill(template: str, values: Mapping[str, Any]) -> str:
    return _Template().vformat(template, (), values)
