"""Opening, debits, credits and closing of each account: over the period, and day by day."""

from collections.abc import Mapping
from datetime import date
from uuid import UUID

from ledger.models import Account
from ledger.reading.activity import Flow, balances_at, by_day, day_by_day, flows
from ledger.reading.balances import Totals
from ledger.reading.periods import DAY, Period
from ledger.reports.cursors import make_cursor, read_cursor
from ledger.reports.outline import ACCOUNT_COLUMNS, Drill, Outline, outline
from ledger.reports.parameters import (
    ACCOUNTS,
    BOOK,
    CURSOR,
    ONE_ASSET,
    PAGING,
    PARENT,
    RANGE,
    Query,
    one_of,
)
from ledger.reports.report import Report
from ledger.reports.tables import (
    ASSET,
    FOLDED,
    LINE,
    Chart,
    Column,
    DrillDown,
    Kind,
    Layout,
    Result,
    Row,
    Table,
    entries_link,
    figure,
    folded,
    report_link,
)

NAME = "daily-balances"
DAYS = one_of(
    "days",
    "Days",
    "`all` gives each account a row on every day; `active` only on days when it moved. By default "
    "all, except over a range with no account chosen.",
    {"": "Automatic", "all": "Every day", "active": "Days with entries"},
)
_FIGURES = (
    figure("opening", "Opening", nullable=True),
    figure("debits", "Debits"),
    figure("credits", "Credits"),
    figure("closing", "Closing", nullable=True),
)
_COLUMNS = [*ACCOUNT_COLUMNS, ASSET, *_FIGURES, *folded(*_FIGURES)]
BY_ACCOUNT = Layout([LINE, *_COLUMNS], key="accounts", title="By account")
BY_DAY = Layout([Column("day", "Day", Kind.DAY), *_COLUMNS], totals_key=None, title="Day by day")


def build(query: Query) -> Result:
    period = query.period
    chart = outline(query, report_link(NAME, *period))
    one_day = period.start == period.end
    summary = Table(BY_ACCOUNT, _by_account(chart), paged=bool(chart.parent))
    result = Result([summary], chart.next_cursor, notes=chart.notes)
    if chart.parent:
        return result
    summary.on_page = query.get(CURSOR) is None
    # A page has no table of days for one day, since it would repeat the summary.
    rows, result.next_cursor = ([], None) if one_day and query.for_page else _by_day(chart)
    off_page = ["account"] if len(chart.listed) == 1 else []
    result.tables.append(Table(BY_DAY, rows, paged=True, on_page=not one_day, off_page=off_page))
    tops = [account for account, depth in chart.listed.items() if not depth]
    if query.all(ACCOUNTS) and len(tops) == 1:
        result.charts.append(_closing_chart(chart, tops[0]))
    return result


def _drill(period: Period) -> Drill:
    def drill(whose: Mapping[str, object]) -> dict[str, DrillDown]:
        moved = entries_link(*period, **whose)
        return {
            "opening": entries_link(None, period.start - DAY, **whose),
            "debits": moved.narrowed(direction="debit"),
            "credits": moved.narrowed(direction="credit"),
            "closing": entries_link(None, period.end, **whose),
        }

    return drill


def _by_account(chart: Outline) -> list[Row]:
    query, drill = chart.query, _drill(chart.query.period)
    found = flows(query.tenant, chart.accounts, query.period)
    figures = {key: flow._asdict() for key, flow in found.items()}
    rows = chart.branch(figures, drill) if chart.parent else []
    for asset, types in () if chart.parent else chart.by_asset():
        for accounts in types.values():
            rows += chart.section(accounts, figures, drill)
        every = [account for accounts in types.values() for account in accounts]
        links = chart.total_links(every, drill)
        total = chart.total(every, figures, links, label=f"Total {asset}", line="all")
        if len(types) > 1:
            # What is held and what is owed do not add up to anything.
            total.values.update(opening=None, closing=None)
        else:
            rows[-1].on_page = False
        rows.append(total)
    for row in rows:
        if code := row.values.get("account"):
            row.links = {**row.links, "account": chart.here.narrowed(account=code)}
    return rows


def _by_day(chart: Outline) -> tuple[list[Row], str | None]:
    """Whole days, until there are `limit` rows."""
    query, accounts = chart.query, [*chart.listed]
    start, end = query.period
    expected = "all" if start == end or query.all(ACCOUNTS) else "active"
    every_day = (query.get(DAYS) or expected) == "all"
    if resume := read_cursor(query, NAME):
        start = date.fromisoformat(resume)
    rest = Period(start, end)
    # Enough to finish the day on which the limit is reached, and to see that there is another.
    moved = by_day([[each] for each in accounts], rest, limit=query.limit + len(accounts))
    balances = balances_at(query.tenant, accounts, start - DAY)
    rows: list[Row] = []
    for day in rest.days() if every_day else moved:
        if len(rows) >= query.limit:
            return rows, make_cursor(query, NAME, day.isoformat())
        today = moved.get(day, {})
        figures: dict[UUID, dict[str, int]] = {}
        for index, account in enumerate(accounts):
            flow = Flow.after(balances[account.id], today.get(index, Totals()), account.sign)
            figures[account.id], balances[account.id] = flow._asdict(), flow.closing
        for row in chart.rows(accounts, figures, _drill(Period(day, day))):
            if every_day or row.values["debits" + FOLDED] or row.values["credits" + FOLDED]:
                row.values["day"] = day
                row.children = row.children and row.children.narrowed(**{"from": day, "to": day})
                rows.append(row)
    return rows, None


def _closing_chart(chart: Outline, account: Account) -> Chart:
    start, end = chart.query.period
    # One day would be one point, so it is shown with the month that led to it.
    span = Period(end - 29 * DAY if start == end else start, end)
    days = day_by_day(chart.query.tenant, [*chart.listed], span)
    points = [(day, flow.closing) for day, flow in days.items()]
    return Chart(f"Closing balance of {account.name or account}", account.asset, points)


DAILY_BALANCES = Report(
    name=NAME,
    title="Daily balances",
    summary="Opening balance, debits, credits and closing balance of each account, day by day.",
    parameters=[*RANGE, BOOK, ONE_ASSET, ACCOUNTS, DAYS, PARENT, *PAGING],
    layouts=[BY_DAY, BY_ACCOUNT],
    build=build,
    daily=True,
    page_size=200,
    empty="No account had a balance or an entry in this period.",
)
