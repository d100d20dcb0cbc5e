"""Searching a large table. Each way of finding gives a condition that is read apart."""

import json
from collections.abc import Iterator
from typing import Any

from django.contrib.admin.utils import get_fields_from_path
from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import Collate, Upper
from django.db.models.lookups import Contains

from ledger.admin.lists.changelist import KeyedChangeList
from ledger.database.searching import SHORTEST_PART, among, few, holding_all, likely, with_words
from ledger.models import IN_CHART, Account

MOST_ACCOUNTS = 10
MOST_REFERENCES = 2_000_000  # that are read for a part


def by_fields(cl: KeyedChangeList) -> Iterator[Q]:
    """For each of `search_fields`, which may be those of a row that it links to.

    `@description` has a `words_index`. A reference or client id is found by any part. Any other
    field is searched as Django does.
    """
    for name in cl.search_fields:
        path = name.removeprefix("@")
        link, _, column = path.rpartition("__")
        if name.startswith("@"):
            found = few(with_words(_rows(cl, path), column, cl.query))
            yield among(link or "pk", found, likely(holding_all(path, cl.query)))
        elif column in ("reference", "external_reference", "client_id"):
            yield from _by_reference(cl, path, link, column)
        else:
            rows = cl.model_admin.get_queryset(cl.request)
            yield Q(pk__in=cl.model_admin.found_in(cl.request, rows, cl.query, [name]))


def accounts_named(cl: KeyedChangeList) -> list[Account]:
    """The account with this code or id, and those of the chart with this in their names."""
    accounts, text = Account.objects.filter(tenant=cl.filters.tenant), cl.query
    found = list(accounts.filter(Account.matching(text)))
    if len(text) >= SHORTEST_PART:
        named = accounts.filter(IN_CHART, holding_all("name", text), managed=False)
        found += named.order_by("code")[: MOST_ACCOUNTS + 1]
    if found[MOST_ACCOUNTS:]:
        cl.notes.append(f"Only the first {MOST_ACCOUNTS} accounts of this name were searched.")
    return found[:MOST_ACCOUNTS]


def _by_reference(cl: KeyedChangeList, path: str, link: str, column: str) -> Iterator[Q]:
    """An index of parts would slow each posting, so the references' own is read from end to end."""
    text, rows = cl.query, _rows(cl, path).filter(Q((f"{column}__isnull", False)))
    own = Q((f"{link}__tenant", cl.filters.tenant)) if link else Q()
    yield own & Q((path, text))
    if len(text) < SHORTEST_PART:
        return
    if json.loads(rows.explain(format="json"))[0]["Plan"]["Plan Rows"] > MOST_REFERENCES:
        note = "There are so many references that they were searched by their start."
        cl.notes += [note] if note not in cl.notes else []
        spellings = sorted({text, text.upper(), text.lower()})
        here, there = (
            Q(*((f"{name}__startswith", each) for each in spellings), _connector=Q.OR)
            for name in (column, path)
        )
    else:
        here, there = _holding(column, text), _holding(path, text)
    yield own & among(path, few(rows.filter(here), column), likely(there))


def _holding(column: str, text: str) -> Q:
    # The collation "C" is quicker, but knows the cases of ASCII alone.
    folded = Upper(F(column) if text.isascii() else Collate(column, "default"))
    # A transaction with no reference has its id for one, whose parts mean nothing.
    mine = ~Q((f"{column}__startswith", "txn_"))
    return mine & Q(Contains(folded, text.upper() if text.isascii() else Upper(Value(text))))


def _rows(cl: KeyedChangeList, path: str) -> QuerySet[Any]:
    model: Any = get_fields_from_path(cl.model, path)[-1].model
    rows: QuerySet[Any] = model.objects.filter(tenant=cl.filters.tenant)
    return rows
