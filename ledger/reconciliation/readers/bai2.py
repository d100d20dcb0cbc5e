"""BAI2.

The `bai2` package is not used: it refuses type codes that it does not list and records that leave
off their last fields, and its errors name no line.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ledger.files import limits
from ledger.files.problems import BadCell, FileRefused, quoted
from ledger.reconciliation.readers.statement import (
    BankStatement,
    Currency,
    choose_account,
    first_reference,
    iso_day,
    reading,
    worded,
)

# Amounts have no decimal mark. They have two places, but in these currencies.
_WHOLE = "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF"
_THOUSANDTHS = "BHD IQD JOD KWD LYD OMR TND"
_PLACES = dict.fromkeys(_WHOLE.split(), 0) | dict.fromkeys(_THOUSANDTHS.split(), 3)
_CREDITS, _DEBITS = (range(100, 400), range(920, 960)), (range(400, 700), range(960, 1000))
_OPENING, _CLOSING, _NO_MONEY = 10, 15, 890
_FOLLOWS = {  # the records that may come before each
    "01": ("", "99"),
    "02": ("01", "98"),
    "03": ("02", "49"),
    "16": ("03", "16"),
    "49": ("03", "16"),
    "98": ("02", "49"),
    "99": ("01", "98"),
}
_RECORD = re.compile(r"([0-9]{2}),(.*)")
_PACKED = re.compile(r"(?<=/) *(?=(?:0[23]|16|49|88|9[89]),)")  # several records in one line


class _Record(NamedTuple):
    number: int
    code: str
    parts: list[str]  # its own text, and that of each continuation (88)


class _Fields:
    """Takes a record's fields in turn. Those that it leaves off are empty."""

    def __init__(self, record: _Record) -> None:
        self._parts = [re.sub("[,/]$", "", part) for part in reversed(record.parts)]

    def __bool__(self) -> bool:
        return bool(self._parts)

    def take(self) -> str:
        value, comma, rest = (self._parts.pop() if self._parts else "").partition(",")
        if comma:
            self._parts.append(rest)
        return value.strip()

    def number(self) -> int | None:
        if not re.fullmatch(r"([+-]?[0-9]{1,30})?", text := self.take()):
            raise BadCell(f"{quoted(text)} is not a whole number.")
        return int(text) if text else None

    def skip_availability(self) -> None:
        kind = self.take().upper()
        count = 2 * (self.number() or 0) if kind == "D" else {"S": 3, "V": 2}.get(kind, 0)
        for _ in range(min(count, 1000)):
            self.take()

    def rest(self) -> list[str]:
        return self._parts[::-1]


@dataclass
class _Account:
    owner: tuple[str, str]
    day: date
    total: int = 0
    balances: dict[int, int] = field(default_factory=dict)
    details: list[tuple[int, int, str, str, list[str]]] = field(default_factory=list)


def read_bai2(text: str, currency: Currency, wanted: str) -> list[BankStatement]:
    limits.check_fields(text, "\r\n/")
    accounts = list(_accounts(text))
    chosen = choose_account({each.owner for each in accounts}, currency, wanted), currency.code
    return [_statement(each, currency) for each in accounts if each.owner == chosen]


def _records(text: str) -> Iterator[_Record]:
    record = None
    for number, line in enumerate(text.splitlines(), 1):
        for row in filter(None, _PACKED.split(line.strip())):
            match = _RECORD.fullmatch(row)
            if match and match[1] != "88":
                if record:
                    yield record
                record = _Record(number, match[1], [match[2]])
            elif record and (match or record.code == "16"):  # Text may wrap without an 88.
                record.parts.append(match[2] if match else row)
            else:
                raise FileRefused.because(f"Line {number}: {quoted(row)} is not a BAI2 record.")
    if record:
        yield record


def _accounts(text: str) -> Iterator[_Account]:
    account = _Account(("", ""), date.min)
    before, day, code, group_total, file_total = "", date.min, "", 0, 0
    for count, record in enumerate(_records(text)):
        limits.check_extent(count)
        fields = _Fields(record)
        with reading(f"Line {record.number}"):
            if before not in _FOLLOWS.get(record.code, ()):
                raise BadCell(f"A record {record.code} cannot follow a record {before}.")
            match before := record.code:
                case "02":
                    _, _, status, as_of, _, code = (fields.take() for _ in range(6))
                    if status not in ("", "1"):
                        raise BadCell("This group deletes, corrects or only tests other data.")
                    day = iso_day(f"20{as_of}" if len(as_of) == 6 else as_of)
                case "03":
                    account = _Account(
                        (fields.take(), (fields.take() or code or "USD").upper()), day
                    )
                    _add_summaries(account, fields)
                case "16":
                    _add_detail(account, fields, record.number)
                case "49":
                    group_total += _control(fields, account.total)
                    yield account
                case "98":
                    file_total, group_total = file_total + _control(fields, group_total), 0
                case "99":
                    _control(fields, file_total)
                    file_total = 0
    if before != "99":
        raise FileRefused.because("The file lacks its last record (99). It may be cut short.")


def _add_summaries(account: _Account, fields: _Fields) -> None:
    while fields:
        if (kind := fields.number()) is None:
            continue
        amount, _ = fields.number(), fields.take()
        fields.skip_availability()
        if amount is not None:
            account.balances[kind] = amount
            account.total += amount


def _add_detail(account: _Account, fields: _Fields, number: int) -> None:
    kind, amount = fields.number() or 0, fields.number()
    fields.skip_availability()
    account.total += amount or 0
    if kind == _NO_MONEY:
        return
    sign = any(kind in each for each in _CREDITS) - any(kind in each for each in _DEBITS)
    if not sign:
        raise BadCell(f"The type code {kind:03} is neither a credit nor a debit.")
    if amount is None:
        raise BadCell("The amount is missing.")
    account.details.append((number, sign * amount, fields.take(), fields.take(), fields.rest()))


def _control(fields: _Fields, total: int) -> int:
    if (stated := fields.number()) != total:
        raise BadCell(f"The control total is {stated}, and the amounts make {total}.")
    return total


def _statement(account: _Account, currency: Currency) -> BankStatement:
    def money(amount: int) -> int:
        return currency.read(f"{Decimal(f'{amount}E-{_PLACES.get(currency.code, 2)}'):f}")

    lines = []
    for number, amount, bank_id, reference, texts in account.details:
        with reading(f"Line {number}"):
            line = worded(
                account.day, money(amount), texts, [reference * bool(reference.strip("0"))]
            )
            lines.append(line._replace(bank_id=first_reference(bank_id * bool(bank_id.strip("0")))))
    statement = BankStatement(account.day, account.day, lines, bank_account=account.owner[0])
    with reading(f"The balances of {account.day}"):
        if _CLOSING in account.balances:
            statement.close_at(money(account.balances[_CLOSING]))
            if _OPENING in account.balances:
                statement.opening = money(account.balances[_OPENING])
    return statement
