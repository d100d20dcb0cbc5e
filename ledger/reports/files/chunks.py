"""Reading any number of rows in constant memory.

Each chunk is a query of its own that starts at a key. A server-side cursor would not survive
PgBouncer, and would hold a transaction open for as long as a download takes.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import QuerySet

from ledger.database.paging import beyond

CHUNK_ROWS = 2000


def in_chunks(
    rows: QuerySet[Any], fields: Sequence[str], *, key: Sequence[str] = ("id",)
) -> Iterator[list[Any]]:
    """Lists of named tuples of `fields`, in the order of `key`.

    `key` names columns of the model's own table that an index holds in order, `id` last.
    """
    rest = keys = rows.order_by(*key).values_list(*key)
    while found := list(rest[:CHUNK_ROWS]):
        # Read apart from the keys, so that the joins of `fields` do not sway the plan.
        chunk = rows.model._default_manager.filter(id__any=[each[-1] for each in found])
        yield list(chunk.order_by(*key).values_list(*fields, named=True))
        if len(found) < CHUNK_ROWS:
            return
        rest = keys.filter(beyond(key, found[-1]))
