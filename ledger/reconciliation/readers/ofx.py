"""OFX and QFX. One pass reads both kinds, since SGML differs only in leaving values unclosed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape

from ledger.files import limits
from ledger.files.problems import BadCell, FileRefused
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

_TAG = r"<(/?)(?:\w+:)?([A-Za-z][\w.]*+)(?:\s[^<>]*+|/)?>"
# A value runs to the next tag or comment, so a stray < stays in it and cannot shorten an amount.
_VALUE = r"(?:[^<]++|<(?!!--|/?[A-Za-z][\w.:]*+(?:\s[^<>]*+|/)?>))*+"
_TOKEN = re.compile(
    rf"<!--.*?(?:-->|\Z)|{_TAG}(?:\s*+<!\[CDATA\[(.*?)(?:\]\]>|\Z)|({_VALUE}))", re.DOTALL
)
_END = re.compile(r"</(\w+:)?OFX\s*>", re.IGNORECASE)
_GIVEN_ONCE = {"TRNAMT", "DTPOSTED", "LEDGERBAL.BALAMT"}
_ENTITY = re.compile(r"&#?\w{1,8};")  # Banks leave a bare & in names.
_STATEMENTS = {"STMTRS", "CCSTMTRS"}
# Aggregates whose values would be taken for those of the statement or the transaction around them.
_PARTS = {"LEDGERBAL", "AVAILBAL", "BALLIST", "BANKTRANLISTP", "CURRENCY", "ORIGCURRENCY"}
_PARTS |= {"BANKACCTTO", "CCACCTTO"}
Values = dict[str, str]


@dataclass
class _Response:
    values: Values = field(default_factory=dict)
    transactions: list[Values] = field(default_factory=list)

    @property
    def owner(self) -> tuple[str, str]:
        return self.values.get("ACCTID", ""), self.values.get("CURDEF", "").upper()


def read_ofx(text: str, currency: Currency, wanted: str) -> list[BankStatement]:
    limits.check_fields(text, "<")
    responses = list(_responses(text))
    if not _END.search(text):
        raise FileRefused.because("The file lacks its end (</OFX>). It may be cut short.")
    chosen = choose_account({each.owner for each in responses}, currency, wanted), currency.code
    return [_statement(each, currency) for each in responses if each.owner == chosen]


def _responses(text: str) -> Iterator[_Response]:
    response, values, part = None, Values(), ""
    rows = 0
    for token in _TOKEN.finditer(text):
        closes, name, literal, value = token.groups("")
        name = name.upper()
        if not closes and (name == "STMTTRN" or name in _STATEMENTS):
            limits.check_extent(rows := rows + 1)
        if name in _STATEMENTS:
            if response and not closes:
                break
            if closes and not response:
                raise _damaged(token, "a statement ends that never began")
            if response:
                yield response
            response, part = None if closes else _Response(), ""
            values = response.values if response else {}
        elif response is None:
            continue
        elif name == "STMTTRN" and not closes:
            response.transactions.append(values := {})
        elif name in ("STMTTRN", "BANKTRANLIST"):
            values = response.values
        elif name in _PARTS:
            part = "" if closes else f"{name}."
        elif name and not closes:
            if part + name in _GIVEN_ONCE and part + name in values:
                raise _damaged(token, f"{name} is given twice")
            if "<TRNAMT>" in literal:
                raise _damaged(token, "a CDATA section runs on into a transaction")
            value = literal or _ENTITY.sub(lambda entity: unescape(entity[0]), value)
            values[part + name] = value.strip()
    if response:
        raise FileRefused.because("A statement never ends. The file may be cut short.")


def _damaged(token: re.Match[str], fault: str) -> FileRefused:
    line = token.string.count("\n", 0, token.start()) + 1
    return FileRefused.because(f"Line {line}: {fault}. The file is damaged.")


def _statement(response: _Response, currency: Currency) -> BankStatement:
    values, lines = response.values, []
    if "TRNAMT" in values:
        raise FileRefused.because("An amount stands outside any transaction (STMTTRN).")
    for number, transaction in enumerate(response.transactions, 1):
        with reading(f"Transaction {number}"):
            lines.append(_line(transaction, currency))
    with reading("The statement"):
        days = {
            name: iso_day(values[name])
            for name in ("DTSTART", "DTEND", "LEDGERBAL.DTASOF")
            if values.get(name)
        }
        if not (known := [*(line.day for line in lines), *days.values()]):
            raise BadCell("It has no dates.")
        first, last = days.get("DTSTART", min(known)), days.get("DTEND", max(known))
        statement = BankStatement(first, last, lines, bank_account=response.owner[0])
        balance, as_of = values.get("LEDGERBAL.BALAMT"), days.get("LEDGERBAL.DTASOF")
        if balance and as_of and statement.first_day <= as_of <= statement.last_day:
            later = sum(line.amount for line in lines if line.day > as_of)
            statement.close_at(currency.read(balance) + later)
            statement.notes.append("OFX has no opening balance, so it is the closing less lines.")
        elif balance:
            statement.notes.append("The file's balance is not of one of its days, and is not used.")
    if "BANKTRANLISTP.TRNAMT" in values:
        statement.notes.append("Pending transactions are left out.")
    return statement


def _line(values: Values, currency: Currency) -> BankLine:
    if values.get("CORRECTFITID"):
        raise BadCell(
            "It corrects an earlier one, and lines never change. Download these days anew."
        )
    # Under ORIGCURRENCY the amount is already converted. Under CURRENCY it is not.
    if (code := values.get("CURRENCY.CURSYM", currency.code)).upper() != currency.code:
        raise BadCell(f"It is in {code}, not in {currency.code}.")
    cheque = values.get("CHECKNUM", "")
    return BankLine(
        iso_day(values.get("DTPOSTED", "")),
        currency.read(values.get("TRNAMT", "")),  # The sign is the amount's, whatever the type.
        tidy(values.get("NAME", ""), values.get("MEMO", "")),
        first_reference(cheque if cheque.strip("0") else "", values.get("REFNUM", "")),
        first_reference(values.get("FITID", "")),
    )
