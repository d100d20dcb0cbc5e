"""The types of the methods' arguments, and checking values against them.

Like the HTTP API's fields, this checks types and no more, and gives the same values.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from inspect import Parameter, signature
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    NotRequired,
    Required,
    TypedDict,
    Union,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

from ledger import validation
from ledger.errors import InvalidRequest


def _text(value: object, field: str) -> str:
    if not isinstance(value, str):
        raise InvalidRequest.at(field, "must be a string.")
    if not validation.storable(value):
        raise InvalidRequest.at(field, "must not hold NUL characters or lone surrogates.")
    return str.__str__(value)  # plain, if it was one of a project's `TextChoices`


def _ref(value: object, field: str) -> str:
    if value == "":
        raise InvalidRequest.at(field, "must not be empty.")
    return _text(value, field)


def _amount(value: object, field: str) -> object:
    if type(value) is not int:
        raise InvalidRequest.at(field, "must be a whole number of minor units: 1.50 USD is 150.")
    return value


def _decimal(value: object, field: str) -> str:
    if type(value) not in (str, int, Decimal):  # A float may have lost digits.
        raise InvalidRequest.at(field, 'must be a Decimal, or a string such as "1.25".')
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def _moment(value: object, field: str) -> object:
    validation.check_moment(value, field)
    return value.astimezone(UTC) if isinstance(value, datetime) else value


def _day(value: object, field: str) -> object:
    if type(value) is not date:
        raise InvalidRequest.at(field, "must be a date.")
    return _moment(value, field)


def _pairs(value: object, field: str) -> dict[str, str]:
    given = _value(dict, value, field)
    return {_text(key, field): _text(text, field) for key, text in given.items()}


Ref = Annotated[str, _ref]  # a code or an id
Amount = Annotated[int, _amount]
DecimalText = Annotated[Decimal | str | int, _decimal]
Day = Annotated[date, _day]
Moment = Annotated[datetime | date, _moment]
Metadata = dict[str, Any]
Pairs = Annotated[dict[str, str], _pairs]  # metadata that a listed row must have
Status = Literal["active", "frozen", "closed"]
OwnerType = Literal["customer", "merchant", "operator"]

_PLAIN = {bool: "True or False", int: "a whole number", dict: "a dict"}


class Words(TypedDict, total=False):
    """What every operation takes."""

    description: str | None
    reference: str | None
    metadata: Metadata | None
    dry_run: bool  # give what it would make, or raise its refusal, and keep nothing


class Paging(TypedDict, total=False):
    """What every list takes."""

    limit: int
    cursor: str | None
    offset: int
    order: Literal["desc", "asc"]


class Period(Paging, total=False):
    from_: Moment | None
    to: Moment | None


class Fee(TypedDict, total=False):
    percent: DecimalText
    fixed: Amount
    min: Amount | None
    max: Amount | None
    borne_by: Literal["receiver", "sender"]
    account: Ref | None


class Split(TypedDict):
    to_wallet: Ref
    share: DecimalText


class LotTerms(TypedDict, total=False):
    expires_at: Moment | None
    withdrawable: bool
    categories: Sequence[str]


class InitialBalance(TypedDict):
    asset: Ref
    amount: Amount
    counter_account: NotRequired[Ref | None]


class BatchOperation(TypedDict, total=False):
    """The arguments of the method that `type` stands for."""

    type: Required[Literal["credit", "debit", "transfer", "payment", "withdrawal", "deposit"]]
    idempotency_key: str
    wallet: Ref
    from_wallet: Ref
    to_wallet: Ref
    asset: Ref
    amount: Amount
    to_asset: Ref
    to_amount: Amount
    exchange_wallet: Ref
    quote: str
    splits: Sequence[Split]
    fee: Fee
    counter_account: Ref
    category: str
    lot: LotTerms | str
    lot_order: Literal["expiring", "oldest", "newest"]
    external_reference: str
    description: str
    reference: str
    metadata: Metadata


# By name: its type, and whether it must be given.
Fields = dict[str, tuple[Any, bool]]


@cache
def fields_of(source: Any) -> Fields:
    """Of a TypedDict, or of a method with those of its `**` argument."""
    hints = get_type_hints(source, include_extras=True)
    if is_typeddict(source):
        return {name: (kind, name in source.__required_keys__) for name, kind in hints.items()}
    found: Fields = {}
    for name, parameter in signature(source).parameters.items():
        if parameter.kind is Parameter.VAR_KEYWORD:
            found |= fields_of(*get_args(hints[name]))
        elif name != "self":
            found[name] = hints[name], parameter.default is Parameter.empty
    return found


def checked(source: Any, given: Mapping[str, Any], path: str = "") -> dict[str, Any]:
    """The values as an operation takes them. None is the same as leaving one out."""
    fields = fields_of(source)
    for name in given:
        if name not in fields:
            raise InvalidRequest.at(f"{path}{name}", f"is unknown. Known: {', '.join(fields)}.")
    values = {}
    for name, (kind, required) in fields.items():
        if given.get(name) is not None:
            values[name] = _value(kind, given[name], path + name)
        elif required:
            raise InvalidRequest.at(path + name, "is required.")
    return values


def _value(kind: Any, value: Any, field: str) -> Any:
    origin, parts = get_origin(kind) or kind, get_args(kind)
    if origin in (Union, UnionType, Required, NotRequired):
        (kind,) = (part for part in parts if part is not NoneType)
        return _value(kind, value, field)
    if origin is Annotated:
        check: Callable[[object, str], Any] = parts[1]
        return check(value, field)
    if origin is Literal:
        chosen = _text(value, field).lower()
        validation.check_choice(chosen, field, list(parts))
        return chosen
    if origin is Sequence:
        if not isinstance(value, list | tuple):
            raise InvalidRequest.at(field, "must be a list.")
        return [_value(parts[0], each, f"{field}[{index}]") for index, each in enumerate(value)]
    if is_typeddict(kind):
        return checked(kind, _value(dict, value, field), f"{field}.")
    if kind is str:
        return _text(value, field)
    if not isinstance(value, origin) or (origin is int and isinstance(value, bool)):
        raise InvalidRequest.at(field, f"must be {_PLAIN[origin]}.")
    return value
