"""Making model instances by the thousand, under locks."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

from django.db.models import Model
from django.db.models.base import ModelState

Row = TypeVar("Row", bound=Model)


class _Blank(NamedTuple):
    constants: dict[str, Any]
    made_afresh: dict[str, Callable[[], Any]]
    links: dict[str, str]  # the attribute of each foreign key's id, by its name


def new(model: type[Row], **values: Any) -> Row:
    """`model(**values)` in a fraction of the time, since it sends no signal and checks no type."""
    blank, row = _blank(model), model.__new__(model)
    own = vars(row)
    own.update(blank.constants, _state=ModelState())
    for name, make in blank.made_afresh.items():
        own[name] = values.pop(name) if name in values else make()
    linked = {}
    for name, attribute in blank.links.items():
        if (other := values.pop(name, None)) is not None:
            linked[name], own[attribute] = other, other.pk
        elif values.get(attribute) is None:
            linked[name] = None
    if unknown := values.keys() - own.keys():
        raise TypeError(f"{model.__name__} has no field {min(unknown)!r}.")
    own.update(values)
    row._state.fields_cache = linked
    return row


@cache
def _blank(model: type[Model]) -> _Blank:
    fields = model._meta.concrete_fields
    afresh = {f.attname: f.default for f in fields if f.has_default() and callable(f.default)}
    return _Blank(
        {f.attname: f.get_default() for f in fields if f.attname not in afresh},
        afresh,
        {f.name: f.attname for f in fields if f.is_relation},
    )
