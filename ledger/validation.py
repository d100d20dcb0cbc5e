"""The limits on single values, the same for every door into the ledger."""

import json
import re
from datetime import date, datetime
from fractions import Fraction
from typing import Any

from ledger import ids
from ledger.errors import InvalidRequest
from ledger.money import AMOUNT_DIGITS, AMOUNT_LIMIT

SYSTEM_PREFIX = "system:"
UNALLOCATED_PREFIX = "system:unallocated:"
MAX_NAME = 200
MAX_LABEL = 255  # references, client ids and idempotency keys, which are indexed
MAX_DESCRIPTION = 2000
MAX_METADATA_BYTES = 16 * 1024
MAX_METADATA_DEPTH = 10
YEARS = range(1900, 3000)

_CODE = re.compile(r"[A-Za-z0-9][A-Za-z0-9._\-:@+]{0,99}")
_DECIMAL = re.compile(r"[0-9]{1,24}(\.[0-9]{1,24})?")
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def storable(text: str) -> bool:
    return "\x00" not in text if text.isascii() else _UNSTORABLE.search(text) is None


def check_text(value: object, field: str, limit: int, *, required: bool = False) -> None:
    if not isinstance(value, str):
        raise InvalidRequest.at(field, "must be text.")
    if required and not value.strip():
        raise InvalidRequest.at(field, "must not be blank.")
    if len(value) > limit:
        raise InvalidRequest.at(field, f"has {len(value):,} characters; the limit is {limit:,}.")
    if not storable(value):
        raise InvalidRequest.at(field, "must not hold NUL characters or lone surrogates.")


def check_code(value: object, field: str = "code") -> None:
    if not isinstance(value, str) or not _CODE.fullmatch(value):
        raise InvalidRequest.at(
            field, "must be 1 to 100 letters, digits and . _ - : @ +, a letter or digit first."
        )
    if ids.SHAPE.fullmatch(value):
        raise InvalidRequest.at(field, "must not be shaped like an id.")
    if value.startswith(SYSTEM_PREFIX):
        raise InvalidRequest.at(field, f"must not start with {SYSTEM_PREFIX!r}.")


def check_amount(value: object, field: str = "amount", *, signed: bool = False) -> None:
    if type(value) is not int:
        raise InvalidRequest.at(field, "must be a whole number of minor units: 1.50 USD is 150.")
    if value <= 0 and not signed:
        raise InvalidRequest.at(field, "must be more than zero.")
    if abs(value) >= AMOUNT_LIMIT:
        raise InvalidRequest.at(field, f"must have at most {AMOUNT_DIGITS} digits.")


def parse_decimal(text: object, field: str, *, may_be_zero: bool = False) -> Fraction:
    if not isinstance(text, str) or not _DECIMAL.fullmatch(text):
        raise InvalidRequest.at(
            field, 'must be a decimal such as "1.25", with at most 24 digits on each side.'
        )
    if not (value := Fraction(text)) and not may_be_zero:
        raise InvalidRequest.at(field, "must be more than zero.")
    return value


def check_not_unallocated(account: str, field: str) -> None:
    """That account holds what its list shows, and counts as owed, so no caller may move it."""
    if account.startswith(UNALLOCATED_PREFIX):
        raise InvalidRequest.at(
            field,
            f"{account} is for a statement's lines that a `wallets` rule takes. Name another "
            "account, or act on the list of unallocated money.",
        )


def check_choice(value: object, field: str, choices: list[str]) -> None:
    if value not in choices:
        raise InvalidRequest.at(field, f"must be one of {', '.join(choices)}.")


def check_moment(value: object, field: str) -> None:
    if not isinstance(value, date):
        raise InvalidRequest.at(field, "must be a date or a datetime.")
    if isinstance(value, datetime) and value.utcoffset() is None:
        raise InvalidRequest.at(field, "needs a time zone, such as Z or +02:00.")
    if value.year not in YEARS:
        raise InvalidRequest.at(field, f"must be in the years {YEARS[0]} to {YEARS[-1]}.")


def metadata_text(value: object, field: str = "metadata") -> str:
    """Check metadata, and give the one JSON text in which it is stored and hashed."""
    if not isinstance(value, dict):
        raise InvalidRequest.at(field, "must be a JSON object.")
    if not value:
        return "{}"
    _check_nesting(value, field, 1)
    try:
        text = json.dumps(
            value, sort_keys=True, separators=(",", ":"), ensure_ascii=False, allow_nan=False
        )
    except (TypeError, ValueError) as error:
        raise InvalidRequest.at(field, f"must hold only JSON values ({error}).") from None
    _check_metadata_size(len(text.encode()), field)
    return text


def _check_metadata_size(size: int, field: str) -> None:
    if size > MAX_METADATA_BYTES:
        raise InvalidRequest.at(field, f"is larger than {MAX_METADATA_BYTES // 1024} KB.")


def _check_nesting(value: Any, field: str, depth: int) -> None:
    if isinstance(value, str):
        check_text(value, field, MAX_METADATA_BYTES)
    elif isinstance(value, dict | list | tuple):
        if depth > MAX_METADATA_DEPTH:
            raise InvalidRequest.at(field, f"has more than {MAX_METADATA_DEPTH} levels.")
        _check_metadata_size(len(value), field)  # Each item takes a byte at least.
        if isinstance(value, dict):
            for key in value:
                check_text(key, field, MAX_METADATA_BYTES)
        for item in value.values() if isinstance(value, dict) else value:
            _check_nesting(item, field, depth + 1)
