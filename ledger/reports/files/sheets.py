"""A sheet is a table on its way into a file. Its rows are read once, and need not fit in memory."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any, NamedTuple

from ledger.reports.parameters import CURSOR, MAX_LIMIT, Query
from ledger.reports.report import Report
from ledger.reports.tables import Column, Kind, Result, Role, Row, Shown, Table

_BLOCK_ROWS = 200


class Block(NamedTuple):
    """Rows that are alike in the kinds of their cells, by column, as files are written."""

    kinds: Sequence[Kind]
    columns: Sequence[Sequence[Any]]
    scales: Sequence[int]  # of each row's amounts
    is_total: bool = False


@dataclass
class Sheet:
    key: str
    title: str
    caption: str
    zone: tzinfo
    columns: Sequence[Column]
    rows: Iterable[Row]
    notes: Sequence[str] = ()  # what its page says above the figures
    by_column: Iterable[Block] = ()  # in place of `rows`

    def blocks(self) -> Iterator[Block]:
        alike: list[tuple[Any, ...]] = []
        shape: tuple[tuple[Kind, ...], bool] = ((), False)

        def gathered() -> Iterator[Block]:
            if alike:
                scales, *columns = zip(*alike, strict=True)
                alike.clear()
                yield Block(shape[0], columns, scales, shape[1])

        for row in self.rows:
            kinds, values = zip(*self.cells(row), strict=True)
            if (kinds, row.role.is_total) != shape or len(alike) == _BLOCK_ROWS:
                yield from gathered()
                shape = kinds, row.role.is_total
            alike.append((row.scale, *values))
        yield from gathered()
        yield from self.by_column

    def cells(self, row: Row) -> Iterator[tuple[Kind, object]]:
        for index, column in enumerate(self.columns):
            yield (
                (Kind.TEXT, row.label)
                if row.label and not index
                else (column.kind, row.value(column))
            )


def report_sheets(report: Report, query: Query) -> list[Sheet]:
    """All of a report's pages. Read the sheets inside one `snapshot()`, so that they agree."""
    query = replace(query, given={**query.given, CURSOR.name: []}, limit=MAX_LIMIT)
    first = report.run(query)
    return [
        Sheet(
            layout.key,
            layout.title or report.title,
            f"{report.title} · {report.caption(query)}" if layout.title else report.caption(query),
            query.tenant.zone,
            table.columns(Shown.FILE),
            _rows(report, query, first, table),
            first.notes,
        )
        for layout in report.layouts
        for table in first.tables
        if table.layout is layout
    ]


def _rows(report: Report, query: Query, result: Result, table: Table) -> Iterator[Row]:
    """The opening line comes from the first page, and the totals from the last."""
    wanted = {Role.OPENING, Role.DETAIL}
    while table.paged and result.next_cursor:
        yield from (row for row in table.rows if row.role in wanted)
        wanted = {Role.DETAIL}
        result = report.run(
            replace(query, given={**query.given, CURSOR.name: [result.next_cursor]})
        )
        table = next(each for each in result.tables if each.layout is table.layout)
    wanted |= {Role.SUBTOTAL, Role.TOTAL}
    yield from (row for row in table.rows if row.role in wanted)
