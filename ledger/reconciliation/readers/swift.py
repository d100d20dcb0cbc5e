"""SWIFT MT940.

`mt-940` parses each field. Its whole-file parser is not used, since the balances of every page
must be checked, and its amounts are rounded to the context and leave a reversed credit positive.
"""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from mt940 import tags

from ledger.files import limits
from ledger.files.problems import BadCell, FileRefused, quoted
from ledger.reconciliation.readers.statement import (
    BankLine,
    BankStatement,
    Currency,
    choose_account,
    first_reference,
    iso_day,
    reading,
    tidy,
)

_TAG = re.compile(r":([0-9]{2}|NS)([A-Z]?):")
_ENVELOPE = re.compile(r"-(\}.*|XXX)?|\{[1-5]:.*|\$")
_SUBFIELD = re.compile(r"\?[0-9]{2}")
_END_TO_END = re.compile(r"/EREF/([^/]+)|EREF\+([^\s?]+)")
_BALANCE, _LINE = tags.OpeningBalance(), tags.Statement()
_SIGNS = {"C": 1, "D": -1, "RC": -1, "RD": 1}  # as the bank sees it; R reverses


class _Field(NamedTuple):
    number: int
    tag: str
    option: str  # the letter after the tag
    lines: list[str]

    def parts(self, kind: tags.Tag, lines: int = 1) -> dict[str, str]:
        text = "\n".join(self.lines[:lines])
        match = kind.re.fullmatch(text)
        if match is None or match["amount"].count(",") > 1:
            raise BadCell(f"{quoted(text)} is not a valid field :{self.tag}:.")
        return match.groupdict("")


def read_mt940(text: str, currency: Currency, wanted: str) -> list[BankStatement]:
    limits.check_fields(text, "\r\n")
    pages = list(_pages(text))
    owners = [(number, _currency(fields)) for number, fields in pages]
    chosen = choose_account(set(owners), currency, wanted), currency.code
    ours = [page for page, owner in zip(pages, owners, strict=True) if owner == chosen]
    # Pages may come in any order, but each that is carried forward has a next one.
    brought = {fields[0].lines[0][7:] for _, fields in ours if fields[0].option == "M"}
    if (last := ours[-1][1][-1]).option == "M" and last.lines[0][7:] not in brought:
        raise _cut_short(last, "the statement goes on (:62M:), and its next page is missing")
    return [_statement(*page, currency) for page in ours]


def _cut_short(field: _Field, fault: str) -> FileRefused:
    return FileRefused.because(f"Line {field.number}: {fault}. The file may be cut short.")


def _fields(text: str) -> Iterator[_Field]:
    field = _Field(0, "", "", [])
    for number, row in enumerate(re.split(r"\r{0,2}\n|\r", text), 1):
        if tag := _TAG.match(row.lstrip()):
            yield field
            field = _Field(number, tag[1], tag[2], [row.lstrip()[tag.end() :].strip()])
        elif row.strip() and not _ENVELOPE.fullmatch(row.strip()):
            field.lines.append(row.rstrip())
    yield field


def _pages(text: str) -> Iterator[tuple[str, list[_Field]]]:
    """Each account number with its opening balance, lines, their details and closing balance."""
    account, page, begun, rows = "", list[_Field](), None, 0
    for field in _fields(text):
        limits.check_extent(rows := rows + (field.tag in ("60", "61")))
        if field.tag in ("20", "25"):
            begun = begun or field
            account = field.lines[0] if field.tag == "25" else account
        elif field.tag == "60":
            if page:
                break
            page = [field]
        elif field.tag in ("61", "62") and not page:
            raise FileRefused.because(
                f"Line {field.number}: no opening balance (:60F:) comes before this. An interim "
                "report (MT942) is not a statement."
            )
        elif field.tag in ("61", "62") or (field.tag == "86" and page and page[-1].tag == "61"):
            page.append(field)
        if field.tag == "62":
            yield account, page
            page, begun = [], None
    if unended := page[0] if page else begun:
        raise _cut_short(unended, "this statement has no closing balance (:62F:)")


def _currency(page: list[_Field]) -> str:
    """Both balances must name it, or a damaged page would pass for another account's."""
    codes = []
    for field in (page[0], page[-1]):
        with reading(f"Line {field.number}"):
            codes.append(field.parts(_BALANCE)["currency"].upper())
            if codes[-1] != codes[0]:
                raise BadCell(f"This balance is in {codes[-1]}, and the opening in {codes[0]}.")
    return codes[0]


def _statement(account: str, fields: list[_Field], currency: Currency) -> BankStatement:
    opened, opening = _balance(fields[0], currency)
    closed, closing = _balance(fields[-1], currency)
    lines = [
        _line(field, fields[at + 1], currency)
        for at, field in enumerate(fields)
        if field.tag == "61"
    ]
    # Banks date the opening balance on the first day or on the one before. The lines settle it.
    return BankStatement(opened + timedelta(1), closed, lines, opening, closing, account)


def _day(parts: dict[str, str]) -> date:
    return iso_day(f"20{parts['year']}-{parts['month']}-{parts['day']}")


def _amount(parts: dict[str, str], currency: Currency) -> int:
    return _SIGNS[parts["status"].upper()] * currency.read(parts["amount"])


def _balance(field: _Field, currency: Currency) -> tuple[date, int]:
    with reading(f"Line {field.number}"):
        parts = field.parts(_BALANCE)
        return _day(parts), _amount(parts, currency)


def _line(field: _Field, following: _Field, currency: Currency) -> BankLine:
    with reading(f"Line {field.number}"):
        parts = field.parts(_LINE, 2)
        day, amount = _booked(parts), _amount(parts, currency)
    told = following.lines if following.tag == "86" else []
    structured = re.match(r"[0-9]{3}\?|/[A-Z]{3,4}/", "".join(told))
    text = ("" if structured else " ").join(told)  # A structured one wraps in mid-word.
    end_to_end = _END_TO_END.search(text)
    return BankLine(
        day,
        amount,
        tidy(_SUBFIELD.sub(" ", text) if structured else text, parts["extra_details"]),
        first_reference(
            "".join(end_to_end.groups("")) if end_to_end else "", parts["customer_reference"]
        ),
        first_reference(parts["bank_reference"]),
    )


def _booked(parts: dict[str, str]) -> date:
    """The entry date, which has no year of its own, or else the value date."""
    if not parts["entry_month"].strip():
        return _day(parts)
    months = int(parts["month"]) - int(parts["entry_month"])
    year = 2000 + int(parts["year"]) + (months > 6) - (months < -6)
    return iso_day(f"{year}-{parts['entry_month']}-{parts['entry_day']}")
