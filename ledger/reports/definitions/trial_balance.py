"""Each account's balance on the side where it stands. The two sides agree in every asset."""

from collections.abc import Mapping

from ledger.reading.activity import totals_at
from ledger.reading.periods import through
from ledger.reports.outline import ACCOUNT_COLUMNS, SECTIONS, outline
from ledger.reports.parameters import BOOK, MOMENT, ONE_ASSET, PAGING, PARENT, Query
from ledger.reports.report import Report
from ledger.reports.tables import (
    ASSET,
    DrillDown,
    Layout,
    Result,
    Role,
    Row,
    Table,
    entries_link,
    figure,
    folded,
    report_link,
)

_SIDES = (figure("debit", "Debit", blank_zero=True), figure("credit", "Credit", blank_zero=True))
LAYOUT = Layout([*ACCOUNT_COLUMNS, ASSET, *_SIDES, *folded(*_SIDES)])


def build(query: Query) -> Result:
    at = query.period.end
    chart = outline(query, report_link("trial-balance", None, None, at=at))
    figures = {
        key: {"debit": max(totals.net_debit, 0), "credit": max(-totals.net_debit, 0)}
        for key, totals in totals_at(query.tenant, chart.accounts, at).items()
    }

    def drill(whose: Mapping[str, object]) -> dict[str, DrillDown]:
        return dict.fromkeys(("debit", "credit"), entries_link(None, through(at), **whose))

    if chart.parent:
        return Result([Table(LAYOUT, chart.branch(figures, drill), paged=True)], chart.next_cursor)
    rows = []
    for asset, types in chart.by_asset():
        for type, accounts in types.items():
            section = chart.rows(accounts, figures, drill)
            if any(row.on_page for row in section):
                rows.append(Row({}, asset, role=Role.HEADING, label=SECTIONS[type].capitalize()))
            rows += section
        every = [account for accounts in types.values() for account in accounts]
        links = drill(chart.whose(asset))
        rows.append(chart.total(every, figures, links, label="Total", line="all"))
    return Result([Table(LAYOUT, rows)])


TRIAL_BALANCE = Report(
    name="trial-balance",
    title="Trial balance",
    summary="Every account's balance as a debit or a credit, with totals that agree in each asset.",
    parameters=[*MOMENT, BOOK, ONE_ASSET, PARENT, *PAGING],
    layouts=[LAYOUT],
    build=build,
    empty="No account had a balance at this time.",
)
