"""Making records from rows, by the names and types of the records' fields."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import reduce
from types import NoneType, UnionType
from typing import Any, get_args, get_origin
from uuid import UUID

from django.db.models import Model, prefetch_related_objects

from ledger import ids


@dataclass
class With:
    """A row, and values that it lacks."""

    row: Any
    more: Mapping[str, Any]


def show(kind: Any, value: Any, prefix: str = "") -> Any:
    """`value` as the type `kind`."""
    if value is None:
        return None
    if get_origin(kind) is UnionType:
        (kind,) = (part for part in get_args(kind) if part is not NoneType)
    if get_origin(kind) is list:
        (kind,) = get_args(kind)
        _prefetch(kind, value)
        return [show(kind, each, prefix) for each in value]
    if isinstance(kind, type) and is_dataclass(kind):
        return kind(**dict(_values(kind, value if isinstance(value, With) else With(value, {}))))
    if isinstance(value, UUID):
        return ids.show_id(prefix, value)
    if isinstance(value, Model):
        value = value.code  # type: ignore[attr-defined]
    return kind(value) if kind in (int, str) else value


def _values(kind: Any, shown: With) -> Iterator[tuple[str, Any]]:
    for each in fields(kind):
        if each.name in shown.more:
            value = shown.more[each.name]
        elif each.default is not MISSING:
            value = getattr(shown.row, each.name, each.default)
        else:
            value = reduce(_part, _path(each), shown.row)
        yield each.name, show(each.type, value, each.metadata.get("prefix", ""))


def _part(whole: Any, name: str) -> Any:
    return whole.get(name) if isinstance(whole, Mapping) else getattr(whole, name)


def _path(field: Any) -> list[str]:
    return str(field.metadata.get("source") or field.name).split(".")


def _prefetch(kind: Any, values: Sequence[Any]) -> None:
    """Load the related rows that the records name, with one query for each relation."""
    rows = [each.row if isinstance(each, With) else each for each in values]
    if not (rows and isinstance(rows[0], Model)):
        return
    for each in fields(kind):
        model, related = type(rows[0]), []
        for name in _path(each):
            links = {link.name: link.related_model for link in model._meta.fields}
            if not (model := links.get(name)):  # type: ignore[assignment]
                break
            related.append(name)
        if related:
            prefetch_related_objects(rows, "__".join(related))
