"""What is held, owed and owned at a moment. Earnings to date stand in equity, so it balances."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime

from ledger.models import Account, AccountType, Asset
from ledger.reading.activity import balances_at, first_day
from ledger.reading.periods import DAY, Period, day_of, months_before, show_moment, through
from ledger.reports.definitions.comparison import EARLIER, comparable, compare_with, side_by_side
from ledger.reports.outline import Drill, Figures, Outline, outline
from ledger.reports.parameters import BOOK, MOMENT, ONE_ASSET, PAGING, PARENT, Query
from ledger.reports.report import Report
from ledger.reports.tables import (
    FOLDED,
    DrillDown,
    Result,
    Role,
    Row,
    Table,
    entries_link,
    figure,
    report_link,
)

COMPARE = compare_with("The prior month end")
LAYOUT = comparable(figure("balance", "Balance"))
_TYPES = ("asset", "liability", "equity")
_EARNINGS = ("income", "expense")


def build(query: Query) -> Result:
    tenant, at, then = query.tenant, query.period.end, _earlier(query)
    here = report_link("balance-sheet", None, None, at=at, compare=query.get(COMPARE))
    chart = outline(query, here, _TYPES if query.get(PARENT) else AccountType.values)
    earlier = balances_at(tenant, chart.accounts, then) if then else None
    figures = side_by_side("balance", balances_at(tenant, chart.accounts, at), earlier)
    start = first_day(tenant, day_of(then or at, tenant.zone))
    periods, headings = {"balance": Period(start, through(at))}, {}
    if then:
        since = through(then) if isinstance(then, datetime) else then + DAY
        periods |= {"previous": Period(start, through(then)), "change": Period(since, through(at))}
        headings["previous"] = show_moment(then, tenant.zone)
    headings["balance"] = show_moment(at, tenant.zone)

    def drill(whose: Mapping[str, object]) -> dict[str, DrillDown]:
        return {
            key: entries_link(period.start if key == "change" else None, period.end, **whose)
            for key, period in periods.items()
        }

    rows = chart.branch(figures, drill) if chart.parent else []
    for asset, types in () if chart.parent else chart.by_asset():
        whose = chart.whose(asset)
        links = {key: report_link("income-statement", *on, **whose) for key, on in periods.items()}
        rows += _sheet(chart, asset, types, figures, drill, links)
    without = () if then else EARLIER
    table = Table(LAYOUT, rows, paged=bool(chart.parent), without=without, headings=headings)
    return Result([table], chart.next_cursor)


def _earlier(query: Query) -> date | None:
    at = query.period.end
    match query.get(COMPARE):
        case "previous":
            return day_of(at, query.tenant.zone).replace(day=1) - DAY
        case "year":
            return months_before(at, 12)
    return None


def _sheet(
    chart: Outline,
    asset: Asset,
    types: Mapping[str, Sequence[Account]],
    figures: Figures,
    drill: Drill,
    earnings_links: dict[str, DrillDown],
) -> list[Row]:
    def net(of: Sequence[str]) -> dict[str, int]:
        signed = [(a, -1 if type == "expense" else 1) for type in of for a in types.get(type, ())]
        return {key: sum(sign * figures[a.id][key] for a, sign in signed) for key in earnings_links}

    def total(line: str, role: Role, *of: str) -> Row:
        links = drill(chart.whose(asset, type=",".join(of)))
        return Row({"line": line, **net(of)}, asset, links, role, f"Total {line.replace('_', ' ')}")

    def section(type: str, heading: str) -> list[Row]:
        accounts = chart.rows(types.get(type, ()), figures, drill)
        return [Row({}, asset, role=Role.HEADING, label=heading), *accounts]

    earned = net(_EARNINGS)
    earnings = Row(
        {"name": "Earnings to date", "type": "equity", **earned}
        | {key + FOLDED: amount for key, amount in earned.items()},
        asset,
        earnings_links,
        on_page=any(any(figures[a.id].values()) for group in types.values() for a in group),
    )
    return [
        *section("asset", "Assets"),
        total("assets", Role.TOTAL, "asset"),
        *section("liability", "Liabilities"),
        total("liabilities", Role.SUBTOTAL, "liability"),
        *section("equity", "Equity"),
        earnings,
        total("equity", Role.SUBTOTAL, "equity", *_EARNINGS),
        total("liabilities_and_equity", Role.TOTAL, "liability", "equity", *_EARNINGS),
    ]


BALANCE_SHEET = Report(
    name="balance-sheet",
    title="Balance sheet",
    summary="Assets beside liabilities and equity, with earnings to date.",
    parameters=[*MOMENT, BOOK, ONE_ASSET, COMPARE, PARENT, *PAGING],
    layouts=[LAYOUT],
    build=build,
    empty="No account had a balance at this time.",
)
