"""The value types that wallets add to the API's."""

from typing import Any

from rest_framework.exceptions import ValidationError

from ledger.api import fields

OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


class Ref(fields.Text):
    """A row's code or id."""

    request_schema = {"type": "string", "minLength": 1}

    def to_internal_value(self, data: Any) -> str:
        if data == "":
            raise ValidationError("must not be empty.")
        return super().to_internal_value(data)
