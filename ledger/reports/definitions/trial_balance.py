"""Each account's balance on the side where it stands. The two sides agree in every asset."""

from collections.abc import Mapping

from ledger.reading.periods import DAY, day_of, through
from ledger.reports.definitions.basis import BASIS, EARNINGS, RATES, Basis, computed_row
from ledger.reports.definitions.comparison import OWN_ASSET
from ledger.reports.outline import ACCOUNT_COLUMNS, SECTIONS, Drill, outline
from ledger.reports.parameters import BOOK, MOMENT, ONE_ASSET, PAGING, PARENT, Query, one_of
from ledger.reports.report import Report
from ledger.reports.tables import ASSET, DrillDown, Layout, Result, Role, Row, Table, figure, folded

NAME = "trial-balance"
SINCE = one_of(
    "earnings",
    "Income and expenses",
    "`year` starts income and expenses at the book's year, and gives what came before as retained.",
    {"": "From the beginning", "year": "From the year's start"},
)
_SIDES = (figure("debit", "Debit", blank_zero=True), figure("credit", "Credit", blank_zero=True))
LAYOUT = Layout([*ACCOUNT_COLUMNS, ASSET, OWN_ASSET, *_SIDES, *folded(*_SIDES)])


def build(query: Query) -> Result:
    at, basis, since = query.period.end, Basis(query), query.get(SINCE)
    chart = outline(query, basis.link(NAME, None, None, at=at, earnings=since))
    year = query.calendar.start("year", day_of(at, query.tenant.zone)) if since else None
    nets = basis.balances(chart.accounts, [at], also=[year - DAY] if year else [])
    retained = {
        a.id: nets[year - DAY][a.id] if year and a.type in EARNINGS else 0 for a in chart.accounts
    }
    figures = {key: _sides(net - retained[key]) for key, net in nets[at].items()}
    apart = basis.apart(NAME, None, None, at=at, earnings=since)

    def drill(type: str = "") -> Drill:
        def links(whose: Mapping[str, object]) -> dict[str, DrillDown]:
            return _both(
                basis.detail(whose, year if type in EARNINGS else None, through(at), apart)
            )

        return links

    rows = chart.branch(figures, drill(chart.parent.type)) if chart.parent else []
    for asset, types in () if chart.parent else chart.by_asset():
        every = [account for accounts in types.values() for account in accounts]
        computed = []
        if year:
            first = min(basis.first_day, year - DAY)
            link = basis.link("income-statement", first, year - DAY, **chart.whose(asset))
            earlier = _sides(sum(retained[account.id] for account in every))
            computed.append(computed_row("Retained earnings", asset, earlier, _both(link)))
        if chart.target:
            left = _sides(-sum(nets[at][account.id] for account in every))
            computed.append(computed_row("Currency translation", asset, left, _both(apart)))
        # The entries of all time do not add up to a total that starts afresh with the year.
        links = {} if year and not chart.target else drill()(chart.whose(asset))
        total = chart.total(every, figures, links, label="Total", line="all")
        for row in computed:
            row.values["account"] = ""  # Programs were promised that it is never null.
            row.on_page = any(row.values[side.key] for side in _SIDES)
            for side in _SIDES:
                total.values[side.key] += row.values[side.key]
        for type, name in SECTIONS.items():
            section = chart.rows(types.get(type, ()), figures, drill(type))
            section += computed if type == "equity" else []
            if any(row.on_page for row in section):
                rows.append(Row({}, asset, role=Role.HEADING, label=name.capitalize()))
            rows += section
        rows.append(total)
    return basis.result(Table(LAYOUT, rows, paged=bool(chart.parent)), chart, None, through(at))


def _sides(net_debit: int) -> dict[str, int]:
    return {"debit": max(net_debit, 0), "credit": max(-net_debit, 0)}


def _both(link: DrillDown) -> dict[str, DrillDown]:
    return {side.key: link for side in _SIDES}


TRIAL_BALANCE = Report(
    name=NAME,
    title="Trial balance",
    summary="Every account's balance as a debit or a credit, with totals that agree in each asset.",
    parameters=[*MOMENT, BOOK, ONE_ASSET, *BASIS, SINCE, PARENT, *PAGING],
    layouts=[LAYOUT, RATES],
    build=build,
    empty="No account had a balance at this time.",
)
