"""The API's value types. Each takes only its own JSON type and never trims, rounds or guesses.

They parse types and no more: limits and rules belong to the functions that the views call.
"""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any, ClassVar
from uuid import UUID

from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.fields import empty

from ledger import ids, validation
from ledger.money import AMOUNT_DIGITS

ABSENCE_MESSAGES: dict[str, Any] = {"required": "is required.", "null": "must not be null."}

_WHOLE = re.compile(r"-?[0-9]+")
_MOMENT = re.compile(
    r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:[0-5]\d))?", re.ASCII | re.IGNORECASE
)
_EXAMPLE_ID = UUID("019cb2f4-6a80-7c31-9d2e-5b8f0a47e6c3")


class Value(serializers.Field):  # type: ignore[type-arg]
    """A field that carries its own JSON Schema, and by default shows its value as it is."""

    schema: ClassVar[dict[str, Any]] = {}
    request_schema: ClassVar[dict[str, Any] | None] = None  # where it takes more than it gives
    example: object = None
    default_error_messages = ABSENCE_MESSAGES  # An `invalid` one replaces the type's own.

    def __init__(self, help_text: str | None = None, *, example: object = None, **options: Any):
        super().__init__(help_text=help_text, **options)
        if example is not None:
            self.example = example

    def run_validation(self, data: Any = empty) -> Any:
        is_absent, data = self.validate_empty_values(data)
        if is_absent:
            return data
        try:
            value = self.to_internal_value(data)
        except ValidationError:
            if "invalid" in self.error_messages:
                self.fail("invalid")
            raise
        self.run_validators(value)
        return value

    def to_internal_value(self, data: Any) -> Any:
        return data

    def to_representation(self, value: Any) -> Any:
        return value


class Text(Value):
    schema = {"type": "string"}

    def to_internal_value(self, data: Any) -> str:
        if type(data) is not str:
            raise ValidationError("must be a string.")
        if not validation.storable(data):
            raise ValidationError("must not hold NUL characters or lone surrogates.")
        return data


class Id(Text):
    """A public id. It shows a UUID too."""

    def __init__(self, prefix: str, help_text: str | None = None, **options: Any) -> None:
        super().__init__(help_text, example=ids.show_id(prefix, _EXAMPLE_ID), **options)
        self.prefix = prefix

    def to_representation(self, value: UUID | str) -> str:
        return value if isinstance(value, str) else ids.show_id(self.prefix, value)


class Code(Text):
    """Shows a related row by its code."""

    def to_representation(self, value: Any) -> str:
        return str(value.code)


class Amount(Value):
    schema = {"type": "string", "pattern": "^-?[0-9]+$"}
    request_schema = {"oneOf": [schema, {"type": "integer"}]}
    example = "10000"

    def to_internal_value(self, data: Any) -> int:
        if type(data) is int:
            return data
        if type(data) is not str or not _WHOLE.fullmatch(data):
            raise ValidationError('must be a whole number of minor units: 1.50 USD is "150".')
        if len(data) > 2 * AMOUNT_DIGITS:  # too long to be worth converting
            raise ValidationError(f"must have at most {AMOUNT_DIGITS} digits.")
        return int(data)

    def to_representation(self, value: int) -> str:
        return str(value)


class DecimalText(Value):
    """A rate, share or percentage. A JSON fraction is refused, since it may have lost digits."""

    schema = {"type": "string", "pattern": r"^[0-9]+(\.[0-9]+)?$"}
    request_schema = {"oneOf": [schema, {"type": "integer"}]}
    example = "1.25"

    def to_internal_value(self, data: Any) -> str:
        if type(data) not in (str, int):
            raise ValidationError('must be a decimal in quotes, such as "1.25".')
        return str(data)


class NamedAmounts(Value):
    schema = {"type": "object", "additionalProperties": Amount.schema}

    def to_representation(self, value: dict[str, int]) -> dict[str, str]:
        return {name: str(amount) for name, amount in value.items()}


class Integer(Value):
    schema = {"type": "integer"}

    def to_internal_value(self, data: Any) -> int:
        if type(data) is not int:
            raise ValidationError("must be a whole number, without quotes.")
        return data


class Boolean(Value):
    schema = {"type": "boolean"}

    def to_internal_value(self, data: Any) -> bool:
        if type(data) is not bool:
            raise ValidationError("must be true or false.")
        return data


class Flag(Boolean):
    """A boolean in a query string."""

    def to_internal_value(self, data: Any) -> bool:
        return super().to_internal_value({"true": True, "false": False}.get(data.lower()))


class Count(Value):
    """A bounded whole number in a query string."""

    schema = {"type": "integer"}

    def __init__(self, least: int, most: int, help_text: str, **options: Any) -> None:
        super().__init__(help_text, **options)
        self.least, self.most = least, most

    def to_internal_value(self, data: Any) -> int:
        if not re.fullmatch("[0-9]{1,18}", data) or not self.least <= int(data) <= self.most:
            raise ValidationError(f"must be a whole number from {self.least} to {self.most:,}.")
        return int(data)


class Enum(Value):
    """Lower case, and accepted in any case."""

    schema = {"type": "string"}

    def __init__(self, values: Iterable[str], help_text: str | None = None, **options: Any):
        super().__init__(help_text, **options)
        self.values = list(values)

    def to_internal_value(self, data: Any) -> str:
        if type(data) is not str or data.lower() not in self.values:
            raise ValidationError(f"must be one of {', '.join(self.values)}.")
        return data.lower()


class Moment(Value):
    """A date, or an RFC 3339 instant, which is given in UTC."""

    schema = {
        "anyOf": [{"type": "string", "format": "date-time"}, {"type": "string", "format": "date"}]
    }
    kinds: ClassVar[tuple[type, ...]] = (date, datetime)
    expected = "a date such as 2026-03-09 or an instant such as 2026-03-09T14:30:00Z"

    def to_internal_value(self, data: Any) -> date:
        match = _MOMENT.fullmatch(data) if type(data) is str else None
        kind = datetime if match and match[1] else date
        if match is None or kind not in self.kinds:
            hint = " In a URL, write + as %2B." if re.search(r" \d\d:\d\d$", str(data)) else ""
            raise ValidationError(f"must be {self.expected}.{hint}")
        try:
            moment = kind.fromisoformat(data.upper())
        except ValueError:
            raise ValidationError("is not a date or time that exists.") from None
        if moment.year not in (years := validation.YEARS):
            raise ValidationError(f"must be in the years {years[0]} to {years[-1]}.")
        return moment.astimezone(UTC) if isinstance(moment, datetime) else moment


class Instant(Moment):
    schema = {"type": "string", "format": "date-time"}
    kinds, expected = (datetime,), "an instant such as 2026-03-09T14:30:00Z"
    example = "2026-03-09T14:30:00.250000Z"


class Day(Moment):
    schema = {"type": "string", "format": "date"}
    kinds, expected = (date,), "a date such as 2026-03-09"


class Metadata(Value):
    schema = {"type": "object", "additionalProperties": True}
    example = {"order": "1042"}

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        if type(data) is not dict:
            raise ValidationError("must be a JSON object.")
        return data
