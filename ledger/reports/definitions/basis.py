"""How the three statements read their figures: in which asset, and as known when."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from itertools import accumulate
from uuid import UUID

from ledger.models import Account, Asset
from ledger.reading.activity import first_day
from ledger.reading.changes import Changes, changes
from ledger.reading.periods import Period, day_of, through
from ledger.reading.rates import Rates
from ledger.reports.outline import Outline
from ledger.reports.parameters import EXCLUDE, IN, KNOWN_AT, ONE_ASSET, Query
from ledger.reports.tables import (
    FOLDED,
    Column,
    DrillDown,
    Kind,
    Layout,
    Offer,
    Result,
    Row,
    Table,
    entries_link,
    report_link,
)

BASIS = (IN, EXCLUDE, KNOWN_AT)
EARNINGS = ("income", "expense")
_AT_CLOSING_RATE = ("asset", "liability")
RATES = Layout(
    [
        Column("day", "Used for", Kind.DAY),
        Column("from_asset", "One unit of"),
        Column("rate", "Is worth", Kind.DECIMAL),
        Column("to_asset", "In"),
        Column("rate_day", "Rate of", Kind.DAY),
        Column("through", "Through", nullable=True),
    ],
    key="rates",
    totals_key=None,
    title="Rates used",
    appendix=True,
)

Nets = Mapping[UUID, int]  # each account's debits less credits


class Basis:
    def __init__(self, query: Query, since: date | None = None) -> None:
        """Nothing before `since` will be asked for."""
        self.query, self.tenant = query, query.tenant
        self.known_at, self.target = query.get(KNOWN_AT), query.get(IN)
        zone = self.tenant.zone
        end = day_of(query.period.end, zone)
        self.first_day = first_day(self.tenant, end)
        self.rates = None
        if self.target:
            start = max(self.first_day, day_of(since or date.min, zone))
            self.rates = Rates(self.tenant, self.target, Period(start, end), self.known_at)

    def changes(
        self, accounts: Collection[Account], period: Period, cuts: Sequence[date] = ()
    ) -> Changes:
        return changes(
            self.tenant, accounts, period, cuts, known_at=self.known_at, rates=self.rates
        )

    def balances(
        self, accounts: Collection[Account], moments: Collection[date], also: Iterable[date] = ()
    ) -> dict[date, Nets]:
        """At the days of `also`, only income and expenses mean anything."""
        held = [each for each in accounts if self.rates and each.type in _AT_CLOSING_RATE]
        others = [each for each in accounts if not self.rates or each.type not in _AT_CLOSING_RATE]
        days = sorted({each for each in [*moments, *also] if not isinstance(each, datetime)})
        runs: list[list[date]] = [[each] for each in moments if isinstance(each, datetime)]
        found: dict[date, dict[UUID, int]] = {}
        for run in filter(None, [days, *runs]):
            start = min(self.first_day, day_of(run[0], self.tenant.zone))
            period, cuts = Period(start, through(run[-1])), run[:-1]
            moved = self.changes(others, period, cuts)
            moved |= changes(self.tenant, held, period, cuts, known_at=self.known_at)
            sums = {key: list(accumulate(parts)) for key, parts in moved.items()}
            for place, moment in enumerate(run):
                found[moment] = {key: nets[place] for key, nets in sums.items()}
        if rates := self.rates:
            for moment in dict.fromkeys(moments):
                day, nets = day_of(moment, self.tenant.zone), found[moment]
                for each in held:
                    nets[each.id] = rates.convert(nets[each.id], each.asset, day)
        return dict(found)

    def link(self, name: str, start: date | None, end: date | None, **query: object) -> DrillDown:
        """To a statement on the same basis."""
        excluded = ",".join(map(str, self.query.all(EXCLUDE))) or None
        same: dict[str, object] = {"book": self.query.book.code, "asset": self.query.get(ONE_ASSET)}
        same |= {"in": self.target, "exclude": excluded, "known_at": self.known_at}
        return report_link(name, start, end, **{**same, **query})

    def detail(
        self, whose: Mapping[str, object], start: date | None, end: date, apart: DrillDown
    ) -> DrillDown:
        """A figure's entries. For one that adds up several assets, the report with each `apart`."""
        if "account" in whose or "asset" in whose:
            return entries_link(start, end, **whose, known_at=self.known_at)
        return apart

    def apart(self, name: str, start: date | None, end: date | None, **query: object) -> DrillDown:
        return self.link(name, start, end, **query).narrowed(**{"in": None})

    def result(self, table: Table, chart: Outline, start: date | None, end: date) -> Result:
        """`start` and `end` bound the entries that the table covers."""
        result = Result([table], chart.next_cursor)
        if self.known_at:
            book = self.query.book.code
            later = report_link("late-postings", start, end, book=book, after=self.known_at)
            result.offers.append(Offer("What was posted into these dates since", later))
        if not self.rates:
            table.without = [*table.without, "own_asset"]
            return result
        used = sorted(self.rates.used.items(), key=lambda each: (each[0][1], each[0][0].code))
        rows = [
            Row(
                {"day": day, "from_asset": asset.code, "to_asset": self.rates.target.code}
                | {"rate": quote.text, "rate_day": quote.day, "through": quote.through}
            )
            for (asset, day), quote in used
        ]
        result.tables.append(Table(RATES, rows))
        return result


def computed_row(
    name: str, asset: Asset, figures: Mapping[str, int], links: dict[str, DrillDown]
) -> Row:
    """A line of equity that belongs to no account."""
    folded = {key + FOLDED: amount for key, amount in figures.items()}
    return Row({"name": name, "type": "equity", **figures, **folded}, asset, links)
