"""How a program asks for a page of a list, and the envelope that it comes in."""

from typing import Any

from django.db.models import QuerySet

from ledger.api import fields
from ledger.api.serializers import StrictSerializer
from ledger.database.paging import Page, Source, page_of
from ledger.errors import InvalidRequest
from ledger.filters.base import Ordering


class PageQuery(StrictSerializer):
    limit = fields.Count(1, 1000, "The most rows to give.", default=50)
    cursor = fields.Text("The `next_cursor` of the page before.", required=False)
    offset = fields.Count(0, 10_000, "Rows to skip, in place of a cursor.", default=0)
    order = fields.Enum(["desc", "asc"], "Newest first, or oldest first.", default="desc")


class PaginationSerializer(StrictSerializer):
    has_more = fields.Boolean()
    next_cursor = fields.Text("Null on the last page.", allow_null=True)


def envelope(page: Page, data: list[dict[str, Any]]) -> dict[str, Any]:
    more = page.next_cursor is not None
    return {"data": data, "pagination": {"has_more": more, "next_cursor": page.next_cursor}}


def paginate(
    rows: QuerySet[Any],
    ordering: Ordering,
    *,
    limit: int,
    offset: int,
    order: str,
    cursor: str | None = None,
) -> Page:
    if cursor is not None and offset:
        raise InvalidRequest.at("offset", "give either cursor or offset, not both.")
    source = Source(rows, ordering)
    return page_of(source, descending=order == "desc", size=limit, cursor=cursor, offset=offset)
