"""The base of every serializer.

An instance keeps nothing between calls, so make one at import and use it for every request:
making one copies all its fields, which costs more than parsing a movement does.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from operator import attrgetter
from typing import Any

from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.fields import empty

from ledger.api.fields import Value
from ledger.errors import InvalidRequest


class _Malformed(Exception):
    """A bad value, whose path grows as the exception leaves each object and list."""

    def __init__(self, problem: str, path: str = "") -> None:
        self.problem, self.path = problem, path


def _parse(field: Any, value: Any, step: str) -> Any:
    if value is None and not field.allow_null:
        raise _Malformed("must not be null.", step)
    try:
        return None if value is None else field.run_validation(value)
    except ValidationError as error:
        problem = error.detail[0] if isinstance(error.detail, list) else error.detail
        raise _Malformed(str(problem), step) from None
    except _Malformed as error:
        error.path = step + error.path
        raise


class Many(serializers.ListField):
    """A list of values or of objects: `Many(child=EntrySerializer())`."""

    def to_internal_value(self, data: Any) -> list[Any]:
        if type(data) is not list:
            raise _Malformed("must be a list.")
        return [_parse(self.child, item, f"[{index}]") for index, item in enumerate(data)]


class StrictSerializer(serializers.Serializer):  # type: ignore[type-arg]
    """Refuses unknown fields and stops at the first bad one.

    A field declared as `from_` is named `from`. An optional field that was not sent is left out
    of the result, so the defaults of the function that receives it apply.
    """

    def get_fields(self) -> dict[str, Any]:
        return {name.removesuffix("_"): field for name, field in super().get_fields().items()}

    def build(self, **values: Any) -> Any:
        """What the parsed values become. Override it to give a draft in place of a dict."""
        return values

    def parse(self, data: Any) -> Any:
        try:
            return self.run_validation(data)
        except _Malformed as error:
            if not error.path:
                raise InvalidRequest("Expected a JSON object.") from None
            raise InvalidRequest.at(error.path.removeprefix("."), error.problem) from None

    def run_validation(self, data: Any = empty) -> Any:
        if type(data) is not dict:
            raise _Malformed("must be a JSON object.")
        values, fields = {}, self._by_name
        for name, value in data.items():
            if name not in fields:
                shown = name[:100].encode(errors="replace").decode()
                raise _Malformed(f"is unknown. Known: {', '.join(fields) or 'none'}.", f".{shown}")
            values[name] = _parse(fields[name], value, f".{name}")
        for name, default in self._not_optional:
            if name not in values:
                if default is empty:
                    raise _Malformed("is required.", f".{name}")
                values[name] = default() if callable(default) else default
        return self.build(**values)

    def to_representation(self, instance: Any) -> dict[str, Any]:
        if isinstance(instance, dict):
            return super().to_representation(instance)
        shown = {}
        for name, read, convert in self._readers:
            value = read(instance)
            shown[name] = value if convert is None or value is None else convert(value)
        return shown

    def show_each(self, instances: Iterable[Any]) -> list[dict[str, Any]]:
        return [self.to_representation(instance) for instance in instances]

    @cached_property
    def _by_name(self) -> dict[str, Any]:
        return {name: field for name, field in self.fields.items() if not field.read_only}

    @cached_property
    def _not_optional(self) -> list[tuple[str, Any]]:
        fields = self._by_name.items()
        return [(name, f.default) for name, f in fields if f.required or f.default is not empty]

    @cached_property
    def _readers(self) -> list[tuple[str, Callable[[Any], Any], Callable[[Any], Any] | None]]:
        return [
            (
                name,
                attrgetter(str(field.source)) if field.source_attrs else lambda whole: whole,
                None
                if type(field).to_representation is Value.to_representation
                else field.to_representation,
            )
            for name, field in self.fields.items()
            if not field.write_only
        ]
