"""The condition by which a page starts at a key, where an index can find it."""

from collections.abc import Sequence
from typing import Any

from django.db.models import F, Field, Func, Q, Value, lookups


def beyond(keys: Sequence[str], values: Sequence[Any], *, descending: bool = False) -> Q:
    """The rows that come after `values` in the order of `keys`."""
    columns = [F(key) for key in keys]
    known = [each if isinstance(each, Value) else Value(each) for each in values]
    past = lookups.LessThan if descending else lookups.GreaterThan
    reached = lookups.LessThanOrEqual if descending else lookups.GreaterThanOrEqual
    # Later keys may be a joined table's, and an index serves a comparison within one table.
    return Q(
        past(_row(columns), _row(known)),
        *(reached(_row(columns[:n]), _row(known[:n])) for n in range(1, len(keys))),
    )


def _row(parts: Sequence[F | Value]) -> Func:
    return Func(*parts, function="ROW", output_field=Field())
