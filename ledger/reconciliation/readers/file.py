"""Any statement file: telling its kind, and checking that it adds up."""

import re
from collections import Counter
from itertools import pairwise

from ledger.files import limits
from ledger.files.choices import Choices
from ledger.files.headers import Remembered
from ledger.files.problems import FileRefused, Problem, quoted
from ledger.files.text import decode
from ledger.files.workbooks import is_workbook
from ledger.posting import collector
from ledger.reconciliation.readers.archive import is_archive, members
from ledger.reconciliation.readers.bai2 import read_bai2
from ledger.reconciliation.readers.camt import read_camt
from ledger.reconciliation.readers.ofx import read_ofx
from ledger.reconciliation.readers.spreadsheet import read_spreadsheet
from ledger.reconciliation.readers.statement import (
    BankStatement,
    Currency,
    OtherAccount,
    StatementFile,
    choose_account,
)
from ledger.reconciliation.readers.swift import read_mt940

_KINDS = {
    "OFX": (re.compile(rb"\A\s*OFXHEADER|<(\w+:)?OFX[\s>]", re.IGNORECASE), read_ofx),
    "camt.052": (re.compile(rb"\A\s*<.*BkToCstmrAcctRpt", re.DOTALL), read_camt),
    "camt.054": (re.compile(rb"\A\s*<.*BkToCstmrDbtCdtNtfctn", re.DOTALL), read_camt),
    "camt.053": (re.compile(rb"\A\s*<.*(camt\.05[234]|BkToCstmr)", re.DOTALL), read_camt),
    "MT940": (re.compile(rb"(\A|[\r\n]|\{4:)\s?:20:.*[\r\n]\s*:25P?:", re.DOTALL), read_mt940),
    "BAI2": (re.compile(rb"\A\s*01,[^,\n]*,[^,\n]*,[0-9]{6},.*[\r\n/] *02,", re.DOTALL), read_bai2),
}
_NOT_READ = {
    "a PDF": rb"%PDF",
    "a picture": rb"\x89PNG|\xd8\xff|GIF8|II\*",
    "a gzip, 7z or RAR archive": rb"\x1f\x8b|7z\xbc\xaf|Rar!",
    "an OpenDocument file": rb"PK.*mimetypeapplication/vnd\.oasis",
    "a Word document": rb"PK.*word/document\.xml|\{\\rtf",
    "QIF": rb"\s*!(?i:type:|account|option:)",
    "QuickBooks IIF": rb"!(TRNS|HDR|ACCNT)\t",
    "JSON": rb'\s*(\[\s*)?\{\s*"',
    "a web page": rb"\s*<(?i:!doctype html|html|table|meta)",
    "an ISO 20022 payment order or status (pain, pacs)": rb"\s*<.*xsd:(pain|pacs)\.[0-9]{3}",
    "EDIFACT": rb"UN[AB][:+]",
    "Belgian CODA": rb"00000[0-9]{9}05[^\r\n,;]{100,112}[\r\n]",
    "French CFONB 120": rb"01[0-9]{5}[^\r\n;]{90,113}\r?\n0[47][0-9]{5}",
    "Spanish Norma 43": rb"(00[^\r\n]*\r?\n)?11[0-9]{45}",
    "Czech ABO (GPC)": rb"074[0-9]{16}",
    "Swedish BgMax": rb"01BGMAX",
    "a NACHA file": rb"101[ 0-9]{20}[0-9]{6}[ 0-9]{4}[A-Z0-9]094",
}
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)|CHARSET:\s*(125[0-8]|ISO-8859-1)""")
_FRAMING = re.compile(rb"\A\x01|\x03\s*\x01?")  # around each SWIFT message
_CAMT = ("camt.053", "camt.052", "camt.054")  # the fullest first
FORMATS = "CSV, Excel, OFX, MT940, camt or BAI2"


@collector.paused()
def read_statement_file(
    data: bytes,
    currency: Currency,
    choices: Choices,
    *,
    bank_account: str = "",
    remembered: Remembered | None = None,
) -> StatementFile:
    limits.check_size(len(data))
    read = _read_archive if is_archive(data) else _read_one
    file = read(data, currency, choices, bank_account, remembered or {})
    file.statements = _checked(file, currency)
    file.inverted = bool(choices.invert)
    for statement in file.statements if file.inverted else ():
        statement.invert()
    return file


def _head(data: bytes) -> bytes:
    return data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x01")


def _not_read(data: bytes) -> str:
    head = _head(data)
    return next((name for name, mark in _NOT_READ.items() if re.match(mark, head, re.DOTALL)), "")


def _read_one(
    data: bytes, currency: Currency, choices: Choices, bank_account: str, remembered: Remembered
) -> StatementFile:
    head = _head(data)
    for name, (mark, read) in _KINDS.items():
        if mark.search(head) and not is_workbook(data):
            limits.check_no_entities(data)
            if name == "MT940" and b"\0" not in data[:100]:
                data = _FRAMING.sub(b"", data)
            text, _ = decode(data, choices.encoding or _declared_encoding(data))
            return StatementFile(name, read(text, currency, bank_account))
    if name := _not_read(data):
        raise FileRefused.because(
            f"This is {name}, which is not read. Download the statement as {FORMATS}."
        )
    return read_spreadsheet(data, currency, choices, remembered)


def _read_archive(
    data: bytes, currency: Currency, choices: Choices, bank_account: str, remembered: Remembered
) -> StatementFile:
    files, passed, other = list[StatementFile](), list[str](), None
    rows = 0
    for name, content in members(data):
        if is_archive(content):
            raise FileRefused.because(f"{quoted(name)} is a ZIP within the ZIP. Unpack it first.")
        if not content or _not_read(content) in ("a PDF", "a picture", "a web page"):
            passed.append(name)
            continue
        try:
            files.append(_read_one(content, currency, choices, bank_account, remembered))
        except OtherAccount as refusal:
            other = refusal
            passed.append(name)
        except FileRefused as refusal:
            problems = [Problem(None, "", f"In {quoted(name)}: {x}") for x in refusal.problems]
            questions = [x._replace(text=f"In {quoted(name)}: {x.text}") for x in refusal.questions]
            raise FileRefused(problems, questions, refusal.headings) from None
        else:
            limits.check_extent(rows := rows + len(files[-1].lines))
    if not files:
        raise other or FileRefused.because(f"The ZIP holds no statement as {FORMATS}.")
    file = _joined(files, currency)
    if passed:
        names = ", ".join(map(quoted, passed[:10]))
        file.statements[0].warnings.append(f"Left out as no statement of this account: {names}.")
    return file


def _joined(files: list[StatementFile], currency: Currency) -> StatementFile:
    formats = {each.format for each in files}
    if len(formats) > 1 and not formats <= set(_CAMT):
        names = " and ".join(sorted(formats))
        raise FileRefused.because(f"The ZIP mixes {names}. Unpack it, and import one of them.")
    everything = [statement for each in files for statement in each.statements]
    choose_account({(each.bank_account, currency.code) for each in everything}, currency, "")
    format = next((name for name in _CAMT if name in formats), files[0].format)
    kept: list[BankStatement] = []
    for statement in (x for each in files if each.format == format for x in each.statements):
        if statement not in kept:  # or it was downloaded twice
            kept.append(statement)
    if len(formats) > 1:
        names = " and ".join(sorted(formats - {format}))
        kept[0].warnings.append(
            f"Only the {format} files are read. Import a {names} of other days by itself."
        )
    return StatementFile(format, kept, files[0].headings)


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


def _checked(file: StatementFile, currency: Currency) -> list[BankStatement]:
    for each in file.statements:
        if each.opening is not None and each.opening + each.net != each.closing:
            opening, net, due, closing = map(
                currency.describe,
                (each.opening, each.net, each.opening + each.net, each.closing or 0),
            )
            raise FileRefused.because(
                f"The statement to {each.last_day} does not add up: its opening balance of "
                f"{opening} and lines of {net} make {due}, but it closes at {closing}."
            )
    statements = sorted(file.statements, key=lambda each: each.last_day)
    loose = len(statements) > 1 and all(each.opening is None for each in statements)
    if loose and (file.format == "camt.054" or all(line.bank_id for line in file.lines)):
        return [_as_one(statements)]
    for before, after in pairwise(statements):
        follows = before.closing is not None and before.closing == after.opening
        if before == after or (not follows and after.first_day <= before.last_day):
            raise FileRefused.because(
                f"Two statements in the file overlap on {after.first_day}. Import them one by one."
            )
    return statements


def _as_one(statements: list[BankStatement]) -> BankStatement:
    """Without balances, only the bank's ids show which lines two statements share."""
    first = min(each.first_day for each in statements)
    whole = BankStatement(
        first, statements[-1].last_day, [], None, None, statements[0].bank_account
    )
    known: Counter[tuple[object, ...]] = Counter()
    for each in statements:
        own: Counter[tuple[object, ...]] = Counter()
        for line in each.lines:
            own[key := (line.day, line.amount, line.bank_id)] += 1
            if not line.bank_id or own[key] > known[key]:
                whole.lines.append(line)
        for same, count in own.items():
            known[same] = max(known[same], count)
        whole.notes += each.notes
        whole.warnings += each.warnings
        whole.replaces += each.replaces
    whole.lines.sort(key=lambda line: line.day)
    return whole
