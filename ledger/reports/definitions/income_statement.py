"""Income less expenses over a period."""

from collections.abc import Iterator, Mapping, Sequence

from ledger.reading.periods import Period, months_before, period_before, show_period
from ledger.reports.definitions.basis import BASIS, EARNINGS, RATES, Basis
from ledger.reports.definitions.comparison import (
    CHANGE,
    COLUMNS,
    column_label,
    columns_of,
    comparable,
    compare_with,
    side_by_side,
    statement,
)
from ledger.reports.outline import SECTIONS, Figures, Outline, outline
from ledger.reports.parameters import BOOK, ONE_ASSET, PAGING, PARENT, RANGE, Query
from ledger.reports.report import Report
from ledger.reports.tables import BarChart, DrillDown, Result, Role, Row, figure

NAME = "income-statement"
COMPARE = compare_with("The period before")
LAYOUT = comparable(figure("amount", "Amount"))


def build(query: Query) -> Result:
    period, then, zone = query.period, _earlier(query), query.tenant.zone
    basis = Basis(query, since=(then or period).start)
    here = basis.link(NAME, *period, compare=query.get(COMPARE), columns=query.get(COLUMNS))
    chart = outline(query, here, EARNINGS)
    days = period.whole_days(zone)
    columns = columns_of(query, days)
    figures = _figures(basis, chart, columns, then)
    whole = {"amount": period} | ({"previous": then} if then else {})
    periods = whole | {
        key: Period(
            period.start if start == days.start else start, period.end if end == days.end else end
        )
        for key, (start, end) in columns.items()
    }
    keys = [*periods, "change"] if then else [*periods]
    apart = {key: basis.apart(NAME, *span) for key, span in periods.items()}

    def drill(whose: Mapping[str, object]) -> dict[str, DrillDown]:
        return {key: basis.detail(whose, *span, apart[key]) for key, span in periods.items()}

    rows = chart.branch(figures, drill) if chart.parent else []
    for asset, types in () if chart.parent else chart.by_asset():
        for type in EARNINGS:
            if type in types:
                rows += chart.section(types[type], figures, drill)
            else:
                line, nothing = SECTIONS[type], dict.fromkeys(keys, 0)
                label = f"Total {line}"
                values = {"line": line, **nothing}
                rows.append(Row(values, asset, role=Role.SUBTOTAL, label=label, on_page=False))
        signed = [(figures[a.id], -a.sign) for accounts in types.values() for a in accounts]
        net = {key: sum(sign * own[key] for own, sign in signed) for key in keys}
        links = drill(chart.whose(asset, type=",".join(EARNINGS)))
        rows.append(Row({"line": "net_income", **net}, asset, links, Role.TOTAL, "Net income"))
    headings = {key: show_period(span, zone) for key, span in whole.items()}
    labels = {key: column_label(query, key, span.start) for key, span in columns.items()}
    table = statement(query, LAYOUT, rows, headings, labels)
    table.paged = bool(chart.parent)
    result = basis.result(table, chart, *period)
    result.bar_charts += _charts(rows, labels)
    return result


def _earlier(query: Query) -> Period | None:
    match query.get(COMPARE):
        case "previous":
            return period_before(query.period, query.tenant.zone)
        case "year":
            return Period(*(months_before(moment, 12) for moment in query.period))
    return None


def _figures(
    basis: Basis, chart: Outline, columns: Mapping[str, Period], then: Period | None
) -> Figures:
    accounts, cuts = chart.accounts, [span.end for span in columns.values()][:-1]
    earlier = basis.changes(accounts, then) if then else {}
    moved, figures = basis.changes(accounts, chart.query.period, cuts), {}
    for account in accounts:
        parts = [account.sign * net for net in moved[account.id]]
        own = {"amount": sum(parts), **dict(zip(columns, parts, strict=False))}
        if then:
            own["previous"] = account.sign * earlier[account.id][0]
        figures[account.id] = side_by_side("amount", own)
    return figures


def _charts(rows: Sequence[Row], labels: Mapping[str, str]) -> Iterator[BarChart]:
    """For the asset whose table comes first on the page."""
    totals = [row for row in rows if row.role is Role.SUBTOTAL]
    moved = [row.asset for row in totals if row.asset and any(row.values[key] for key in labels)]
    if len(labels) > 1 and moved:
        asset = min(moved, key=lambda each: (each.created_at, each.id))
        series = {
            row.values["line"].capitalize(): [row.values[key] for key in labels]
            for row in totals
            if row.asset == asset
        }
        yield BarChart("Income and expenses", asset, [*labels.values()], series)


INCOME_STATEMENT = Report(
    name=NAME,
    title="Income statement",
    summary="Income, expenses and net income over a period.",
    parameters=[*RANGE, BOOK, ONE_ASSET, *BASIS, COLUMNS, COMPARE, CHANGE, PARENT, *PAGING],
    layouts=[LAYOUT, RATES],
    build=build,
    preset="this-month",
    empty="There was no income or expense in this period.",
)
