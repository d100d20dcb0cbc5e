"""The base of every serializer.

An instance keeps nothing between calls, so make one at import and use it for every request:
making one copies all its fields, which costs more than parsing a movement does.

DRF's options work as it describes them. A serializer that uses none takes a short cut, and any
other goes through DRF's own code.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.fields import Field, empty
from rest_framework.views import APIView

from ledger.api.fields import ABSENCE_MESSAGES, Value
from ledger.api.problems import UNKNOWN_FIELD, invalid_request
from ledger.errors import InvalidRequest

answering_view: ContextVar[APIView | None] = ContextVar("answering_view", default=None)


def _inherits(instance: object, base: type, *methods: str) -> bool:
    return all(getattr(type(instance), name) is getattr(base, name) for name in methods)


def _parser(field: Any) -> Callable[[Any], Any]:
    """The quickest way to parse a value that was sent and is not null."""
    bare = (
        isinstance(field, Value | Many)
        and _inherits(field, Value if isinstance(field, Value) else Many, "run_validation")
        and _inherits(field, Field, "run_validators", "validate_empty_values")
        and not field.validators
        and "invalid" not in field.error_messages
    )
    parse: Callable[[Any], Any] = field.to_internal_value if bare else field.run_validation
    return parse


class _Reader(NamedTuple):
    names: list[str]
    read: Callable[[Any], Sequence[Any]]  # a value for each name
    converters: Sequence[tuple[str, Callable[[Any], Any]]]


def _getter(sources: list[str]) -> Callable[[Any], Sequence[Any]]:
    if len(sources) > 1 and "*" not in sources:
        return attrgetter(*sources)
    return lambda whole: [whole if each == "*" else attrgetter(each)(whole) for each in sources]


class Many(serializers.ListField):
    """A list of values or of objects: `Many(child=EntrySerializer())`."""

    default_error_messages = {
        **ABSENCE_MESSAGES,
        "not_a_list": "must be a list.",
        "empty": "must not be empty.",
    }

    def to_internal_value(self, data: Any) -> list[Any]:
        if type(data) is not list:
            self.fail("not_a_list")
        if not data and not self.allow_empty:
            self.fail("empty")
        parsed: list[Any] = []
        try:
            for item in data:
                parsed.append(self.child.run_validation(item))
        except ValidationError as error:
            at_index: dict[Any, Any] = {len(parsed): error.detail}
            raise ValidationError(at_index) from None
        return parsed


class StrictSerializer(serializers.Serializer):  # type: ignore[type-arg]
    """Refuses unknown fields, and read-only ones, and names the first bad one.

    A field declared as `from_` is named `from`. An optional field that was not sent is left out
    of the result, so the defaults of the function that receives it apply.
    """

    default_error_messages = {**ABSENCE_MESSAGES, "invalid": "must be a JSON object."}

    def get_fields(self) -> dict[str, Any]:
        return {name.removesuffix("_"): field for name, field in super().get_fields().items()}

    def build(self, **values: Any) -> Any:
        """What the validated values become. Override it to give a draft in place of a dict."""
        return values

    def parse(self, data: Any) -> Any:
        if type(data) is not dict:
            raise InvalidRequest("Expected a JSON object.")
        try:
            return self.run_validation(data)
        except ValidationError as error:
            raise invalid_request(error) from None

    def run_validation(self, data: Any = empty) -> Any:
        if self._parsers is None or type(data) is not dict:
            values = super().run_validation(data)
            return values if data is empty or data is None else self.build(**values)
        values, parsers = {}, self._parsers
        for name, value in data.items():
            if name not in parsers:
                raise self._unknown(name)
            try:
                parse = self.fields[name].run_validation if value is None else parsers[name]
                values[name] = parse(value)
            except ValidationError as error:
                raise ValidationError({name: error.detail}) from None
        for name, field in self._not_optional:
            if name not in values:
                if field.required:
                    raise ValidationError({name: [field.error_messages["required"]]}, "required")
                values[name] = field.get_default()
        return self.build(**values)

    def to_internal_value(self, data: Any) -> Any:
        if type(data) is dict:
            for name in data:
                if name not in self._accepted:
                    raise self._unknown(name)
        return super().to_internal_value(data)

    def to_representation(self, instance: Any) -> dict[str, Any]:
        if isinstance(instance, dict) or (reader := self._reader) is None:
            return super().to_representation(instance)
        try:
            values = reader.read(instance)
        except AttributeError:  # The field may have a default, or be optional.
            return super().to_representation(instance)
        if any(map(callable, values)):
            return super().to_representation(instance)
        shown = dict(zip(reader.names, values, strict=True))
        for name, convert in reader.converters:
            if (value := shown[name]) is not None:
                shown[name] = convert(value)
        return shown

    def show_each(self, instances: Iterable[Any]) -> list[dict[str, Any]]:
        return [self.to_representation(instance) for instance in instances]

    @property
    def _context(self) -> Mapping[str, Any]:
        """DRF's `context`. Requests share the instance, so theirs cannot be kept on it."""
        view = answering_view.get()
        if view is None:
            return self._given_context
        return {"request": view.request, "view": view, **self._given_context}

    @_context.setter
    def _context(self, given: Mapping[str, Any]) -> None:
        self._given_context = given

    def _unknown(self, name: str) -> ValidationError:
        shown = name[:100].encode(errors="replace").decode()
        known = ", ".join(self._accepted) or "none"
        return ValidationError({shown: [f"is unknown. Known: {known}."]}, UNKNOWN_FIELD)

    @cached_property
    def _accepted(self) -> dict[str, Any]:
        return {
            name: field
            for name, field in self.fields.items()
            if not (field.read_only or isinstance(field, serializers.HiddenField))
        }

    @cached_property
    def _parsers(self) -> dict[str, Callable[[Any], Any]] | None:
        """The short cut for parsing, or None if it would pass over an option."""
        if (
            self.validators
            or getattr(self.root, "partial", False)
            or not _inherits(self, StrictSerializer, "validate", "to_internal_value")
            or not _inherits(self, StrictSerializer, "run_validators", "validate_empty_values")
        ):
            return None
        for name, field in self.fields.items():
            usual = any(_inherits(field, base, "get_value") for base in _FIELD_BASES)
            if not usual or field.source != name or hasattr(self, f"validate_{name}"):
                return None
            if not isinstance(field, _FIELD_BASES):
                return None
        return {name: _parser(field) for name, field in self._accepted.items()}

    @cached_property
    def _not_optional(self) -> list[tuple[str, Any]]:
        return [
            (name, f) for name, f in self._accepted.items() if f.required or f.default is not empty
        ]

    @cached_property
    def _reader(self) -> _Reader | None:
        """The short cut for showing, or None if a field finds its value in a way of its own."""
        shown = {name: field for name, field in self.fields.items() if not field.write_only}
        if not all(_inherits(field, Field, "get_attribute") for field in shown.values()):
            return None
        converters = [
            (name, field.to_representation)
            for name, field in shown.items()
            if not _inherits(field, Value, "to_representation")
        ]
        return _Reader(list(shown), _getter([str(f.source) for f in shown.values()]), converters)


_FIELD_BASES = (Value, Many, StrictSerializer)
