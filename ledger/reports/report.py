"""A report's definition, and finding one among those that the apps add."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from ledger.additions import by_name
from ledger.database import sql
from ledger.errors import InvalidRequest, NotFound
from ledger.models import Tenant
from ledger.reading.activity import first_day
from ledger.reading.periods import PRESETS, Period, day_of, presets, show_moment, show_period
from ledger.reading.years import Calendar
from ledger.reports.parameters import (
    AT,
    BOOK,
    FROM,
    LIMIT,
    MAX_LIMIT,
    ONE_ASSET,
    PERIOD,
    TO,
    Parameter,
    Query,
)
from ledger.reports.tables import Layout, Result

MAX_DAYS = 3660
_CAPTIONS = {
    "exclude": "Without",
    "known_at": "As known on",
    "after": "Posted after",
    "earnings": "Income and expenses of the",
}


@dataclass(frozen=True, kw_only=True)
class Report:
    name: str
    title: str
    summary: str
    parameters: Sequence[Parameter[Any]]
    layouts: Sequence[Layout]  # a CSV file holds the first of these that the result has
    build: Callable[[Query], Result]
    preset: str = "today"  # the period with which its page opens
    daily: bool = False  # it has rows for days, so it takes whole days, and not too many
    page_size: int = 100
    empty: str = "Nothing was posted here."
    pdf: Callable[[Query, str], bytes] | None = None  # given a note on how fresh the figures are

    @property
    def file_formats(self) -> list[str]:
        return ["csv", "xlsx", "pdf"] if self.pdf else ["csv", "xlsx"]

    def read(
        self, tenant: Tenant, asked: Mapping[str, Sequence[str]], *, limit: int = MAX_LIMIT
    ) -> Query:
        known = [parameter.name for parameter in self.parameters]
        for name in asked:
            if name not in known:
                raise InvalidRequest.at(
                    name[:100], f"is not a filter of this report, which takes {', '.join(known)}."
                )
        given = {p.name: p.parse(tenant, asked.get(p.name, ())) for p in self.parameters}
        query = Query(tenant, given, limit, PRESETS[self.preset](tenant.today()))
        query.limit = query.get(LIMIT) or limit
        query.period = self._period(query)
        if BOOK in self.parameters:
            _check_one_book(query)
        return query

    def run(self, query: Query) -> Result:
        with sql.snapshot():
            return self.build(query)

    def settled(self, query: Query) -> dict[str, list[str]]:
        """The URL of the same figures, with dates in place of presets and defaults."""
        start, end = query.period
        dates = {"at": [end]} if AT in self.parameters else {"from": [start], "to": [end]}
        return {
            parameter.name: [v.isoformat() if isinstance(v, date) else str(v) for v in values]
            for parameter in self.parameters
            if parameter.name not in ("period", "cursor", "limit")
            and (values := dates.get(parameter.name) or query.all(parameter))
        }

    def caption(self, query: Query) -> str:
        """Whose figures these are, for the top of a page or a sheet."""
        zone = query.tenant.zone
        parts = [query.tenant.name]
        if BOOK in self.parameters:
            parts.append(f"Book {query.book.label}")
        for name, values in self.settled(query).items():
            if name not in ("at", "from", "to", "book", "compare", "days", "columns", "change"):
                shown = [show_moment(v, zone) for v in query.given[name] if isinstance(v, date)]
                parts.append(
                    f"{_CAPTIONS.get(name, name.capitalize())} {', '.join(shown or values)}"
                )
        if AT in self.parameters:
            parts.append(f"At {show_moment(query.period.end, zone)} ({zone})")
        elif FROM in self.parameters:
            parts.append(f"{show_period(query.period, zone)} ({zone})")
        return " · ".join(parts)

    def _period(self, query: Query) -> Period:
        tenant, zone = query.tenant, query.tenant.zone
        start, end = query.get(FROM), query.get(TO) or query.get(AT)
        if preset := query.get(PERIOD):
            if start or end:
                raise InvalidRequest.at(
                    "period", "takes the place of dates; give one or the other."
                )
            calendar = query.calendar if preset.endswith(("quarter", "year")) else Calendar()
            return presets(calendar)[preset](tenant.today())
        end = end or max(tenant.today(), day_of(start or date.min, zone))
        if FROM not in self.parameters:
            return Period(end, end)
        if start is None:
            last = Period(end, end).whole_days(zone).end
            start = PRESETS[self.preset](last).start if self.daily else first_day(tenant, last)
        period = Period(start, end).checked(zone)
        if not self.daily:
            return period
        period = period.whole_days(zone)
        if (period.end - period.start).days >= MAX_DAYS:
            raise InvalidRequest.at(
                "from", f"this report covers at most {MAX_DAYS:,} days at once."
            )
        return period


def _check_one_book(query: Query) -> None:
    book, asset = query.book, query.get(ONE_ASSET)
    for account in query.named_accounts:
        if account.book_id != book.id:
            raise InvalidRequest.at("book", f"{account} is in {account.book}, not in {book}.")
        if asset and account.asset_id != asset.id:
            raise InvalidRequest.at("asset", f"{account} holds {account.asset}, not {asset}.")


def all_reports() -> list[Report]:
    return list(by_name("reports").values())


def find_report(name: str) -> Report:
    report: Report | None = by_name("reports").get(name)
    if report is None:
        raise no_such_report(name)
    return report


def no_such_report(name: str) -> NotFound:
    names = ", ".join(by_name("reports"))
    return NotFound(f"There is no report {name[:100]!r}. There are {names}.")
