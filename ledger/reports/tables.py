"""What a report gives: typed tables, from which its page, JSON and files are all made."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, Flag, auto
from typing import Any, NamedTuple

from ledger.models import Asset

# A row may hold `closing_with_children` beside `closing`. A page shows that one until it is opened.
FOLDED = "_with_children"
ENTRIES = "admin:ledger_entry_changelist"


class Kind(Enum):
    TEXT = auto()
    ACCOUNT = auto()  # a code; a page draws the tree of accounts in this column
    DAY = auto()
    INSTANT = auto()
    COUNT = auto()
    MONEY = auto()  # minor units of the row's asset
    DECIMAL = auto()  # as text, such as a rate
    PERCENT = auto()  # as text, without the % sign
    PERIODS = auto()  # stands for a MONEY column for each of `Table.periods`; in JSON, an object


NUMBERS = (Kind.COUNT, Kind.MONEY, Kind.DECIMAL, Kind.PERCENT)


class Shown(Flag):
    """Where a column appears. ROWS and TOTALS are the two lists of the JSON."""

    PAGE = auto()
    FILE = auto()
    ROWS = auto()
    TOTALS = auto()
    DATA = FILE | ROWS
    DETAIL = PAGE | FILE | ROWS
    EVERYWHERE = PAGE | FILE | ROWS | TOTALS


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    kind: Kind = Kind.TEXT
    shown: Shown = Shown.DETAIL
    nullable: bool = False
    optional: bool = False  # a table may leave it out
    blank_zero: bool = False  # on the page, as in the unused side of a trial balance
    labels: Mapping[str, str] = field(default_factory=dict, compare=False)  # on the page, by value


ASSET = Column("asset", "Asset", shown=Shown.DATA | Shown.TOTALS)  # filled from `Row.asset`
LINE = Column("line", "Line", shown=Shown.TOTALS)  # which total this is


def figure(key: str, label: str, **options: Any) -> Column:
    return Column(key, label, Kind.MONEY, Shown.EVERYWHERE, **options)


def folded(*columns: Column) -> list[Column]:
    return [
        Column(
            each.key + FOLDED,
            f"{each.label} with children",
            each.kind,
            Shown.DATA,
            nullable=each.kind is Kind.PERCENT,
            optional=each.optional,
        )
        for each in columns
    ]


@dataclass(frozen=True)
class Layout:
    """The shape of a table. `key` and `totals_key` name its lists in JSON."""

    columns: Sequence[Column]
    key: str = "rows"
    totals_key: str | None = "totals"
    title: str = ""
    appendix: bool = False  # only some results have it, and a page keeps it folded at the end


@dataclass(frozen=True, slots=True)
class DrillDown:
    """A named URL. Dates in `query` are written in ISO form, and None is left out."""

    view: str
    args: tuple[object, ...] = ()
    query: Mapping[str, object] = field(default_factory=dict)

    def narrowed(self, **query: object) -> "DrillDown":
        return DrillDown(self.view, self.args, {**self.query, **query})


def entries_link(start: date | None, end: date | None, /, **filters: object) -> DrillDown:
    return DrillDown(ENTRIES, (), {**filters, "from": start, "to": end})


def report_link(name: str, start: date | None, end: date | None, /, **query: object) -> DrillDown:
    return DrillDown("reports:page", (name,), {**query, "from": start, "to": end})


class Role(Enum):
    DETAIL = "detail"
    HEADING = "heading"  # on the page only
    CARRIED = "carried"  # on the page only: a balance brought from the page before, or taken on
    OPENING = "opening"
    SUBTOTAL = "subtotal"
    TOTAL = "total"

    @property
    def is_total(self) -> bool:
        return self in (Role.OPENING, Role.SUBTOTAL, Role.TOTAL)


@dataclass(slots=True)
class Row:
    values: dict[str, Any]
    asset: Asset | None = None
    links: dict[str, DrillDown] = field(default_factory=dict)  # by column
    role: Role = Role.DETAIL
    label: str = ""  # stands in the first column of a heading or a total
    depth: int = 0  # a row folds into the nearest shallower one above it
    children: DrillDown | None = None  # where they are listed, if they are too many to unfold
    on_page: bool = True
    # Added to its links to entries, so that a thousand accounts can share those links.
    whose: Mapping[str, object] | None = None

    @property
    def scale(self) -> int:
        return self.asset.scale if self.asset else 0

    def value(self, column: Column) -> Any:
        if column is ASSET:
            return self.asset.code if self.asset else None
        return self.values.get(column.key)


@dataclass
class Table:
    """A page sets the rows of each asset apart."""

    layout: Layout
    rows: list[Row]
    paged: bool = False  # `Result.next_cursor` continues it
    on_page: bool = True
    without: Collection[str] = ()  # optional columns that are left out
    off_page: Collection[str] = ()  # columns that would say the same in every row
    headings: Mapping[str, str] = field(default_factory=dict)  # on the page, in place of labels
    periods: Mapping[str, str] = field(default_factory=dict)  # labels, by their keys in each row

    def each_period(self, column: Column) -> list[Column]:
        suffix, words = (FOLDED, " with children") if column.key.endswith(FOLDED) else ("", "")
        return [figure(key + suffix, label + words) for key, label in self.periods.items()]

    def columns(self, where: Shown) -> list[Column]:
        flat = where in (Shown.PAGE, Shown.FILE)
        return [
            each
            for column in self.layout.columns
            if where in column.shown
            and column.key.removesuffix(FOLDED) not in self.without
            and not (where is Shown.PAGE and column.key in self.off_page)
            for each in (
                self.each_period(column) if flat and column.kind is Kind.PERIODS else [column]
            )
        ]


@dataclass
class Chart:
    title: str
    asset: Asset
    points: list[tuple[date, int]]


@dataclass
class BarChart:
    title: str
    asset: Asset
    labels: list[str]
    series: dict[str, list[int]]


class Offer(NamedTuple):
    """Where a page's reader may want to go next."""

    label: str
    link: DrillDown
    why: str = ""


@dataclass
class Result:
    tables: list[Table]
    next_cursor: str | None = None
    charts: list[Chart] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    offers: list[Offer] = field(default_factory=list)
    bar_charts: list[BarChart] = field(default_factory=list)
