"""One line for each day and asset: what moved, what was earned, and where the book stood."""

from collections.abc import Mapping

from ledger.models import AccountType, Asset, normal_sign
from ledger.reading.activity import Flow, balances_at, by_day
from ledger.reading.balances import Totals
from ledger.reading.periods import DAY, Period
from ledger.reports.cursors import make_cursor, read_cursor
from ledger.reports.outline import outline
from ledger.reports.parameters import BOOK, ONE_ASSET, PAGING, RANGE, Query
from ledger.reports.report import Report
from ledger.reports.tables import (
    ASSET,
    Column,
    Kind,
    Layout,
    Result,
    Role,
    Row,
    Table,
    entries_link,
    figure,
    report_link,
)

NAME = "daily-summary"
_TYPES = AccountType.values
LAYOUT = Layout(
    [
        Column("day", "Day", Kind.DAY),
        ASSET,
        figure("debits", "Debits"),
        figure("credits", "Credits"),
        figure("income", "Income"),
        figure("expenses", "Expenses"),
        figure("net_income", "Net income"),
        figure("assets", "Closing assets"),
        figure("liabilities", "Closing liabilities"),
    ]
)


def build(query: Query) -> Result:
    period = query.period
    chart = outline(query, report_link(NAME, *period))
    assets = dict(chart.by_asset())
    parts = {(asset, type): assets[asset].get(type, []) for asset in assets for type in _TYPES}
    place = {part: index for index, part in enumerate(parts)}
    moved = by_day([*parts.values()], period)
    before = balances_at(query.tenant, chart.accounts, period.start - DAY)
    page, cursor = _page_of_days(query, len(assets))
    rows = []
    for asset in assets:
        opening = {type: sum(before[each.id] for each in parts[asset, type]) for type in _TYPES}
        whole = {type: Flow(balance, 0, 0, balance) for type, balance in opening.items()}
        days = []
        for day in period.days():
            today = {}
            for type, so_far in whole.items():
                totals = moved.get(day, {}).get(place[asset, type], Totals())
                today[type] = flow = Flow.after(so_far.closing, totals, normal_sign(type))
                debits, credits = so_far.debits + flow.debits, so_far.credits + flow.credits
                whole[type] = Flow(so_far.opening, debits, credits, flow.closing)
            if page.start <= day <= page.end:
                days.append(_row(query, asset, Period(day, day), today))
        total = _row(query, asset, period, whole)
        total.role, total.label, total.values["day"] = Role.TOTAL, "Whole period", None
        for row in days:
            row.on_page = any(any(flow) for flow in whole.values())
        rows += [*days, total]
    return Result([Table(LAYOUT, rows, paged=True)], cursor)


def _page_of_days(query: Query, assets: int) -> tuple[Period, str | None]:
    start = query.period.start + DAY * (read_cursor(query, NAME) or 0)
    following = start + DAY * max(query.limit // max(assets, 1), 1)
    if following > query.period.end or not assets:
        return Period(start, query.period.end), None
    cursor = make_cursor(query, NAME, (following - query.period.start).days)
    return Period(start, following - DAY), cursor


def _row(query: Query, asset: Asset, period: Period, types: Mapping[str, Flow]) -> Row:
    income, expenses = (types[type].closing - types[type].opening for type in ("income", "expense"))
    whose = {"book": query.book.code, "asset": asset.code}
    during, until = entries_link(*period, **whose), entries_link(None, period.end, **whose)
    return Row(
        {
            "day": period.start,
            "debits": sum(flow.debits for flow in types.values()),
            "credits": sum(flow.credits for flow in types.values()),
            "income": income,
            "expenses": expenses,
            "net_income": income - expenses,
            "assets": types["asset"].closing,
            "liabilities": types["liability"].closing,
        },
        asset,
        {
            "day": report_link("daily-balances", *period, **whose),
            "debits": during.narrowed(direction="debit"),
            "credits": during.narrowed(direction="credit"),
            "income": during.narrowed(type="income"),
            "expenses": during.narrowed(type="expense"),
            "net_income": report_link("income-statement", *period, **whose),
            "assets": until.narrowed(type="asset"),
            "liabilities": until.narrowed(type="liability"),
        },
    )


DAILY_SUMMARY = Report(
    name=NAME,
    title="Daily summary",
    summary="Each day's debits, credits, income and expenses, with closing assets and liabilities.",
    parameters=[*RANGE, BOOK, ONE_ASSET, *PAGING],
    layouts=[LAYOUT],
    build=build,
    preset="this-month",
    daily=True,
    page_size=250,
)
