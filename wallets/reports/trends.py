"""Volume, fees and active wallets by day, and failures by reason."""

from dataclasses import asdict

from ledger.models import Asset
from ledger.reading.periods import Period
from ledger.reports.parameters import ONE_ASSET, RANGE, Query
from ledger.reports.report import Report
from ledger.reports.tables import (
    ASSET,
    Chart,
    Column,
    DrillDown,
    Kind,
    Layout,
    Result,
    Role,
    Row,
    Shown,
    Table,
    figure,
)
from wallets.reports import activity

DAYS = Layout(
    [
        Column("day", "Day", Kind.DAY),
        ASSET,
        figure("volume", "Volume"),
        figure("fees", "Fees"),
        Column("succeeded", "Succeeded", Kind.COUNT, Shown.EVERYWHERE),
        Column("failed", "Failed", Kind.COUNT, Shown.EVERYWHERE),
        Column("active_wallets", "Active wallets", Kind.COUNT),
    ],
    title="By day",
)
FAILURES = Layout(
    [Column("reason", "Reason"), Column("transactions", "Transactions", Kind.COUNT)],
    key="failures",
    totals_key=None,
    title="Failures by reason",
)
NOTE = (
    "A transaction counts once it has ended, on the day that it was made. Volume leaves out "
    "reserves, releases, expiries, write-offs and conversions. Fees are as charged, before refunds."
)


def build(query: Query) -> Result:
    period, only = query.period, query.get(ONE_ASSET)
    rows, charts = [], []
    for asset, days in activity.by_day(query.tenant, period).items():
        if only in (None, asset):
            rows += [_row(asset, Period(day, day), each) for day, each in days.items()]
            total = _row(asset, period, activity.together([*days.values()]))
            total.role, total.label = Role.TOTAL, "Whole period"
            total.values |= {"day": None, "active_wallets": None}
            rows.append(total)
            charts.append(
                Chart("Volume", asset, [(day, each.volume) for day, each in days.items()])
            )
    failed = {"transactions": _transactions(period, status="failed")}
    reasons = [
        Row(failure._asdict(), links=failed)
        for failure in activity.failures(query.tenant, period, only)
    ]
    tables = [Table(DAYS, rows), Table(FAILURES, reasons)]
    return Result(tables, charts=charts[:1], notes=[NOTE] if rows else [])


def _transactions(period: Period, **filters: str) -> DrillDown:
    query = {**filters, "from": period.start, "to": period.end}
    return DrillDown("admin:wallets_transaction_changelist", (), query)


def _row(asset: Asset, period: Period, done: activity.Activity) -> Row:
    succeeded = _transactions(period, status="succeeded", asset=asset.code)
    lines = {"asset": asset.code, "from": period.start, "to": period.end}
    links = {
        "volume": succeeded,
        "fees": succeeded.narrowed(type="payment"),
        "succeeded": succeeded,
        "failed": succeeded.narrowed(status="failed"),
        "active_wallets": DrillDown("admin:wallets_line_changelist", (), lines),
    }
    return Row({"day": period.start, **asdict(done)}, asset, links)


TRENDS = Report(
    name="trends",
    title="Trends",
    summary="Each day's wallet volume, fees and active wallets, and failures by reason.",
    parameters=[*RANGE, ONE_ASSET],
    layouts=[DAYS, FAILURES],
    build=build,
    preset="last-30-days",
    daily=True,
    empty="No wallet was used in this period.",
)


REPORTS = [TRENDS]
