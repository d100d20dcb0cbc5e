"""What every reader gives. Amounts are minor units, and money into the account is positive."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from ledger import validation
from ledger.files import limits
from ledger.files.amounts import Amounts
from ledger.files.dates import is_month
from ledger.files.grids import plain
from ledger.files.problems import BadCell, FileRefused, quoted
from ledger.money import AMOUNT_DIGITS, AMOUNT_LIMIT, describe
from ledger.reconciliation.readers import words

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)")
# A day and perhaps its time. With a digit more or less, the first eight might be another day.
_DAY = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?![0-9])|[0-9]{8}(?=([0-9]{4}|[0-9]{6}|[0-9]{9})?(?![0-9]))"
)
_NO_REFERENCE = {"NONREF", "NOTPROVIDED"}
_BALANCES = {
    "opening": words.OPENING,
    "closing": words.CLOSING,
    "balance": words.BALANCE,
    "other": words.OTHER_BALANCE,
}
_DATE_IN_TEXT = re.compile(
    r"[0-9]{1,4}([-./][0-9]{1,4}){1,2}|[0-9]{1,2}:[0-9]{2}|\b([0-9]{1,2}(st|nd|rd|th)?|20[0-9]{2})\b"
)


class OtherAccount(FileRefused):
    """The file is sound, and is of another account or currency."""


class SeveralAccounts(FileRefused):
    pass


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
    fee: bool = False  # what a processor or a bank kept for itself
    former: tuple[str, str] | None = None  # the shorter wording that a stored copy may have

    def once_worded(self, payee: str, text: str, reference: str) -> "BankLine":
        """Release 1 kept only these, and its lines must be known again."""
        if not payee and (text, reference) == self[2:4]:
            return self
        former = tidy(payee, text), first_reference(reference)
        return self if former == self[2:4] else self._replace(former=former)


@dataclass
class BankStatement:
    first_day: date
    last_day: date
    lines: list[BankLine]
    opening: int | None = None  # both balances are known, or neither
    closing: int | None = None
    bank_account: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    looks_turned: bool = False  # what it calls money out is positive
    maybe_opening: int = 0  # the first line's row, if later balances build on it alone
    replaces: list[str] = field(default_factory=list)  # ids of lines that correct an earlier copy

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

    def invert(self) -> None:
        self.lines = [line._replace(amount=-line.amount) for line in self.lines]
        if self.opening is not None and self.closing is not None:
            self.opening, self.closing = -self.opening, -self.closing
        self.notes.append("Signs are turned: what the file has as positive is money out.")


@dataclass
class StatementFile:
    format: str
    statements: list[BankStatement]  # of one bank account, in order
    headings: list[str] = field(default_factory=list)
    own_balances: bool = True  # rather than worked back from one that somebody typed
    inverted: bool = False

    @property
    def lines(self) -> list[BankLine]:
        return [line for statement in self.statements for line in statement.lines]

    @property
    def days(self) -> tuple[date, date]:
        return min(each.first_day for each in self.statements), self.statements[-1].last_day

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for each in self.statements for note in each.notes))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for each in self.statements for text in each.warnings))

    def balances(self) -> dict[date, int]:
        """The bank's balance at the end of each day on which it is known to have changed."""
        found: dict[date, int] = {}
        for statement in self.statements:
            if (balance := statement.opening) is not None:
                found.setdefault(statement.first_day - timedelta(1), balance)
                for line in statement.lines:
                    found[line.day] = balance = balance + line.amount
        return found


def worded(day: date, amount: int, texts: Sequence[str], references: Sequence[str]) -> BankLine:
    """The first reference is the line's. The others join its description, so that none is lost."""
    reference, description = first_reference(*references), tidy(*texts)
    if not (others := [tidy(text) for text in references if text and text != reference]):
        return BankLine(day, amount, description, reference)
    given = (text for text in others if text.upper() not in _NO_REFERENCE)
    rest = [text for text in given if text != reference and f" {text} " not in f" {description} "]
    return BankLine(day, amount, tidy(description, *rest) if rest else description, reference)


@lru_cache(256)  # Dates and descriptions repeat.
def balance_kind(text: str) -> str:
    """Which balance this text names, if it says nothing else but a date."""
    if len(text) > 80 or not words.OF_A_BALANCE.search(plain(text)):
        return ""
    parts = re.findall(r"\w+", _DATE_IN_TEXT.sub(" ", text))
    said = [part for part in parts if plain(part) not in words.AROUND_A_DATE and not is_month(part)]
    names = {plain("".join(parts)), plain("".join(said))}
    while parts and parts[-1] not in said:
        names.add(plain("".join(parts := parts[:-1])))
    numbered = plain("".join(part for part in said if not part.isdigit()))  # "for account 1234"
    if numbered in words.OPENING and len(said) < len(re.findall(r"\w+", text)):
        return "opening"
    return next((kind for kind, known in _BALANCES.items() if names & known), "")


def tidy(*texts: str) -> str:
    """The distinct texts as one line."""
    parts = {" ".join(text[: limits.MAX_FIELD].split()): None for text in texts if text}
    return " ".join(filter(None, parts)).replace("\0", "")[: validation.MAX_DESCRIPTION]


def first_reference(*texts: str) -> str:
    for text in texts:
        if text and (text := tidy(text)) and text.upper() not in _NO_REFERENCE:
            return text[: validation.MAX_LABEL]
    return ""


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
        raise OtherAccount.because(f"The file has no account {quoted(wanted)}. It has {listed}.")
    fitting = [number for number, code in named if code == currency.code]
    if not fitting:
        codes = ", ".join(sorted({code or "no currency" for _, code in named}))
        raise OtherAccount.because(
            f"The statement is in {codes}, and the account holds {currency.code}."
        )
    if len(fitting) > 1:
        raise SeveralAccounts.because(
            f"The file has several bank accounts: {listed}. Give the number of the one that is "
            "meant (--bank-account)."
        )
    return fitting[0]
