"""Income less expenses over a period."""

from collections.abc import Mapping
from uuid import UUID

from ledger.reading.activity import flows
from ledger.reading.periods import Period, months_before, period_before, show_period
from ledger.reports.definitions.comparison import EARLIER, comparable, compare_with, side_by_side
from ledger.reports.outline import SECTIONS, Outline, outline
from ledger.reports.parameters import BOOK, ONE_ASSET, PAGING, PARENT, RANGE, Query
from ledger.reports.report import Report
from ledger.reports.tables import (
    DrillDown,
    Result,
    Role,
    Row,
    Table,
    entries_link,
    figure,
    report_link,
)

COMPARE = compare_with("The period before")
LAYOUT = comparable(figure("amount", "Amount"))
_TYPES = ("income", "expense")


def build(query: Query) -> Result:
    period, then = query.period, _earlier(query)
    here = report_link("income-statement", *period, compare=query.get(COMPARE))
    chart = outline(query, here, _TYPES)
    figures = side_by_side("amount", _earned(chart, period), _earned(chart, then) if then else None)
    periods = {"amount": period} | ({"previous": then} if then else {})
    keys = ["amount", *EARLIER] if then else ["amount"]

    def drill(whose: Mapping[str, object]) -> dict[str, DrillDown]:
        return {key: entries_link(*span, **whose) for key, span in periods.items()}

    rows = chart.branch(figures, drill) if chart.parent else []
    for asset, types in () if chart.parent else chart.by_asset():
        for type in _TYPES:
            if type in types:
                rows += chart.section(types[type], figures, drill)
            else:
                line, nothing = SECTIONS[type], dict.fromkeys(keys, 0)
                label = f"Total {line}"
                values = {"line": line, **nothing}
                rows.append(Row(values, asset, role=Role.SUBTOTAL, label=label, on_page=False))
        signed = [(a, -a.sign) for accounts in types.values() for a in accounts]
        net = {key: sum(sign * figures[a.id][key] for a, sign in signed) for key in keys}
        links = drill(chart.whose(asset, type=",".join(_TYPES)))
        rows.append(Row({"line": "net_income", **net}, asset, links, Role.TOTAL, "Net income"))
    headings = {key: show_period(span, query.tenant.zone) for key, span in periods.items()}
    without = () if then else EARLIER
    table = Table(LAYOUT, rows, paged=bool(chart.parent), without=without, headings=headings)
    return Result([table], chart.next_cursor)


def _earlier(query: Query) -> Period | None:
    match query.get(COMPARE):
        case "previous":
            return period_before(query.period, query.tenant.zone)
        case "year":
            return Period(*(months_before(moment, 12) for moment in query.period))
    return None


def _earned(chart: Outline, period: Period) -> dict[UUID, int]:
    found = flows(chart.query.tenant, chart.accounts, period)
    return {key: flow.closing - flow.opening for key, flow in found.items()}


INCOME_STATEMENT = Report(
    name="income-statement",
    title="Income statement",
    summary="Income, expenses and net income over a period.",
    parameters=[*RANGE, BOOK, ONE_ASSET, COMPARE, PARENT, *PAGING],
    layouts=[LAYOUT],
    build=build,
    preset="this-month",
    empty="There was no income or expense in this period.",
)
