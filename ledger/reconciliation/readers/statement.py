"""What every reader gives. Amounts are minor units, and money into the account is positive."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from ledger import validation
from ledger.files import limits
from ledger.files.amounts import Amounts
from ledger.files.problems import BadCell, FileRefused, quoted
from ledger.money import AMOUNT_DIGITS, AMOUNT_LIMIT, describe

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)")
# A day and perhaps its time. With a digit more or less, the first eight might be another day.
_DAY = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?![0-9])|[0-9]{8}(?=([0-9]{4}|[0-9]{6}|[0-9]{9})?(?![0-9]))"
)
_NO_REFERENCE = {"NONREF", "NOTPROVIDED"}


class Currency(NamedTuple):
    code: str
    scale: int

    def read(self, text: str, *, signed: bool = True) -> int:
        """The banks' formats have either decimal mark, and never group thousands."""
        if not _NUMBER.fullmatch(text) or (not signed and text.startswith("-")):
            raise BadCell(f"{quoted(text)} is not an amount.")
        return Amounts("point").read(text.replace(",", "."), *self) or 0

    def describe(self, amount: int) -> str:
        return describe(amount, *self)


class BankLine(NamedTuple):
    day: date  # on which the bank booked it
    amount: int
    description: str = ""
    reference: str = ""  # the payer's or the account holder's
    bank_id: str = ""  # the bank's own


@dataclass
class BankStatement:
    first_day: date
    last_day: date
    lines: list[BankLine]
    opening: int | None = None  # both balances are known, or neither
    closing: int | None = None
    bank_account: str = ""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.lines = sorted((line for line in self.lines if line.amount), key=lambda x: x.day)
        if self.lines:
            self.first_day = min(self.first_day, self.lines[0].day)
            self.last_day = max(self.last_day, self.lines[-1].day)
        self.first_day = min(self.first_day, self.last_day)

    @property
    def net(self) -> int:
        return sum(line.amount for line in self.lines)

    def close_at(self, closing: int) -> None:
        self.opening, self.closing = closing - self.net, closing
        if max(abs(self.opening), abs(closing)) >= AMOUNT_LIMIT:
            raise FileRefused.because(
                f"The lines lead to a balance of over {AMOUNT_DIGITS} digits."
            )


def tidy(*texts: str) -> str:
    """The distinct texts as one line."""
    parts = dict.fromkeys(" ".join(text[: limits.MAX_FIELD].split()) for text in texts)
    return " ".join(filter(None, parts)).replace("\0", "")[: validation.MAX_DESCRIPTION]


def first_reference(*texts: str) -> str:
    given = (text for text in map(tidy, texts) if text.upper() not in _NO_REFERENCE)
    return next(filter(None, given), "")[: validation.MAX_LABEL]


def iso_day(text: str) -> date:
    """The day as the bank wrote it, whatever time and zone follow."""
    with suppress(ValueError):
        if (start := _DAY.match(text)) and (
            day := date.fromisoformat(start[0])
        ).year in validation.YEARS:
            return day
    raise BadCell(f"{quoted(text)} is not a date." if text else "A date is missing.")


@contextmanager
def reading(place: str) -> Iterator[None]:
    """Turn a bad value into a refusal that says where it is."""
    try:
        yield
    except BadCell as problem:
        raise FileRefused.because(f"{place}: {problem}") from None


def choose_account(currencies: set[tuple[str, str]], currency: Currency, wanted: str) -> str:
    """Which bank account to read, given each one that the file has with its currency."""
    if not currencies:
        raise FileRefused.because("The file holds no bank statement.")
    listed = ", ".join(f"{number[:60]} ({code[:10]})" for number, code in sorted(currencies)[:20])
    named = {
        (number, code)
        for number, code in currencies
        if wanted.replace(" ", "").upper() in ("", number.replace(" ", "").upper())
    }
    if not named:
        raise FileRefused.because(f"The file has no account {quoted(wanted)}. It has {listed}.")
    fitting = [number for number, code in named if code == currency.code]
    if not fitting:
        codes = ", ".join(sorted({code or "no currency" for _, code in named}))
        raise FileRefused.because(
            f"The statement is in {codes}, and the account holds {currency.code}."
        )
    if len(fitting) > 1:
        raise FileRefused.because(
            f"The file has several bank accounts: {listed}. Give the number of the one that is "
            "meant (--bank-account)."
        )
    return fitting[0]
