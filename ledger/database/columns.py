"""Reading many rows by column, with no model and no Python call for each value."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import Model, UUIDField

from ledger.database import sql
from ledger.database.paging import Page, Source, page_of_ids, page_of_values

_REMEMBERED = 5000  # rows of each related table

Columns = dict[str, Sequence[Any]]


def chunks_of_columns(
    sources: Sequence[Source], paths: Sequence[str], *, descending: bool, size: int
) -> Iterator[Columns]:
    """The sources merged, each chunk by a query of its own. Values are as in `sql.plain_rows`.

    A table that the keys do not join is read apart, so that it sways no plan.
    """
    if not sources:
        return
    rows, keys = sources[0]
    joined = {key.partition("__")[0] for key in keys if isinstance(key, str)}
    own, beyond = [], defaultdict(list)
    for path in dict.fromkeys(paths):
        link, _, rest = path.partition("__")
        if rest and not (len(sources) == 1 and link in joined):
            beyond[link].append(rest)
        else:
            own.append(path)
    related = {
        link: _Related(rows.model._meta.get_field(link).related_model, rest)
        for link, rest in beyond.items()
    }
    own += [link for link in related if link not in own]
    cursor: str | None = ""
    while cursor is not None:
        page = _page(sources, own, descending=descending, size=size, cursor=cursor)
        if page.rows:
            columns: Columns = dict(zip(own, zip(*page.rows, strict=True), strict=False))
            for link, table in related.items():
                columns |= {f"{link}__{path}": each for path, each in table.of(columns[link])}
            yield columns
        cursor = page.next_cursor


def _page(sources: Sequence[Source], paths: Sequence[str], **place: Any) -> Page:
    if len(sources) == 1:
        return page_of_values(sources[0], paths, **place)
    page = page_of_ids(sources, **place)  # Most of what each source offers is not taken.
    found = _by_key(sources[0].rows.model, page.rows, paths)
    return Page([found[str(key)] for key in page.rows], page.next_cursor)


def _by_key(model: type[Model], keys: Sequence[Any], paths: Sequence[str]) -> dict[Any, Any]:
    lookup = "pk__any" if isinstance(model._meta.pk, UUIDField) else "pk__in"
    rows = model._default_manager.filter(**{lookup: keys}).values_list("pk", *paths)
    return {str(row[0]): row[1:] for row in sql.plain_rows(rows)}


class _Related:
    """Columns of a table whose key is a UUID."""

    def __init__(self, model: type[Model], paths: Sequence[str]) -> None:
        self.model, self.paths = model, paths
        self.known: dict[str | None, tuple[Any, ...]] = {}

    def of(self, keys: Sequence[str | None]) -> Iterator[tuple[str, Sequence[Any]]]:
        if len(self.known) > _REMEMBERED:
            self.known.clear()
        self.known[None] = (None,) * len(self.paths)
        if missing := set(keys).difference(self.known):
            self.known |= _by_key(self.model, list(missing), self.paths)
        return zip(self.paths, zip(*map(self.known.__getitem__, keys), strict=True), strict=True)
