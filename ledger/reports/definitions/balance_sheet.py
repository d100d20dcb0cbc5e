"""What is held, owed and owned at a moment. Earnings stand in equity, so it balances."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime

from ledger.errors import InvalidRequest
from ledger.models import Account, AccountType, Asset
from ledger.reading.periods import DAY, Period, day_of, months_before, show_moment, through
from ledger.reports.definitions.basis import BASIS, EARNINGS, RATES, Basis, computed_row
from ledger.reports.definitions.comparison import (
    CHANGE,
    COLUMNS,
    columns_of,
    comparable,
    compare_with,
    side_by_side,
    statement,
)
from ledger.reports.outline import outline
from ledger.reports.parameters import BOOK, FROM, MOMENT, ONE_ASSET, PAGING, PARENT, Query
from ledger.reports.report import Report
from ledger.reports.tables import DrillDown, Offer, Result, Role, Row, figure

NAME = "balance-sheet"
COMPARE = compare_with("The prior month end")
FIRST_COLUMN = replace(
    FROM,
    label="Columns from",
    help="With `columns`, a day in the first. By default they go back 12 months, 8 quarters or 5 "
    "years, but not to before the books began.",
    more=True,
)
LAYOUT = comparable(figure("balance", "Balance"))
_TYPES = ("asset", "liability", "equity")
_USUAL_COLUMNS = {"month": 12, "quarter": 8, "year": 5}

ByType = Mapping[str, Sequence[Account]]


class Sheet:
    """Each figure has a key: `balance`, a column's name, `previous` or `change`."""

    def __init__(self, query: Query) -> None:
        self.query, self.basis, self.zone = query, Basis(query), query.tenant.zone
        at, self.then = query.period.end, _earlier(query)
        same = {"compare": query.get(COMPARE), "columns": query.get(COLUMNS)}
        here = self.basis.link(NAME, query.get(FIRST_COLUMN), None, at=at, **same)
        self.chart = outline(query, here, _TYPES if query.get(PARENT) else AccountType.values)
        self.columns = self._columns()
        self.moments = {"balance": at} | ({"previous": self.then} if self.then else {})
        self.moments |= self.columns
        self.last_year_ends = {
            key: query.calendar.start("year", day_of(moment, self.zone)) - DAY
            for key, moment in self.moments.items()
            if query.book.year_starts
        }
        accounts = self.chart.accounts
        self.nets = self.basis.balances(
            accounts, self.moments.values(), also=self.last_year_ends.values()
        )
        nets = {key: self.nets[moment] for key, moment in self.moments.items()}
        self.figures = {
            a.id: side_by_side("balance", {key: a.sign * net[a.id] for key, net in nets.items()})
            for a in accounts
        }
        # The entries behind each figure, and the same figure with each asset apart.
        self.spans: dict[str, tuple[date | None, date]] = {
            key: (None, through(moment)) for key, moment in self.moments.items()
        }
        self.apart = {k: self.basis.apart(NAME, None, None, at=m) for k, m in self.moments.items()}
        if then := self.then:
            since = through(then) if isinstance(then, datetime) else then + DAY
            self.spans["change"] = (since, through(at))
            self.apart["change"] = self.apart["balance"].narrowed(compare=query.get(COMPARE))

    def _columns(self) -> dict[str, date]:
        """The moment at which each ends."""
        query, at = self.query, self.query.period.end
        if not (unit := query.get(COLUMNS)):
            return {}
        last = day_of(at, self.zone)
        usual = query.calendar.start(unit, last, 1 - _USUAL_COLUMNS[unit])
        first = day_of(query.get(FIRST_COLUMN) or max(usual, self.basis.first_day), self.zone)
        if first > last:
            raise InvalidRequest.at("from", "must not be later than at.")
        spans = columns_of(query, Period(first, last))
        return {key: at if span.end == last else span.end for key, span in spans.items()}

    def drill(self, whose: Mapping[str, object]) -> dict[str, DrillDown]:
        detail = self.basis.detail
        return {key: detail(whose, *span, self.apart[key]) for key, span in self.spans.items()}

    def rows(self, asset: Asset, types: ByType) -> list[Row]:
        def total(line: str, role: Role, *of: str) -> Row:
            values = self._sum(types, *of)
            if "equity" in of:
                values = {key: amount + translation[key] for key, amount in values.items()}
            links = self.drill(self.chart.whose(asset, type=",".join(of)))
            label = f"Total {line.replace('_', ' ')}"
            return Row({"line": line, **values}, asset, links, role, label)

        def section(type: str, heading: str) -> list[Row]:
            accounts = self.chart.rows(types.get(type, ()), self.figures, self.drill)
            return [Row({}, asset, role=Role.HEADING, label=heading), *accounts]

        held, owed = self._sum(types, "asset"), self._sum(types, "liability", "equity", *EARNINGS)
        translation = {key: held[key] - owed[key] if self.chart.target else 0 for key in held}
        computed = [*self._earnings(asset, types)]
        if self.chart.target:
            computed.append(computed_row("Currency translation", asset, translation, self.apart))
        used = any(any(self.figures[a.id].values()) for group in types.values() for a in group)
        for row in computed:
            row.on_page = used
        return [
            *section("asset", "Assets"),
            total("assets", Role.TOTAL, "asset"),
            *section("liability", "Liabilities"),
            total("liabilities", Role.SUBTOTAL, "liability"),
            *section("equity", "Equity"),
            *computed,
            total("equity", Role.SUBTOTAL, "equity", *EARNINGS),
            total("liabilities_and_equity", Role.TOTAL, "liability", "equity", *EARNINGS),
        ]

    def _sum(self, types: ByType, *of: str) -> dict[str, int]:
        signed = [
            (self.figures[account.id], -1 if type == "expense" else 1)
            for type in of
            for account in types.get(type, ())
        ]
        return {key: sum(sign * own[key] for own, sign in signed) for key in self.spans}

    def _earnings(self, asset: Asset, types: ByType) -> Iterator[Row]:
        def link(start: date | None, end: date) -> DrillDown:
            start = start or min(self.basis.first_day, day_of(end, self.zone))
            return self.basis.link("income-statement", start, end, **self.chart.whose(asset))

        earned = self._sum(types, *EARNINGS)
        if not (ends := self.last_year_ends):
            links = {key: link(*span) for key, span in self.spans.items()}
            yield computed_row("Earnings to date", asset, earned, links)
            return
        ids = [account.id for type in EARNINGS for account in types.get(type, ())]
        retained = {key: -sum(self.nets[day][each] for each in ids) for key, day in ends.items()}
        links = {key: link(None, day) for key, day in ends.items()}
        yield computed_row("Retained earnings", asset, side_by_side("balance", retained), links)
        this_year = side_by_side("balance", {key: earned[key] - retained[key] for key in ends})
        links = {key: link(day + DAY, self.spans[key][1]) for key, day in ends.items()}
        yield computed_row("This year's earnings", asset, this_year, links)


def build(query: Query) -> Result:
    sheet, zone = Sheet(query), query.tenant.zone
    chart = sheet.chart
    rows = chart.branch(sheet.figures, sheet.drill) if chart.parent else []
    for asset, types in () if chart.parent else chart.by_asset():
        rows += sheet.rows(asset, types)
    headings = {key: show_moment(moment, zone) for key, moment in sheet.moments.items()}
    table = statement(query, LAYOUT, rows, headings, {key: headings[key] for key in sheet.columns})
    table.paged = bool(chart.parent)
    if sheet.columns and not sheet.then:
        table.off_page = ["balance"]  # The last column is the same.
    result = sheet.basis.result(table, chart, *sheet.spans["balance"])
    if not query.book.year_starts:
        link = DrillDown("admin:action", ("set-year-start", query.book.public_id))
        why = "This book has no financial year, so all years' earnings are on one line."
        result.offers.append(Offer("Set the year's start", link, why))
    return result


def _earlier(query: Query) -> date | None:
    at = query.period.end
    match query.get(COMPARE):
        case "previous":
            return day_of(at, query.tenant.zone).replace(day=1) - DAY
        case "year":
            return months_before(at, 12)
    return None


BALANCE_SHEET = Report(
    name=NAME,
    title="Balance sheet",
    summary="Assets beside liabilities and equity, with the earnings that equity includes.",
    parameters=[
        *MOMENT,
        BOOK,
        ONE_ASSET,
        *BASIS,
        COLUMNS,
        FIRST_COLUMN,
        COMPARE,
        CHANGE,
        PARENT,
        *PAGING,
    ],
    layouts=[LAYOUT, RATES],
    build=build,
    empty="No account had a balance at this time.",
)
