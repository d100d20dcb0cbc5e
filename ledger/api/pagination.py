"""Paging by key: a page starts where an index says, however deep in the list that is."""

import json
from base64 import urlsafe_b64decode, urlsafe_b64encode
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from zlib import crc32

from django.core.exceptions import ValidationError
from django.db.models import F, QuerySet, Value

from ledger import validation
from ledger.api import fields
from ledger.api.filters import Ordering
from ledger.api.serializers import StrictSerializer
from ledger.database.keyset import beyond
from ledger.errors import InvalidRequest


class PageQuery(StrictSerializer):
    limit = fields.Count(1, 1000, "The most rows to give.", default=50)
    cursor = fields.Text("The `next_cursor` of the page before.", required=False)
    offset = fields.Count(0, 10_000, "Rows to skip, in place of a cursor.", default=0)
    order = fields.Enum(["desc", "asc"], "Newest first, or oldest first.", default="desc")


class PaginationSerializer(StrictSerializer):
    has_more = fields.Boolean()
    next_cursor = fields.Text("Null on the last page.", allow_null=True)


@dataclass(slots=True)
class Page:
    rows: list[Any]
    next_cursor: str | None

    def envelope(self, data: list[dict[str, Any]]) -> dict[str, Any]:
        more = self.next_cursor is not None
        return {"data": data, "pagination": {"has_more": more, "next_cursor": self.next_cursor}}


def paginate(
    rows: QuerySet[Any],
    ordering: Ordering,
    *,
    limit: int,
    offset: int,
    order: str,
    cursor: str | None = None,
) -> Page:
    keys = {f"key_{n}": F(key) if isinstance(key, str) else key for n, key in enumerate(ordering)}
    rows = rows.annotate(**keys).order_by(*(key if order == "asc" else f"-{key}" for key in keys))
    # Ties a cursor to its kind of list and its order, where another would misread it.
    mark = crc32(f"{rows.model._meta.label} {ordering} {order}".encode())
    if cursor is not None:
        if offset:
            raise InvalidRequest.at("offset", "give either cursor or offset, not both.")
        columns = [rows.query.annotations[key].output_field for key in keys]
        after = _decode(cursor, mark, columns)
        rows = rows.filter(beyond([*keys], after, descending=order == "desc"))
    found = list(rows[offset : offset + limit + 1])
    if len(found) <= limit:
        return Page(found, None)
    return Page(found[:limit], _encode(mark, [getattr(found[limit - 1], key) for key in keys]))


def _encode(mark: int, values: list[Any]) -> str:
    text = json.dumps([mark, *map(str, values)], separators=(",", ":"))
    return urlsafe_b64encode(text.encode()).decode().rstrip("=")


def _decode(cursor: str, mark: int, columns: list[Any]) -> list[Value]:
    try:
        _, *texts = json.loads(urlsafe_b64decode(cursor + "=="))
        values = [column.to_python(text) for column, text in zip(columns, texts, strict=True)]
        values = [each.astimezone(UTC) if isinstance(each, datetime) else each for each in values]
        if _encode(mark, values) == cursor and all(map(validation.storable, texts)):
            return [Value(value, column) for value, column in zip(values, columns, strict=True)]
    except (ValueError, TypeError, OverflowError, RecursionError, ValidationError):
        pass
    raise InvalidRequest.at("cursor", "is not a next_cursor of this list, filters and order.")
