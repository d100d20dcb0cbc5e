"""ISO 20022 camt.053, of any version."""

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
)

_SIGNS = {"CRDT": 1, "DBIT": -1}  # A reversal's indicator is already that of its own effect.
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
        elif element.tag == "Stmt":
            self.found.append((_owner(element), element, self._entries))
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
        raise FileRefused.because(
            "This XML is not a camt.053 statement. Interim reports (camt.052) and notifications "
            "(camt.054) are not read."
        )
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


def _owner(statement: Element) -> tuple[str, str]:
    held = [_figure(each).currency for each in statement.findall("Bal")]
    code = _text(statement, "Acct/Ccy").upper()
    if code in ("", "XXX"):  # an account of many currencies
        code = next(iter(held), "")
    elif held and code not in held:
        raise FileRefused.because(
            f"An account in {quoted(code)} has balances in {quoted(held[0])}. The file is damaged."
        )
    return _text(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id"), code


def _entry(entry: Element) -> _Entry:
    """A batch stays one line, as the bank booked it, and names its parts' references."""
    figure = _figure(entry, "BookgDt", "ValDt")
    party = "Dbtr" if (figure.side == "CRDT") != (_text(entry, "RvslInd") == "true") else "Cdtr"
    texts, references = list[str](), list[str]()
    for part in entry.findall("NtryDtls/TxDtls"):
        texts.append(_text(part, f"RltdPties/{party}/Nm", f"RltdPties/{party}/Pty/Nm"))
        texts += [each.text or "" for each in part.findall("RmtInf/Ustrd")]
        paths = ("RmtInf/Strd/CdtrRefInf/Ref", "Refs/EndToEndId", "Refs/ChqNb")
        references += filter(None, (first_reference(_text(part, path)) for path in paths))
    if len(entry.findall("NtryDtls/TxDtls")) > 1 or not references:
        references.insert(0, _text(entry, "NtryDtls/Btch/PmtInfId"))
    description = tidy(*texts, _text(entry, "AddtlNtryInf"), *references[1:])
    return _Entry(
        _text(entry, "Sts/Cd", "Sts/Prtry", "Sts"),
        figure,
        (description, first_reference(references[0]), first_reference(_text(entry, "AcctSvcrRef"))),
    )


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
    balances: dict[str, list[_Figure]] = {}
    for each in statement.findall("Bal"):
        balances.setdefault(_text(each, "Tp/CdOrPrtry/Cd"), []).append(_figure(each, "Dt"))
    interim = balances.get("ITBD", [])  # where a long statement is split into pages
    openings = balances.get("OPBD") or balances.get("PRCD") or interim[:1]
    closings = balances.get("CLBD") or interim[-1:]
    with reading(name):
        if not (openings and closings):
            raise BadCell("It lacks a booked opening (OPBD or PRCD) or closing (CLBD) balance.")
        (first, opening), (last, closing) = openings[0].read(currency), closings[-1].read(currency)
    first += timedelta("OPBD" not in balances)
    notes = ["Entries that are not yet booked are left out."] if len(lines) < len(entries) else []
    return BankStatement(first, last, lines, opening, closing, account, notes)
