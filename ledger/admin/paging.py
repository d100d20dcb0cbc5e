"""Paging by key. No page counts rows, and the thousandth costs what the first does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.core import signing
from django.db.models import F, QuerySet

from ledger.database.keyset import beyond
from ledger.errors import InvalidRequest

PAGE_SIZE = 50
_UNFIT = "That link to a later page does not fit this list."


@dataclass(frozen=True)
class Source:
    """Rows, and the keys that order them: an index's columns, ending in the listed row's own."""

    rows: QuerySet[Any]
    keys: Sequence[str]


@dataclass(frozen=True)
class Page:
    ids: list[Any]
    next_cursor: str | None


def page_of(
    sources: Sequence[Source], *, descending: bool, cursor: str = "", size: int = PAGE_SIZE
) -> Page:
    """One page of the sources merged, in one query that reads at most a page from each."""
    if not sources:
        if cursor:
            raise InvalidRequest(_UNFIT)
        return Page([], None)
    names = [f"key_{index}" for index in range(len(sources[0].keys))]
    order = [f"-{name}" if descending else name for name in names]
    signer = signing.Signer(salt=f"{sources[0].rows.model._meta.label}{sources[0].keys}")
    try:
        after = signer.unsign_object(cursor) if cursor else None
    except signing.BadSignature:
        raise InvalidRequest(_UNFIT) from None

    parts = []
    for source in sources:
        rows = source.rows.annotate(**dict(zip(names, map(F, source.keys), strict=True)))
        if after:
            rows = rows.filter(beyond(names, after, descending=descending))
        parts.append(rows.values_list(*names).order_by(*order)[: size + 1])
    first, *others = parts
    keys = list(first.union(*others).order_by(*order)[: size + 1] if others else first)
    more = signer.sign_object([str(key) for key in keys[size - 1]]) if len(keys) > size else None
    return Page([row[-1] for row in keys[:size]], more)
