"""A report's tables laid out for a page: a card for each asset, with children folded away."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe

from ledger.models import Asset
from ledger.money import format_amount
from ledger.reading.periods import show_moment
from ledger.reports.tables import (
    FOLDED,
    NUMBERS,
    BarChart,
    Chart,
    Column,
    DrillDown,
    Kind,
    Result,
    Role,
    Row,
    Shown,
)

_STYLES = {**dict.fromkeys(NUMBERS, "cf-num"), Kind.TEXT: "cf-text"}


class Cell(NamedTuple):
    text: str
    href: str = ""
    style: str = ""
    is_account: bool = False
    code: str = ""  # beside an account's name


@dataclass
class CardRow:
    cells: list[Cell]
    role: str
    depth: int
    folds: bool
    children: str  # the address of a list of them

    def html(self) -> SafeString:
        """Its cells. The template engine would take half a second over a thousand accounts."""
        return mark_safe("".join(map(self._cell_html, self.cells)))

    def _cell_html(self, cell: Cell) -> str:
        text, fold = escape(cell.text), ""
        content = f'<a href="{escape(cell.href)}">{text}</a>' if cell.href else text
        if cell.is_account and (self.folds or self.children):
            shared = f'class="rp-fold" aria-label="Accounts under {text}"'
            if self.folds:
                fold = f'<button {shared} type="button" aria-expanded="false"></button>'
            else:
                fold = f'<a {shared} href="{escape(self.children)}"></a>'
        code = f' <span class="rp-code">{escape(cell.code)}</span>' if cell.code else ""
        return f'\n<td class="{cell.style}">{fold}{content}{code}</td>'


@dataclass
class Card:
    title: str
    asset: Asset | None
    head: list[Cell]
    lines: list[CardRow]
    style: str = ""
    appendix: bool = False

    @property
    def folds(self) -> bool:
        return any(line.folds for line in self.lines)


def cards(result: Result, zone: tzinfo) -> list[Card]:
    found = []
    for table in result.tables:
        by_asset = defaultdict(list)
        for row in table.rows:
            if row.on_page and table.on_page:
                by_asset[row.asset].append(row)
        columns = table.columns(Shown.PAGE)
        head = [Cell(table.headings.get(c.key, c.label), style=_style(c)) for c in columns]
        # The asset that a tenant made first is, as a rule, its own currency.
        for asset in sorted(by_asset, key=lambda each: (each.created_at, each.id) if each else ()):
            rows = by_asset[asset]
            if any(row.role in (Role.DETAIL, Role.OPENING) for row in rows):
                lines = [*_lines(columns, rows, zone)]
                style = (
                    "rp-periods"
                    if table.periods
                    else "rp-closing"
                    if columns[-1].key == "closing"
                    else ""
                )
                title, appendix = table.layout.title, table.layout.appendix
                found.append(Card(title, asset, head, lines, style, appendix))
    return found


def _lines(columns: list[Column], rows: Sequence[Row], zone: tzinfo) -> Iterator[CardRow]:
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        folds = following is not None and following.depth > row.depth
        cells = [_cell(row, column, zone) for column in columns]
        if row.label:
            cells[0] = Cell(row.label)
        yield CardRow(cells, row.role.value, row.depth, folds, link_url(row.children, zone))
        if not folds:
            continue
        own = {c.key: row.values[c.key] for c in columns if c.key + FOLDED in row.values}
        if any(each for each in own.values() if isinstance(each, int)):
            # Without this line, the children would not add up to their parent.
            links = {key: row.links[key].narrowed(children=None) for key in own.keys() & row.links}
            values = {**own, "name": "Posted directly", "day": row.values.get("day")}
            direct = replace(row, values=values, links=links)
            cells = [_cell(direct, column, zone) for column in columns]
            yield CardRow(cells, "direct", row.depth + 1, False, "")


def _cell(row: Row, column: Column, zone: tzinfo) -> Cell:
    value = row.values.get(column.key + FOLDED, row.value(column))
    href = link_url(row.links.get(column.key), zone)
    if column.kind is Kind.ACCOUNT:
        name = row.values.get("name")
        return Cell(name or value or "", href, "rp-account", True, value if name and value else "")
    if value is None or (column.blank_zero and not value):
        return Cell("", style=_style(column))
    match column.kind:
        case Kind.MONEY:
            style = "cf-num" if value else "cf-num rp-zero"
            return Cell(format_amount(value, row.scale), href, style)
        case Kind.COUNT:
            text = f"{value:,}"
        case Kind.PERCENT:
            text = f"{value}%"
        case Kind.DAY:
            text = f"{value:%a} {show_moment(value, zone)}"
        case Kind.INSTANT:
            text = show_moment(value, zone)
        case _:
            text = str(column.labels.get(value, value)) or (
                f"No {column.label.lower()}" if href else ""
            )
    return Cell(text, href, _style(column))


def _style(column: Column) -> str:
    return "rp-account" if column.kind is Kind.ACCOUNT else _STYLES.get(column.kind, "rp-when")


def link_url(link: DrillDown | None, zone: tzinfo) -> str:
    if link is None:
        return ""
    query = "&".join(
        [_parameter(name, value, zone) for name, value in link.query.items() if value is not None]
    )
    return _path(link.view, link.args) + (f"?{query}" if query else "")


@lru_cache(maxsize=256, typed=True)  # A page's links share most of their parameters.
def _parameter(name: str, value: object, zone: tzinfo) -> str:
    if isinstance(value, datetime):
        value = value.astimezone(zone).isoformat()
    return urlencode({name: value})


@lru_cache(maxsize=64)
def _path(view: str, args: tuple[object, ...]) -> str:
    return reverse(view, args=args)


def chart_data(chart: Chart) -> dict[str, Any]:
    """Amounts stay text. The browser's numbers only place the line."""
    scale = chart.asset.scale
    return {
        "title": chart.title,
        "asset": chart.asset.code,
        "days": [f"{day.day} {day:%b %Y}" for day, _ in chart.points],
        "amounts": [format_amount(amount, scale) for _, amount in chart.points],
    }


def bars_data(chart: BarChart) -> dict[str, Any]:
    bars = {
        name: [format_amount(amount, chart.asset.scale) for amount in amounts]
        for name, amounts in chart.series.items()
    }
    return {"title": chart.title, "asset": chart.asset.code, "days": chart.labels, "bars": bars}
