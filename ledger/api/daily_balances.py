"""The route that lists one account's daily balances."""

from datetime import date
from typing import Any

from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.pagination import PageQuery, envelope
from ledger.api.responses import json_response
from ledger.api.schema import operation, page_of
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView
from ledger.database.paging import Page
from ledger.errors import InvalidRequest
from ledger.models import Account
from ledger.reading.account_days import account_days, account_period
from ledger.reading.periods import Period


class DailyBalanceSerializer(StrictSerializer):
    day = fields.Day()
    opening = fields.Amount()
    debits = fields.Amount()
    credits = fields.Amount()
    closing = fields.Amount()


class DailyBalanceQuery(PageQuery):
    from_ = fields.Moment("The first day. By default, that of the first entry.", required=False)
    to = fields.Moment("The last day. Today by default.", required=False)
    children = fields.Flag("Add in the accounts under this one.", default=False)
    order = fields.Enum(["asc", "desc"], "Oldest first, or newest first.", default="asc")


class AccountDailyBalances(ApiView):
    query_serializer = DailyBalanceQuery()
    serializer = DailyBalanceSerializer()

    @operation("list_account_daily_balances", page_of(DailyBalanceSerializer))
    def get(self, request: Request, account: str) -> HttpResponse:
        """A row for every day, oldest first, quiet days included."""
        found = Account.find(self.tenant, account, "tenant", "book", "asset")
        children = self.query["children"]
        period = account_period(found, self.query.get("from"), self.query.get("to"), children)
        page = _page_of_days(period, self.query)
        rows = []
        if page.rows:
            days = account_days(found, Period(min(page.rows), max(page.rows)), children)
            rows = [{"day": day, **days[day]._asdict()} for day in page.rows]
        return json_response(envelope(page, self.serializer.show_each(rows)))


def _page_of_days(period: Period, query: dict[str, Any]) -> Page:
    days = range(period.start.toordinal(), period.end.toordinal() + 1)
    days = days if query["order"] == "asc" else days[::-1]
    skipped, limit = query["offset"], query["limit"]
    if "cursor" in query:
        if skipped:
            raise InvalidRequest.at("offset", "give either cursor or offset, not both.")
        try:
            skipped = days.index(int(query["cursor"].removeprefix(query["order"])))
        except ValueError:
            problem = "is not a next_cursor of this list, filters and order."
            raise InvalidRequest.at("cursor", problem) from None
    rest = days[skipped:]
    cursor = f"{query['order']}{rest[limit]}" if len(rest) > limit else None
    return Page([date.fromordinal(day) for day in rest[:limit]], cursor)
