"""Any staff list as a file, with the list's own filters and order, in constant memory."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from django.http.response import HttpResponseBase
from django.utils import timezone
from django.utils.text import slugify

from ledger.admin.lists.cells import Cell, Money, as_text
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.lists.table import ListColumn
from ledger.database.columns import chunks_of_columns
from ledger.errors import InvalidRequest
from ledger.reports.files import chunks
from ledger.reports.files.downloads import download_books
from ledger.reports.files.sheets import Sheet
from ledger.reports.files.stored import StoredLayout
from ledger.reports.tables import ASSET, Column, Kind, Row


@dataclass(frozen=True)
class FileLayout:
    """A file's columns, and how to read the rows of a chunk of ids, in order."""

    columns: Sequence[Column]
    read: Callable[[list[Any]], Iterator[Row]]


def export(cl: KeyedChangeList, format: str) -> HttpResponseBase:
    filters, tenant = cl.filters, cl.filters.tenant
    for field, problems in filters.errors.items():
        raise InvalidRequest.at(field, " ".join(problems))
    chosen = [f"{f.label}: {v}" for f in cl.filter_fields if (v := filters.values.get(f.name))]
    chosen += [f"{t}: {c['display']}" for t, menu in cl.filter_menus for c in menu if c["selected"]]
    caption = " · ".join([tenant.name, *chosen, f"Times in {tenant.timezone}"])
    title = cl.model_admin.title
    own = cl.model_admin.file_layout
    layout, kind = (own, Sheet) if own else (_as_shown(cl), _ListSheet)

    def sheet() -> Sheet:
        head, size = (title.lower(), title, caption, tenant.zone, layout.columns), chunks.CHUNK_ROWS
        if isinstance(layout, StoredLayout):
            read = chunks_of_columns(cl.sources, layout.paths, descending=cl.descending, size=size)
            return Sheet(*head, rows=(), by_column=map(layout.block, read))
        return kind(*head, (row for ids in cl.chunks_of_ids(size) for row in layout.read(ids)))

    name = f"{tenant.slug}-{title.lower().replace(' ', '-')}"
    return download_books(tenant, sheet, name, format)


class _ListSheet(Sheet):
    """A column of `list_display` declares no type, so each value shows its own."""

    def cells(self, row: Row) -> Iterator[tuple[Kind, object]]:
        for column in self.columns:
            yield row.values.get(column.key) or (Kind.TEXT, row.asset and row.asset.code)


def _as_shown(cl: KeyedChangeList) -> FileLayout:
    pages, request, zone = cl.model_admin, cl.request, cl.filters.tenant.zone
    shown: dict[str, ListColumn] = {}
    for each in pages.columns(request, [*pages.get_list_display(request), *pages.list_export]):
        heading = slugify(each.label).replace("-", "_")  # in the form of the reports' files
        shown[heading if heading and heading not in shown else f"{heading}_{len(shown) + 1}"] = each
    columns = [Column(k, c.label, Kind.MONEY if c.figures else Kind.TEXT) for k, c in shown.items()]
    if any(each.money for each in shown.values()) and ASSET.key not in shown:
        columns.append(ASSET)

    def read(ids: list[Any]) -> Iterator[Row]:
        # A download goes on after its view has returned, and left the tenant's zone.
        with timezone.override(zone):
            rows = [_row(shown, row) for row in cl.rows_of(ids)]
        return iter(rows)

    return FileLayout(columns, read)


def _row(columns: Mapping[str, ListColumn], source: Any) -> Row:
    row = Row({})
    for key, column in columns.items():
        shown = column.value(source)
        value = shown.value if isinstance(shown, Cell) else shown
        typed: tuple[Kind, Any]
        if isinstance(value, Money) and row.asset in (None, value.asset):
            row.asset, typed = value.asset, (Kind.MONEY, value.amount)
        elif isinstance(value, date):
            typed = (Kind.INSTANT if isinstance(value, datetime) else Kind.DAY, value)
        elif type(value) is int:
            typed = (Kind.COUNT, value)
        else:
            typed = (Kind.TEXT, as_text(shown))
        row.values[key] = typed
    return row
