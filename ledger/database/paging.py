"""Paging by key. No page counts rows, and the thousandth costs what the first does."""

import json
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import reduce
from operator import or_
from typing import Any, NamedTuple
from zlib import crc32

from django.core.exceptions import ValidationError
from django.db.models import F, Field, Func, OrderBy, Q, QuerySet, Value, lookups

from ledger import validation
from ledger.database import sql
from ledger.errors import InvalidRequest

DEFAULT_ROWS, MOST_ROWS, MOST_SKIPPED = 50, 1000, 10_000  # of a program's page

# An `OrderBy` may be null, and runs against the page's direction if it is descending. No index
# finds a page by such a key, so it is for small tables.
Key = str | F | OrderBy


class Source(NamedTuple):
    """Rows, and the keys that order them: an index's columns, unique together."""

    rows: QuerySet[Any]
    keys: Sequence[Key]


@dataclass(slots=True)
class Page:
    rows: list[Any]
    next_cursor: str | None


def page_of(
    source: Source, *, descending: bool, size: int, cursor: str | None = None, offset: int = 0
) -> Page:
    """A page of the source's rows."""
    order = _Order(source, descending)
    found = list(order.starting(source, cursor)[offset : offset + size + 1])
    if len(found) <= size:
        return Page(found, None)
    return Page(found[:size], order.cursor([getattr(found[size - 1], n) for n in order.names]))


def paginate(
    rows: QuerySet[Any],
    ordering: Sequence[Key],
    *,
    limit: int,
    offset: int,
    order: str,
    cursor: str | None = None,
) -> Page:
    """The page that a program asks for."""
    if cursor is not None and offset:
        raise InvalidRequest.at("offset", "give either cursor or offset, not both.")
    source = Source(rows, ordering)
    return page_of(source, descending=order == "desc", size=limit, cursor=cursor, offset=offset)


def page_of_ids(
    sources: Sequence[Source], *, descending: bool, size: int, cursor: str | None = None
) -> Page:
    """A page of the sources merged, reading at most a page from each. It holds their last keys."""
    if not sources:
        if cursor:
            raise _unfit_cursor()
        return Page([], None)
    order = _Order(sources[0], descending)
    first, *others = (
        order.starting(source, cursor).values_list(*order.names)[: size + 1] for source in sources
    )
    keys = list(first.union(*others).order_by(*order.by)[: size + 1] if others else first)
    more = order.cursor(keys[size - 1]) if len(keys) > size else None
    return Page([row[-1] for row in keys[:size]], more)


def page_of_values(
    source: Source, paths: Sequence[str], *, descending: bool, size: int, cursor: str | None = None
) -> Page:
    """A page as `sql.plain_rows` gives it. Each row has these paths, and then its keys."""
    order = _Order(source, descending)
    rows = order.starting(source, cursor).values_list(*paths, *order.names)
    found = sql.plain_rows(rows[: size + 1])
    more = order.cursor(found[size - 1][len(paths) :]) if len(found) > size else None
    return Page(found[:size], more)


def beyond(keys: Sequence[str], values: Sequence[Any], *, descending: bool = False) -> Q:
    """The rows that come after `values` in the order of `keys`, in a form that an index finds."""
    columns = [F(key) for key in keys]
    known = [each if isinstance(each, Value) else Value(each) for each in values]
    past = lookups.LessThan if descending else lookups.GreaterThan
    reached = lookups.LessThanOrEqual if descending else lookups.GreaterThanOrEqual
    # Later keys may be a joined table's, and an index serves a comparison within one table.
    return Q(
        past(_row(columns), _row(known)),
        *(reached(_row(columns[:n]), _row(known[:n])) for n in range(1, len(keys))),
    )


def _row(parts: Sequence[F | Value]) -> Func:
    return Func(*parts, function="ROW", output_field=Field())


class _Order:
    def __init__(self, source: Source, descending: bool) -> None:
        self.descending = descending
        self.indexed = not any(isinstance(key, OrderBy) for key in source.keys)
        self.names = [f"key_{n}" for n in range(len(source.keys))]
        self.falling = [descending != getattr(key, "descending", False) for key in source.keys]
        self.by = ["-" * down + name for name, down in zip(self.names, self.falling, strict=True)]
        # Ties a cursor to its list and its order. Programs store cursors, so this must not change.
        label, direction = source.rows.model._meta.label, "desc" if descending else "asc"
        self.mark = crc32(f"{label} {tuple(source.keys)} {direction}".encode())

    def starting(self, source: Source, cursor: str | None) -> QuerySet[Any]:
        keys = [F(k) if isinstance(k, str) else getattr(k, "expression", k) for k in source.keys]
        rows: QuerySet[Any] = source.rows.annotate(**dict(zip(self.names, keys, strict=True)))
        rows = rows.order_by(*self.by)
        if not cursor:
            return rows
        after = self._read(cursor, [rows.query.annotations[n].output_field for n in self.names])
        if self.indexed:
            return rows.filter(beyond(self.names, after, descending=self.descending))
        return rows.filter(self._beyond_with_nulls([each.value for each in after]))

    def cursor(self, values: Sequence[Any]) -> str:
        texts = [None if value is None else str(value) for value in values]
        text = json.dumps([self.mark, *texts], separators=(",", ":"))
        return urlsafe_b64encode(text.encode()).decode().rstrip("=")

    def _read(self, cursor: str, columns: list[Any]) -> list[Value]:
        try:
            _, *texts = json.loads(urlsafe_b64decode(cursor + "=="))
            values = [column.to_python(text) for column, text in zip(columns, texts, strict=True)]
            values = [v.astimezone(UTC) if isinstance(v, datetime) else v for v in values]
            given = texts if self.indexed else [text for text in texts if text is not None]
            if self.cursor(values) == cursor and all(map(validation.storable, given)):
                return [Value(value, column) for value, column in zip(values, columns, strict=True)]
        except (ValueError, TypeError, OverflowError, RecursionError, ValidationError):
            pass
        raise _unfit_cursor()

    def _beyond_with_nulls(self, values: list[Any]) -> Q:
        """PostgreSQL sorts null above every value."""
        tied, ways = Q(), []
        for name, value, down in zip(self.names, values, self.falling, strict=True):
            null = Q((f"{name}__isnull", True))
            if down:
                ways.append(tied & (~null if value is None else Q((f"{name}__lt", value))))
            elif value is not None:
                ways.append(tied & (null | Q((f"{name}__gt", value))))
            tied &= null if value is None else Q((name, value))
        return reduce(or_, ways, Q(pk__in=[]))


def _unfit_cursor() -> InvalidRequest:
    return InvalidRequest.at("cursor", "is not a next_cursor of this list, filters and order.")
