"""Indexes of words and of metadata, and reading through them. None needs an extension.

A list is read in its own order until a page is full, which is quick for what is common and reads
everything for what is rare. The planner cannot tell which a word is, so `few` asks the index first.
"""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django.contrib.postgres.indexes import GinIndex
from django.core.exceptions import EmptyResultSet
from django.db import connections
from django.db.models import (
    BooleanField,
    Case,
    F,
    Func,
    IntegerField,
    JSONField,
    Lookup,
    Q,
    QuerySet,
    TextField,
    Value,
    When,
)
from django.db.models.functions import Cast
from django.db.models.lookups import Exact

MOST_METADATA_KEYS = 5  # in one filter
FEW = 5000
SHORTEST_PART = 3  # of a word or a reference
# New rows wait in a list of this many kB. The posting that fills it sorts it into the index.
_PENDING = 256
# PostgreSQL would keep an address, a path or a number with these as one word.
_WORDS = "to_tsvector('simple'::regconfig, translate(%(expressions)s, '-+./@<&~', '        '))"
_PUNCTUATION = re.compile(r"[\s!-/:-@\[-`{-~]+")

# PostgreSQL stores an integer once for all the rows that have it, but never a `numeric`.
AMOUNT_MODULUS = 2**31 - 1
SHORT_AMOUNT = Func(
    "amount",
    template=f"mod(%(expressions)s, {AMOUNT_MODULUS})::integer",
    output_field=IntegerField(),
)


def words_index(column: str, name: str, *, null: bool = False) -> GinIndex:
    words = Func(column, template=_WORDS, output_field=TextField())
    condition = Q((f"{column}__isnull", False)) if null else ~Q((column, ""))
    return GinIndex(words, condition=condition, name=name, gin_pending_list_limit=_PENDING)


def metadata_index(name: str, *, empty: object) -> GinIndex:
    """It leaves out the rows whose metadata is `empty`."""
    condition = ~Q(metadata=empty) if empty is not None else Q(metadata__isnull=False)
    document = Cast("metadata", JSONField())
    return GinIndex(document, condition=condition, name=name, gin_pending_list_limit=_PENDING)


def with_words(rows: QuerySet[Any], column: str, text: str) -> QuerySet[Any]:
    """Those in which each word of `text` starts a word, by `words_index`."""
    words = [word for word in _PUNCTUATION.split(text) if any(map(str.isalnum, word))]
    # Too many words start with one letter or two.
    asked = [f"'{w}':*" for w in words if len(w) >= SHORTEST_PART] or [f"'{w}'" for w in words]
    if not asked:
        return rows.none()
    query = Func(Value(" & ".join(asked)), template="to_tsquery('simple', %(expressions)s)")
    matches = Func(
        Func(column, template=_WORDS, output_field=TextField()),
        query,
        template="(%(expressions)s)",
        arg_joiner=" @@ ",
        output_field=BooleanField(),
    )
    return rows.exclude(**{column: ""}).filter(matches, holding_all(column, text))


def holding_all(column: str, text: str) -> Q:
    return Q(*((f"{column}__icontains", part) for part in text.split()))


def with_metadata(rows: QuerySet[Any], key: str, value: str) -> QuerySet[Any]:
    """By `metadata_index`. A number, true and false are found by how JSON writes them."""
    field = rows.model._meta.get_field("metadata")
    holds = Q(document__contains={key: value})
    with suppress(ValueError):
        if re.fullmatch(r"true|false|-?[0-9.]+", value):
            holds |= Q(document__contains=json.loads(f"{{{json.dumps(key)}:{value}}}"))
    rows = rows.exclude(metadata={} if isinstance(field, JSONField) else "{}")
    found: QuerySet[Any] = rows.alias(document=Cast("metadata", JSONField())).filter(holds)
    return found


def has_metadata(rows: QuerySet[Any], key: str, value: str) -> Q:
    """The condition on a list, given all of its tenant's `rows`."""
    return among("pk", few(with_metadata(rows, key, value))) & likely(Exact(value_of(key), value))


def value_of(key: str, column: str = "metadata") -> Func:
    """As text, or null. No index serves this."""
    document = Cast(column, JSONField())
    options: dict[str, Any] = {"arg_joiner": " ->> ", "output_field": TextField()}
    return Func(document, Cast(Value(key), TextField()), template="(%(expressions)s)", **options)


def few(rows: QuerySet[Any], column: str = "pk") -> list[Any] | None:
    """That column of all the rows, or None if they are more than `FEW`."""
    try:
        query, params = rows.order_by().values_list(column).query.sql_with_params()
    except EmptyResultSet:
        return []
    with connections[rows.db].cursor() as cursor:
        # Planned for all of its rows: told of the limit, the planner would gamble on a scan.
        fenced = f"WITH found AS MATERIALIZED ({query}) SELECT * FROM found LIMIT {FEW + 1}"
        cursor.execute(fenced, params)
        found = [value for (value,) in cursor.fetchall()]
    return found if len(found) <= FEW else None


def among(column: str, values: Sequence[Any] | None, otherwise: Q | None = None) -> Q:
    """For what `few` gave: the rows with those values, each looked up, or else `otherwise`."""
    if values is None:
        return otherwise or Q()
    return Q(_Among(F(column), values)) if values else Q(pk__in=[])


def likely(condition: Any) -> Q:
    """The planner takes this to hold for half of all rows, so it reads a list in its own order."""
    return Q(Case(When(condition, then=True), default=False))


class _Among(Lookup):
    """The planner cannot count these values, and takes them for a handful."""

    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        kind = self.lhs.output_field.db_type(connection)
        listed = f"SELECT json_array_elements_text(%s)::{kind}"
        return f"{column} = ANY(ARRAY({listed}))", (*params, json.dumps(self.rhs, default=str))

    @property
    def identity(self) -> tuple[Any, ...]:
        return self.__class__, self.lhs, tuple(self.rhs)
