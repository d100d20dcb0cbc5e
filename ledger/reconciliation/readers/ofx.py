"""OFX and QFX. One pass reads both kinds, since SGML differs only in leaving values unclosed.

A `FITID` counts only with its day and amount, since banks reuse them. A card's debt must be a
negative `LEDGERBAL`.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from html import unescape

from ledger.files import limits
from ledger.files.grids import plain
from ledger.files.problems import BadCell, FileRefused
from ledger.reconciliation.readers import words
from ledger.reconciliation.readers.statement import (
    BankLine,
    BankStatement,
    Currency,
    balance_kind,
    choose_account,
    first_reference,
    iso_day,
    reading,
    worded,
)

_TAG = r"<(/?)(?:\w+:)?([A-Za-z][\w.]*+)(?:\s[^<>]*+|/)?>"
# A value runs to the next tag or comment, so a stray < stays in it and cannot shorten an amount.
_VALUE = r"(?:[^<]++|<(?!!--|/?[A-Za-z][\w.:]*+(?:\s[^<>]*+|/)?>))*+"
_TOKEN = re.compile(
    rf"<!--.*?(?:-->|\Z)|{_TAG}(?:\s*+<!\[CDATA\[(.*?)(?:\]\]>|\Z)|({_VALUE}))", re.DOTALL
)
_END = re.compile(r"</(\w+:)?OFX\s*>", re.IGNORECASE)
_GIVEN_ONCE = {"TRNAMT", "DTPOSTED", "LEDGERBAL.BALAMT"}
_NUMERAL = re.compile("[0-9]")
_ENTITY = re.compile(r"&#?\w{1,8};")  # Banks leave a bare & in names.
_STATEMENTS = {"STMTRS", "CCSTMTRS", "INVSTMTRS"}
_TEXTS = ("PAYEE.NAME", "NAME", "EXTDNAME", "MEMO")
_MONEY_OUT = {"DEBIT", "FEE", "SRVCHG", "CHECK", "DIRECTDEBIT", "POS"}
# Aggregates whose values would be taken for those of the statement or the transaction around them.
_PARTS = {"LEDGERBAL", "AVAILBAL", "BALLIST", "BANKTRANLISTP", "CURRENCY", "ORIGCURRENCY"}
_PARTS |= {"BANKACCTTO", "CCACCTTO", "PAYEE", "INVBAL", "INVPOSLIST"}
Values = dict[str, str]


@dataclass
class _Response:
    values: Values = field(default_factory=dict)
    transactions: list[Values] = field(default_factory=list)
    at_broker: bool = False

    def owner(self, currency: Currency) -> tuple[str, str]:
        """If the file names no currency at all, it is taken to be the account's."""
        named = (each.get("CURRENCY.CURSYM", "") for each in self.transactions)
        code = self.values.get("CURDEF") or next(filter(None, named), currency.code)
        return self.values.get("ACCTID", ""), code.upper()


def read_ofx(text: str, currency: Currency, wanted: str) -> list[BankStatement]:
    limits.check_fields(text, "<")
    responses = list(_responses(text))
    if not _END.search(text):
        raise FileRefused.because("The file lacks its end (</OFX>). It may be cut short.")
    if not wanted:
        responses = [each for each in responses if not each.at_broker] or responses
    owners = [each.owner(currency) for each in responses]
    chosen = choose_account(set(owners), currency, wanted), currency.code
    return [
        _statement(x, currency) for x, at in zip(responses, owners, strict=True) if at == chosen
    ]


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
            response, part = None if closes else _Response(at_broker=name == "INVSTMTRS"), ""
            values = response.values if response else {}
        elif response is None:
            continue
        elif name == "STMTTRN" and not closes:
            response.transactions.append(values := {})
            part = "" if part == "PAYEE." else part
        elif name in ("STMTTRN", "BANKTRANLIST"):
            values = response.values
        elif name == "INVTRAN":
            response.values[name] = "a trade"
        elif name in _PARTS and not (name == "PAYEE" and value.strip()):
            part = "" if closes else f"{name}."
        elif name and not closes:
            if part + name in _GIVEN_ONCE and part + name in values:
                raise _damaged(token, f"{name} is given twice")
            if "<TRNAMT>" in literal:
                raise _damaged(token, "a CDATA section runs on into a transaction")
            value = literal or _ENTITY.sub(lambda entity: unescape(entity[0]), value)
            name = "EXTDNAME" if name == "PAYEE" else name
            if name in ("NAME", "MEMO") and values.get(
                part + name
            ):  # given again, as a second line
                values["EXTDNAME"] = f"{values.get('EXTDNAME', '')} {values[part + name]}"
            values[part + name] = value.strip()
    if response:
        raise FileRefused.because("A statement never ends. The file may be cut short.")


def _damaged(token: re.Match[str], fault: str) -> FileRefused:
    line = token.string.count("\n", 0, token.start()) + 1
    return FileRefused.because(f"Line {line}: {fault}. The file is damaged.")


def _statement(response: _Response, currency: Currency) -> BankStatement:
    values, lines = response.values, list[BankLine]()
    if "TRNAMT" in values:
        raise FileRefused.because("An amount stands outside any transaction (STMTTRN).")
    if "INVTRAN" in values:
        raise FileRefused.because(
            "This is an OFX investment statement with trades or income, which is not read. "
            "Download the cash account's activity as CSV."
        )
    replaces, skipped, turned = [], [], 0
    for number, transaction in enumerate(response.transactions, 1):
        with reading(f"Transaction {number}"):
            if _is_balance(transaction):
                skipped.append(str(number))
                continue
            line = _line(transaction, currency)
            turned += line.amount > 0 and transaction.get("TRNTYPE", "").upper() in _MONEY_OUT
            if corrected := transaction.get("CORRECTFITID"):
                action = transaction.get("CORRECTACTION", "").upper()
                earlier = [each for each in lines if each.bank_id == corrected]
                itself = corrected == line.bank_id and action == "REPLACE"
                if not (itself or (len(earlier) == 1 and action in ("REPLACE", "DELETE"))):
                    raise BadCell(
                        "It corrects an earlier one, and lines never change. Download these days "
                        "anew."
                    )
                replaces.append(corrected)
                if len(earlier) == 1:
                    lines.remove(earlier[0])
                if action == "DELETE":
                    continue
            lines.append(line)
    with reading("The statement"):
        days = _days(values)
        if not (known := [*(line.day for line in lines), *days.values()]):
            raise BadCell("It has no dates.")
        first, last = days.get("DTSTART", min(known)), days.get("DTEND", max(known))
        statement = BankStatement(first, last, lines, bank_account=response.owner(currency)[0])
        balance, as_of = values.get("LEDGERBAL.BALAMT"), days.get("LEDGERBAL.DTASOF")
        if (
            balance
            and _NUMERAL.search(balance)
            and as_of
            and statement.first_day <= as_of <= statement.last_day
        ):
            later = sum(line.amount for line in lines if line.day > as_of)
            statement.close_at(currency.read(balance) + later)
            statement.notes.append("OFX has no opening balance, so it is the closing less lines.")
        elif balance:
            statement.notes.append("The file's balance is not of one of its days, and is not used.")
    if "BANKTRANLISTP.TRNAMT" in values:
        statement.notes.append("Pending transactions are left out.")
    if skipped:
        statement.notes.append(f"Transactions left out as balances: {', '.join(skipped[:20])}.")
    if not values.get("CURDEF"):
        statement.notes.append(f"CURDEF is empty, so the file is taken to be in {currency.code}.")
    statement.replaces, statement.looks_turned = replaces, 2 * turned > len(lines)
    return statement


def _days(values: Values) -> dict[str, date]:
    """Banks leave these empty or fill them with zeros, and the lines do not depend on them."""
    days = {}
    for name in ("DTSTART", "DTEND", "LEDGERBAL.DTASOF"):
        with suppress(BadCell):
            days[name] = iso_day(values.get(name, ""))
    return days


def _is_balance(values: Values) -> bool:
    """Some banks list a day's balance among its transactions, with or without the amount."""
    texts = [values[name] for name in _TEXTS if values.get(name)]
    if "TRNAMT" in values and not _NUMERAL.search(values["TRNAMT"]):
        return values.get("TRNTYPE", "").upper() in ("OTHER", "INFO") or any(
            words.OF_A_BALANCE.search(plain(text)) for text in texts
        )
    return bool(texts) and all(map(balance_kind, texts))


def _line(values: Values, currency: Currency) -> BankLine:
    # Under ORIGCURRENCY the amount is already converted. Under CURRENCY it is not.
    if (code := values.get("CURRENCY.CURSYM") or currency.code).upper() != currency.code:
        raise BadCell(f"It is in {code}, not in {currency.code}.")
    cheque = values.get("CHECKNUM", "")
    days = [values.get(name, "") for name in ("DTPOSTED", "DTUSER", "DTAVAIL")]
    line = worded(
        iso_day(next((day for day in days if day.strip("0")), days[0])),
        currency.read(values.get("TRNAMT", "")),  # The sign is the amount's, whatever the type.
        [values.get(name, "") for name in _TEXTS],
        [cheque if cheque.strip("0") else "", values.get("REFNUM", "")],
    )._replace(bank_id=first_reference(values.get("FITID", "")))
    name = values.get("NAME") or values.get("PAYEE.NAME", "")
    return line.once_worded(name, values.get("MEMO", ""), line.reference)
