"""An entry's value for a metadata key: its own, or else its movement's.

A reversal has no metadata, so it counts under that of the movement that it reverses.
"""

from uuid import UUID

from django.db.models import Case, Func, OuterRef, Q, Subquery, When
from django.db.models.functions import Coalesce
from django.db.models.lookups import Exact, IsNull

from ledger.database.searching import few, value_of, with_metadata
from ledger.models import Entry, Movement, Tenant


def entry_value(key: str) -> Func:
    return Coalesce(value_of(key), _movement_value(key, "movement__"))


def movement_has(key: str, value: str) -> Q:
    """Itself, or on one of its entries."""
    entries = Entry.objects.filter(Exact(value_of(key), value), movement=OuterRef("id"))
    # Not `Exists`, for which the planner would read all entries once.
    on_entry = IsNull(Subquery(entries.values("position")[:1]), False)
    return Q(Exact(_movement_value(key), value)) | Q(on_entry)


def few_movements(tenant: Tenant, key: str, value: str) -> list[UUID] | None:
    """All that may have this value, by the indexes. None if they are many."""
    own = few(with_metadata(Movement.objects.filter(tenant=tenant), key, value))
    if own is None:
        return None
    by_entry = few(with_metadata(Entry.objects.filter(tenant=tenant), key, value), "movement")
    if by_entry is None:
        return None
    reversals = Movement.objects.filter(reverses__any=own).values_list("id", flat=True)
    return [*own, *by_entry, *reversals]


def _movement_value(key: str, path: str = "") -> Case:
    original = Movement.objects.filter(id=OuterRef(f"{path}reverses"))
    return Case(
        When(Q((f"{path}reverses", None)), then=value_of(key, f"{path}metadata")),
        default=Subquery(original.values(value=value_of(key))),
    )
