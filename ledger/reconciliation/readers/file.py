"""Any statement file: telling its kind, and checking that it adds up."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

from ledger.files import limits
from ledger.files.choices import Choices
from ledger.files.headers import Remembered
from ledger.files.problems import FileRefused
from ledger.files.text import decode
from ledger.files.workbooks import is_workbook
from ledger.reconciliation.readers.camt import read_camt
from ledger.reconciliation.readers.ofx import read_ofx
from ledger.reconciliation.readers.spreadsheet import read_spreadsheet
from ledger.reconciliation.readers.statement import BankLine, BankStatement, Currency
from ledger.reconciliation.readers.swift import read_mt940

_KINDS = {
    "OFX": (re.compile(rb"\A\s*OFXHEADER|<(\w+:)?OFX[\s>]", re.IGNORECASE), read_ofx),
    "camt.053": (re.compile(rb"\A\s*<.*(camt\.05|BkToCstmr)", re.DOTALL), read_camt),
    "MT940": (re.compile(rb"(\A|[\r\n]|\{4:)\s?:20:.*[\r\n]\s*:25P?:", re.DOTALL), read_mt940),
}
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)|CHARSET:\s*(125[0-8]|ISO-8859-1)""")
_FRAMING = re.compile(rb"\A\x01|\x03\s*\x01?")  # around each SWIFT message


@dataclass
class StatementFile:
    format: str
    statements: list[BankStatement]  # of one bank account, in order
    headings: list[str] = field(default_factory=list)
    own_balances: bool = True  # rather than worked back from one that somebody typed

    @property
    def lines(self) -> list[BankLine]:
        return [line for statement in self.statements for line in statement.lines]

    @property
    def days(self) -> tuple[date, date]:
        return min(each.first_day for each in self.statements), self.statements[-1].last_day

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(note for each in self.statements for note in each.notes))

    def balances(self) -> dict[date, int]:
        """The bank's balance at the end of each day on which it is known to have changed."""
        found: dict[date, int] = {}
        for statement in self.statements:
            if (balance := statement.opening) is not None:
                found.setdefault(statement.first_day - timedelta(1), balance)
                for line in statement.lines:
                    found[line.day] = balance = balance + line.amount
        return found


def read_statement_file(
    data: bytes,
    currency: Currency,
    choices: Choices,
    *,
    bank_account: str = "",
    remembered: Remembered | None = None,
) -> StatementFile:
    limits.check_size(len(data))
    head = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x01")
    for name, (mark, read) in _KINDS.items():
        if mark.search(head) and not is_workbook(data):
            limits.check_no_entities(data)
            if name == "MT940" and b"\0" not in data[:100]:
                data = _FRAMING.sub(b"", data)
            text, _ = decode(data, choices.encoding or _declared_encoding(data))
            return StatementFile(name, _checked(read(text, currency, bank_account), currency))
    statement, headings = read_spreadsheet(data, currency, choices, remembered)
    return StatementFile("Spreadsheet", [statement], headings)


def _declared_encoding(data: bytes) -> str:
    """Valid UTF-8 is taken as such, because banks declare a code page and then do not use it."""
    try:
        data.decode()
    except UnicodeDecodeError:
        if declared := _DECLARED.search(data[:1000]):
            name = (declared[1] or declared[2]).decode().lower()
            if name in ("iso-8859-1", "latin1"):  # Files that say so still hold Windows' euro sign.
                return "cp1252"
            return "" if name.startswith("utf") else f"cp{name}" if name.isdigit() else name
    return ""


def _checked(statements: list[BankStatement], currency: Currency) -> list[BankStatement]:
    for each in statements:
        if each.opening is not None and each.opening + each.net != each.closing:
            opening, net, due, closing = map(
                currency.describe,
                (each.opening, each.net, each.opening + each.net, each.closing or 0),
            )
            raise FileRefused.because(
                f"The statement to {each.last_day} does not add up: its opening balance of "
                f"{opening} and lines of {net} make {due}, but it closes at {closing}."
            )
    statements.sort(key=lambda each: each.last_day)
    for before, after in pairwise(statements):
        follows = before.closing is not None and before.closing == after.opening
        if before == after or (not follows and after.first_day <= before.last_day):
            raise FileRefused.because(
                f"Two statements in the file overlap on {after.first_day}. Import them one by one."
            )
    return statements
