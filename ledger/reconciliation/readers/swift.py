"""SWIFT MT940.

`mt-940` parses each field. Its whole-file parser is not used, since the balances of every page
must be checked, and its amounts are rounded to the context and leave a reversed credit positive.
"""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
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
    worded,
)
from ledger.reconciliation.readers.swift_text import end_to_end, information

_TAG = re.compile(r":([0-9]{2}|NS)([A-Z]?):")
_ENVELOPE = re.compile(r"-(\}.*|XXX)?|\{[1-5]:.*|\$")
_PADDING = re.compile(r"^([CD][0-9]{6}[A-Z]{3}|[0-9]{6}[0-9 ]{0,4}R?[CD][A-Z]? ?)0+(?=[0-9])")
_IN_A_PAGE = ("60", "61", "62", "86", "NS")
_BALANCE, _LINE = tags.OpeningBalance(), tags.Statement()
_SIGNS = {"C": 1, "D": -1, "RC": -1, "RD": 1}  # as the bank sees it; R reverses


class _Field(NamedTuple):
    number: int
    tag: str
    option: str  # the letter after the tag
    lines: list[str]

    def parts(self, kind: tags.Tag, lines: int = 1) -> dict[str, str]:
        text = "\n".join(line.rstrip() for line in self.lines[:lines])
        match = kind.re.fullmatch(_PADDING.sub(r"\1", text))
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
    brought = {fields[0].lines[0][7:].strip() for _, fields in ours if fields[0].option == "M"}
    if (last := ours[-1][1][-1]).option == "M" and last.lines[0][7:].strip() not in brought:
        raise _cut_short(last, "the statement goes on (:62M:), and its next page is missing")
    return [_statement(*page, currency) for page in ours]


def _cut_short(field: _Field, fault: str) -> FileRefused:
    return FileRefused.because(f"Line {field.number}: {fault}. The file may be cut short.")


def _fields(text: str) -> Iterator[_Field]:
    field, in_page = _Field(0, "", "", []), False
    for number, row in enumerate(re.split(r"\r{0,2}\n|\r", text), 1):
        tag = _TAG.match(row.lstrip())
        # Between a page's balances, any other tag is text that wrapped, such as a time.
        if tag and (tag[1] in _IN_A_PAGE or not (in_page and field.tag in ("86", "NS"))):
            yield field
            field = _Field(number, tag[1], tag[2], [row.lstrip()[tag.end() :].lstrip()])
            in_page = field.tag == "60" or (in_page and field.tag != "62")
        elif row.strip() and not _ENVELOPE.fullmatch(row.strip()):
            field.lines.append(row)
    yield field


def _pages(text: str) -> Iterator[tuple[str, list[_Field]]]:
    """Each account number with its opening balance, lines, their details and closing balance."""
    account, page, begun, rows = "", list[_Field](), None, 0
    for field in _fields(text):
        limits.check_extent(rows := rows + (field.tag in ("60", "61")))
        if field.tag in ("20", "25"):
            begun = begun or field
            account = field.lines[0].strip() if field.tag == "25" else account
        elif field.tag == "60":
            if page:
                break
            page = [field]
        elif field.tag in ("61", "62") and not page:
            raise FileRefused.because(
                f"Line {field.number}: no opening balance (:60F:) comes before this. An interim "
                "report (MT942) is not a statement."
            )
        elif field.tag in ("61", "62") or (field.tag in ("86", "NS") and len(page) > 1):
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
    starts = [at for at, field in enumerate(fields) if field.tag in ("61", "62")]
    lines = [_line(fields[at], fields[at + 1 : end], currency) for at, end in pairwise(starts)]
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


def _line(field: _Field, following: list[_Field], currency: Currency) -> BankLine:
    taken = (
        1 if re.search("[0-9],", field.lines[0]) or re.search("[CD].?[0-9]", field.lines[0]) else 2
    )
    with reading(f"Line {field.number}"):
        parts = field.parts(_LINE, taken)
        day, amount = _booked(parts), _amount(parts, currency)
    reference, bank_id, details = _references(parts)
    told = [line for each in following if each.tag == "86" for line in each.lines]
    text = information(told)
    # Each line of an :NS: begins with the number of its kind.
    own = [re.sub("^[0-9]{2}", "", x) for each in following if each.tag == "NS" for x in each.lines]
    texts = [text, *own, details, *field.lines[taken:]]
    line = worded(day, amount, texts, [end_to_end(text), reference])
    return line._replace(bank_id=first_reference(bank_id))


def _references(parts: dict[str, str]) -> tuple[str, str, str]:
    """The customer's, the bank's, and what follows. Banks exceed the 16 characters of the first."""
    reference, rest = parts["customer_reference"], parts["extra_details"]
    if parts["bank_reference"] or not rest or " " in (reference[-1:], rest[0]):
        return reference, parts["bank_reference"], rest and parts["bank_reference"] + rest
    more, _, bank_id = rest.partition("//")
    return reference + more, bank_id, ""


def _booked(parts: dict[str, str]) -> date:
    """The entry date, which has no year of its own, or else the value date."""
    if not parts["entry_month"].strip():
        return _day(parts)
    months = int(parts["month"]) - int(parts["entry_month"])
    year = 2000 + int(parts["year"]) + (months > 6) - (months < -6)
    return iso_day(f"{year}-{parts['entry_month']}-{parts['entry_day']}")
