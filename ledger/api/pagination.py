"""How a program asks for a page of a list, and the envelope that it comes in."""

from typing import Any

from ledger.api import fields
from ledger.api.serializers import StrictSerializer
from ledger.database.paging import DEFAULT_ROWS, MOST_ROWS, MOST_SKIPPED, Page


class PageQuery(StrictSerializer):
    limit = fields.Count(1, MOST_ROWS, "The most rows to give.", default=DEFAULT_ROWS)
    cursor = fields.Text("The `next_cursor` of the page before.", required=False)
    offset = fields.Count(0, MOST_SKIPPED, "Rows to skip, in place of a cursor.", default=0)
    order = fields.Enum(["desc", "asc"], "Newest first, or oldest first.", default="desc")


class PaginationSerializer(StrictSerializer):
    has_more = fields.Boolean()
    next_cursor = fields.Text("Null on the last page.", allow_null=True)


def envelope(page: Page, data: list[dict[str, Any]]) -> dict[str, Any]:
    more = page.next_cursor is not None
    return {"data": data, "pagination": {"has_more": more, "next_cursor": page.next_cursor}}


def whole_list(data: list[Any]) -> dict[str, Any]:
    """A list that is never paged, in the shape of every other."""
    return envelope(Page(data, None), data)
