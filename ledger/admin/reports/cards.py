"""A report's tables laid out for a page: a card for each asset, with children folded away."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import lru_cache
from html import escape
from itertools import pairwise
from typing import Any, NamedTuple
from urllib.parse import quote_plus

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe

from ledger.models import Asset
from ledger.money import format_amount
from ledger.reading.periods import show_moment
from ledger.reports.tables import (
    ENTRIES,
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
from ledger.validation import SYSTEM_PREFIX

_STYLES = {**dict.fromkeys(NUMBERS, "cf-num"), Kind.TEXT: "cf-text"}


class Heading(NamedTuple):
    text: str
    style: str


@dataclass
class Card:
    title: str
    asset: Asset | None
    head: list[Heading]
    lines: list[str]
    folds: bool
    style: str
    appendix: bool

    def body(self) -> SafeString:
        return mark_safe("\n".join(self.lines))


def cards(result: Result, zone: tzinfo) -> list[Card]:
    found = []
    for table in result.tables:
        by_asset = defaultdict(list)
        for row in table.rows:
            if row.on_page and table.on_page:
                by_asset[row.asset].append(row)
        columns, layout = table.columns(Shown.PAGE), table.layout
        head = [Heading(table.headings.get(c.key, c.label), _style(c)) for c in columns]
        closes = columns[-1].key == "closing"
        style = "rp-periods" if table.periods else "rp-closing" if closes else ""
        # The asset that a tenant made first is, as a rule, its own currency.
        for asset in sorted(by_asset, key=lambda each: (each.created_at, each.id) if each else ()):
            rows = by_asset[asset]
            if any(row.role in (Role.DETAIL, Role.OPENING) for row in rows):
                lines = [*_Writer(columns, zone).lines(rows)]
                folds = any(below.depth > above.depth for above, below in pairwise(rows))
                found.append(Card(layout.title, asset, head, lines, folds, style, layout.appendix))
    return found


class _Writer:
    """Rows as HTML. The template engine would take seconds over a thousand accounts."""

    def __init__(self, columns: Sequence[Column], zone: tzinfo) -> None:
        self.columns = [(column, column.key + FOLDED, _style(column)) for column in columns]
        self.zone = zone
        self._links: dict[int, tuple[DrillDown, str, str]] = {}  # by identity, so each is kept

    def lines(self, rows: Sequence[Row]) -> Iterator[str]:
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            if row.role is Role.HEADING:
                cell = f'<th colspan="{len(self.columns)}">{escape(row.label)}</th>'
                yield f'<tr class="rp-heading" data-depth="0">{cell}</tr>'
                continue
            folds = following is not None and following.depth > row.depth
            yield self._line(row, row.role.value, folds)
            if folds and (direct := self._posted_directly(row)):
                yield self._line(direct, "direct", False)

    def _posted_directly(self, row: Row) -> Row | None:
        """Without this line, the children would not add up to their parent."""
        own = {c.key: row.values[c.key] for c, folded, _ in self.columns if folded in row.values}
        if not any(each for each in own.values() if isinstance(each, int)):
            return None
        return Row(
            {**own, "name": "Posted directly", "day": row.values.get("day")},
            row.asset,
            {key: row.links[key] for key in own.keys() & row.links},
            depth=row.depth + 1,
            whose={**(row.whose or {}), "children": None},
        )

    def _line(self, row: Row, role: str, folds: bool) -> str:
        values, scale, cells = row.values, row.scale, []
        whose = escape(_query(row.whose, self.zone)) if row.whose else ""
        for column, folded, style in self.columns:
            value = values[folded] if folded in values else row.value(column)
            link = row.links.get(column.key)
            href = self._href(link, whose) if link else ""
            if column.kind is Kind.ACCOUNT:
                content = self._account(row, value, href, folds)
            elif value is None or (column.blank_zero and not value):
                content = ""
            elif column.kind is Kind.MONEY:
                content = _linked(format_amount(value, scale), href)
                style = style if value else f"{style} rp-zero"
            else:
                content = _linked(escape(self._text(column, value, bool(href))), href)
            cells.append(f'\n<td class="{style}">{content}</td>')
        if row.label:
            # A phone hides each text after the first, and must hide the same columns in every row.
            first = "cf-text" if self.columns[0][2] == "cf-text" else ""
            cells[0] = f'\n<td class="{first}">{escape(row.label)}</td>'
        depth, hidden = row.depth, " hidden" if row.depth else ""
        start = f'<tr class="rp-{role}" data-depth="{depth}" style="--depth: {depth}"{hidden}>'
        return f"{start}{''.join(cells)}\n</tr>"

    def _account(self, row: Row, code: str | None, href: str, folds: bool) -> str:
        name = row.values.get("name")
        text, fold = escape(name or code or ""), ""
        shared = f'class="rp-fold" aria-label="Accounts under {text}"'
        if folds:
            fold = f'<button {shared} type="button" aria-expanded="false"></button>'
        elif row.children:
            fold = f'<a {shared} href="{escape(link_url(row.children, self.zone))}"></a>'
        if code and code.startswith(SYSTEM_PREFIX):
            # Each asset has one of the same name, and a report in one currency lists them all.
            own = row.values.get("own_asset")
            code = own if row.asset and own != row.asset.code else None
        beside = f' <span class="rp-code">{escape(code)}</span>' if name and code else ""
        return f"{fold}{_linked(text, href)}{beside}"

    def _text(self, column: Column, value: Any, linked: bool) -> str:
        match column.kind:
            case Kind.COUNT:
                return f"{value:,}"
            case Kind.PERCENT:
                return f"{value}%"
            case Kind.DAY:
                return f"{value:%a} {show_moment(value, self.zone)}"
            case Kind.INSTANT:
                return show_moment(value, self.zone)
        text = str(column.labels.get(value, value))
        return text or (f"No {column.label.lower()}" if linked else "")

    def _href(self, link: DrillDown, whose: str) -> str:
        """Escaped. Rows share their links, so each is worked out once."""
        if (known := self._links.get(id(link))) is None:
            query = escape(_query(link.query, self.zone))
            known = self._links[id(link)] = link, escape(_path(link.view, link.args)), query
        _, path, query = known
        if whose and link.view == ENTRIES:
            return f"{path}?{whose}&amp;{query}"
        return f"{path}?{query}" if query else path


def _linked(content: str, href: str) -> str:
    return f'<a href="{href}">{content}</a>' if href else content


def _style(column: Column) -> str:
    return "rp-account" if column.kind is Kind.ACCOUNT else _STYLES.get(column.kind, "rp-when")


def link_url(link: DrillDown, zone: tzinfo) -> str:
    return f"{_path(link.view, link.args)}?{_query(link.query, zone)}".removesuffix("?")


def _query(given: Mapping[str, object], zone: tzinfo) -> str:
    return "&".join([_parameter(name, v, zone) for name, v in given.items() if v is not None])


@lru_cache(maxsize=256, typed=True)  # A page's links share most of their parameters.
def _parameter(name: str, value: object, zone: tzinfo) -> str:
    if isinstance(value, datetime):
        value = value.astimezone(zone).isoformat()
    return f"{name}={quote_plus(str(value))}"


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
