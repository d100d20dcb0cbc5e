"""ISO 20022 statements (camt.053), reports (camt.052) and notifications (camt.054)."""

from datetime import date, timedelta
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml.ElementTree import DefusedXMLParser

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
    worded,
)

_SIGNS = {"CRDT": 1, "DBIT": -1}  # A reversal's indicator is already that of its own effect.
_TEXTS = [  # of a transaction, after the other party's name
    "RmtInf/Ustrd",
    "RmtInf/Strd/AddtlRmtInf",
    "AddtlTxInf",
    "RtrInf/AddtlInf",
    "RtrInf/Rsn/Cd",
    "Purp/Prtry",
]
_REFERENCES = ["RmtInf/Strd/CdtrRefInf/Ref", "Refs/EndToEndId", "Refs/ChqNb"]  # the best first
_MORE_REFERENCES = [
    "RmtInf/Strd/RfrdDocInf/Nb",
    "Refs/InstrId",
    "Refs/PmtInfId",
    "Refs/MndtId",
    "Refs/TxId",
    "Refs/Prtry/Ref",
]
_DEEPEST, _LONGEST_NAME, _MOST_HELD = 100, 500, 1_000_000


class _Figure(NamedTuple):
    """As written, since it may belong to an account in another currency."""

    amount: str
    currency: str
    side: str
    day: str

    def read(self, currency: Currency) -> tuple[date, int]:
        if self.currency != currency.code:
            raise BadCell(f"It is in {self.currency or 'no currency'}, not in {currency.code}.")
        if self.side not in _SIGNS:
            raise BadCell(f"{quoted(self.side)} is neither CRDT nor DBIT.")
        return iso_day(self.day), _SIGNS[self.side] * currency.read(self.amount, signed=False)


class _Entry(NamedTuple):
    status: str
    figure: _Figure
    texts: tuple[str, str, str]


class _Collector(TreeBuilder):
    """Takes each entry as it ends, so that a large file is never a large tree."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[tuple[str, str], Element, list[_Entry]]] = []
        self._entries: list[_Entry] = []
        self._open: list[int] = []  # for each open element, how many were held before it
        self._held = self._rows = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self._open.append(self._held)
        self._held += 1 + len(attrs)
        if len(self._open) > _DEEPEST:
            raise FileRefused.because(f"The XML is nested more than {_DEEPEST} deep.")
        if self._held > _MOST_HELD or len(tag) > _LONGEST_NAME:
            raise FileRefused.because("The XML holds far more than a statement does. Split it.")
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> Element:
        element, held = super().end(tag.rpartition("}")[2]), self._open.pop()
        if element.tag == "Ntry":
            limits.check_extent(self._rows + 1)
            self._entries.append(_entry(element))
            element.clear()
            self._held, self._rows = held, self._rows + 1
        elif element.tag in ("Stmt", "Rpt", "Ntfctn"):
            self.found.append((_owner(element, self._entries), element, self._entries))
            self._entries = []
        return element


def read_camt(text: str, currency: Currency, wanted: str) -> list[BankStatement]:
    limits.check_fields(text, "<")
    parser = DefusedXMLParser(target=(collector := _Collector()), forbid_dtd=True)
    try:
        parser.feed(text.lstrip())
        parser.close()
    except ParseError as error:
        raise FileRefused.because(f"The XML is damaged: {error}.") from None
    if not (found := collector.found):
        raise FileRefused.because("This XML is not a camt.053, camt.052 or camt.054.")
    chosen = choose_account({owner for owner, *_ in found}, currency, wanted)
    return [
        _statement(chosen, element, entries, currency)
        for owner, element, entries in found
        if owner == (chosen, currency.code)
    ]


def _text(element: Element, *paths: str) -> str:
    return next(filter(None, (element.findtext(path, "").strip() for path in paths)), "")


def _figure(element: Element, *dates: str) -> _Figure:
    amount = element.find("Amt")
    return _Figure(
        _text(element, "Amt"),
        "" if amount is None else amount.get("Ccy", "").upper(),
        _text(element, "CdtDbtInd"),
        _text(element, *(f"{name}/{kind}" for name in dates for kind in ("Dt", "DtTm"))),
    )


def _owner(statement: Element, entries: list[_Entry]) -> tuple[str, str]:
    held = [_figure(each).currency for each in statement.findall("Bal")]
    code = _text(statement, "Acct/Ccy").upper()
    if code in ("", "XXX"):  # an account of many currencies
        code = next(iter(held), entries[0].figure.currency if entries else "")
    elif held and code not in held:
        raise FileRefused.because(
            f"An account in {quoted(code)} has balances in {quoted(held[0])}. The file is damaged."
        )
    return _text(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id"), code


def _entry(entry: Element) -> _Entry:
    """A batch stays one line, as the bank booked it, and names its parts' references."""
    figure = _figure(entry, "BookgDt", "ValDt")
    party = "Dbtr" if (figure.side == "CRDT") != (_text(entry, "RvslInd") == "true") else "Cdtr"
    texts, references, more = list[str](), list[str](), list[str]()
    parts = entry.findall("NtryDtls/TxDtls")
    for part in parts:
        texts += _names(part, party) or _names(part, "Cdtr" if party == "Dbtr" else "Dbtr")
        texts += _all(part, _TEXTS)
        references += filter(first_reference, _all(part, _REFERENCES))
        more += _all(part, _MORE_REFERENCES)
    batch = _text(entry, "NtryDtls/Btch/PmtInfId")
    references.insert(0 if len(parts) > 1 else len(references), batch)
    line = worded(date.min, 0, [*texts, _text(entry, "AddtlNtryInf")], references)
    description = tidy(
        line.description, *(x for x in more if first_reference(x) not in ("", *references))
    )
    bank_id = _text(entry, "AcctSvcrRef")
    return _Entry(
        _text(entry, "Sts/Cd", "Sts/Prtry", "Sts"),
        figure,
        (description, line.reference, first_reference(bank_id)),
    )


def _all(element: Element, paths: list[str]) -> list[str]:
    return [each.text for path in paths for each in element.findall(path) if each.text]


def _names(part: Element, party: str) -> list[str]:
    """Of the party, and of the one for whom it paid or was paid."""
    roles = (party, f"Ultmt{party}")
    return _all(part, [f"RltdPties/{role}/{name}" for role in roles for name in ("Nm", "Pty/Nm")])


def _statement(
    account: str, statement: Element, entries: list[_Entry], currency: Currency
) -> BankStatement:
    name, lines = f"Statement {quoted(_text(statement, 'Id'))}", []
    for number, entry in enumerate(entries, 1):
        with reading(f"{name}, entry {number}"):
            if entry.status == "BOOK":
                lines.append(BankLine(*entry.figure.read(currency), *entry.texts))
            elif entry.status not in ("PDNG", "INFO", "FUTR"):
                raise BadCell(f"Its status {quoted(entry.status)} is not known.")
    with reading(name):
        found = _between_balances(statement, lines, currency)
    found.bank_account = account
    if len(lines) < len(entries):
        found.notes.append("Entries that are not yet booked are left out.")
    return found


def _between_balances(element: Element, lines: list[BankLine], currency: Currency) -> BankStatement:
    balances: dict[str, list[_Figure]] = {}
    for each in element.findall("Bal"):
        kind = _text(each, "Tp/CdOrPrtry/Cd", "Tp/CdOrPrtry/Prtry", "Tp/Cd")
        balances.setdefault(kind, []).append(_figure(each, "Dt"))
    interim = balances.get("ITBD", [])  # of a report, or where a statement is split into pages
    closings = balances.get("CLBD") or interim[-1:]
    openings = balances.get("OPBD") or balances.get("PRCD")
    openings = openings or (interim if "CLBD" in balances else interim[:-1])
    if not closings:
        if openings and element.tag == "Stmt":
            raise BadCell("It has an opening balance, and lacks its closing balance (CLBD).")
        days = [line.day for line in lines] or [iso_day(_text(element, "CreDtTm"))]
        return BankStatement(min(days), max(days), lines)
    last, closing = closings[-1].read(currency)
    if openings:
        first, opening = openings[0].read(currency)
        first += timedelta("OPBD" not in balances)
        found = BankStatement(first, last, lines, opening, closing)
        # A report may give the day's opening balance, and only the entries since the last report.
        if element.tag == "Stmt" or "CLBD" in balances or opening + found.net == closing:
            return found
        return BankStatement(first, last, lines, notes=["Its entries are only part of the day's."])
    start = _text(element, "FrToDt/FrDtTm")
    found = BankStatement(iso_day(start) if start else last, last, lines)
    found.close_at(closing)
    found.notes.append("It has no opening balance, so that is the closing less the lines.")
    return found
