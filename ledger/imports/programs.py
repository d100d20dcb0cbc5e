"""QuickBooks' and Xero's exports, which are laid out for the eye, read as plain tables."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import dropwhile, takewhile
from typing import NamedTuple

from ledger.files import limits
from ledger.files.choices import Choices
from ledger.files.dates import Dates
from ledger.files.grids import Cell, Lines, as_text, plain
from ledger.files.headers import NO_COLUMN, Header, Layout, Remembered, find_header, signature
from ledger.files.problems import BadCell, FileRefused, quoted
from ledger.files.table import Table, table_under
from ledger.imports.account_names import CODED

_AS_OF = re.compile(r"as (?:of|at) (.*[a-z]{3}.*|[0-9]{4}-.*)", re.IGNORECASE)
_TOTAL = re.compile(r"total(?: for)?(?: (.*?))?( with sub-?accounts| with subs)?", re.IGNORECASE)
_BALANCES = {"beginningbalance", "openingbalance", "closingbalance", "endingbalance", "netmovement"}
_NUMBERS = ("accountnumber", "number", "accnt", "accountno", "no")
_NAMES = ("fullname", "accountfullname", "accountname", "account", "name")
_ACCOUNTS = ("accountfullname", "fullname", "distributionaccount")


class Source(NamedTuple):
    """What a report says of the transaction that a row belongs to."""

    type: str
    name: str


@dataclass
class Reading:
    """A table, and what its file says beside it."""

    table: Table
    as_of: date | None = None
    named_only: bool = False  # a chart whose column of codes holds names
    by_account: bool = False  # a general ledger: one transaction's rows lie apart
    normal_sides: bool = False  # a positive amount raises its account
    sources: dict[int, Source] = field(default_factory=dict)  # by row, for a report


def read(data: bytes, layout: Layout, choices: Choices, remembered: Remembered) -> Reading:
    header = _header(data, layout, choices, remembered)
    names = [plain(heading) for heading in header.headings]
    titles = [
        as_text(cell)
        for _, cells in takewhile(lambda line: line[0] < header.number, header.grid.lines())
        for cell in cells[:20]
    ]
    if layout.name == "journal" and _is_report(names):
        return _Report(header, layout).read()
    if layout.name == "chart" and "detailtype" in names:
        table = table_under(_with(header, _without_captions(header, "type")), layout)
        heading = table.heading("code")
        named = plain(heading) in _NAMES and "#" not in heading and "name" not in table.places
        return Reading(table, named_only=named)
    if layout.name == "opening" and ("trialbalance" in map(plain, titles) or not names[0]):
        header = _with(header, _without_captions(header, "debit", "credit", "balance"))
    return Reading(table_under(header, layout), _as_of(titles))


def _header(data: bytes, layout: Layout, choices: Choices, remembered: Remembered) -> Header:
    """Found again where the headings mean other columns than their words would."""
    found: Header | FileRefused
    try:
        found = find_header(data, layout, choices, remembered)
    except FileRefused as refusal:
        found = refusal
    chosen = {**remembered.get(signature(found.headings), {}), **choices.columns}
    if implied := {k: v for k, v in _implied(found, layout).items() if k not in chosen}:
        # By the header's signature, so that a place is not taken to hold for the titles too.
        meant = {signature(found.headings): implied | chosen}
        return find_header(data, layout, choices, meant)
    if isinstance(found, FileRefused):
        raise found
    return found


def _implied(found: Header | FileRefused, layout: Layout) -> dict[str, str]:
    headings = found.headings
    names = ["number" if each.lower() == "account #" else plain(each) for each in headings]

    def place(*words: str) -> str:
        return next((f"#{names.index(word) + 1}" for word in words if word in names), "")

    if layout.name == "chart":
        number, name = place(*_NUMBERS), place(*_NAMES)
        if "detailtype" not in names or not name or place("code", "accountcode"):
            return {}
        return {"code": number or name, "name": name if number else NO_COLUMN}
    implied = {}
    if layout.name == "opening" and (debit := place("debityeartodate", "ytddebit")):
        implied = {"debit": debit, "credit": place("credityeartodate", "ytdcredit") or NO_COLUMN}
    asked = [key for each in getattr(found, "questions", ()) for key, _ in each.options]
    # Xero's ledger has no column for the account, so its running balance makes room.
    account = place(*_ACCOUNTS) or (place("") if names[:1] == [""] else place("runningbalance", ""))
    if account and "account" in asked and (layout.name == "opening" or _is_report(names)):
        implied["account"] = account
    return implied


def _is_report(names: Sequence[str]) -> bool:
    quickbooks = "num" in names and not {"transactiontype", "type"}.isdisjoint(names)
    return quickbooks or "journalid" in names or {"source", "runningbalance"} <= {*names}


def _as_of(titles: Sequence[str]) -> date | None:
    for match in filter(None, map(_AS_OF.fullmatch, titles)):
        with suppress(BadCell):
            return Dates("dmy").read(match[1])
    return None


def _with(header: Header, lines: list[tuple[int, list[Cell]]]) -> Header:
    return header._replace(grid=replace(header.grid, lines=lambda: iter(lines)))


def _below(header: Header) -> Lines:
    below, cells_read = dropwhile(lambda line: line[0] <= header.number, header.grid.lines()), 0
    for count, line in enumerate(below, 1):
        limits.check_extent(count, cells_read := cells_read + len(line[1]))
        yield line


def _without_captions(header: Header, *keys: str) -> list[tuple[int, list[Cell]]]:
    """Without the rows of one text and nothing else: a section's title, or the footer."""
    needed = [header.found[key][0] for key in keys if key in header.found]
    return [
        (number, _with_account(header, cells))
        for number, cells in _below(header)
        if len(cells) - cells.count("") > 1 or any(cell != "" for cell in _at(cells, needed))
    ]


def _at(cells: list[Cell], places: Sequence[int]) -> Iterator[Cell]:
    return (cells[at] for at in places if at < len(cells))


def _with_account(header: Header, cells: list[Cell]) -> list[Cell]:
    """Xero gives a code and a name, of which either may be missing or the name not unique."""
    names = header.headings
    if "account" not in header.found or not {"Account", "Account Code"} <= {*names}:
        return cells
    at, both = header.found["account"][0], [names.index("Account"), names.index("Account Code")]
    if at != both[0] or len(cells) <= max(both) or cells == names:
        return cells
    name, code = map(as_text, _at(cells, both))
    text = name or code if not (name and code) or _TOTAL.fullmatch(code) else f"{name}{CODED}{code}"
    return [*cells[:at], text, *cells[at + 1 :]]


class _Report:
    """A journal or a general ledger, with sections, subtotals, and cells that are written once."""

    def __init__(self, header: Header, layout: Layout) -> None:
        self.header, self.layout = header, layout
        self.names = names = [plain(heading) for heading in header.headings]
        self.places = {key: found[0] for key, found in header.found.items()}
        for key, words in (("type", ("transactiontype", "type", "source")), ("name", ("name",))):
            if word := next((each for each in words if each in names), ""):
                self.places[key] = names.index(word)
        self.sectioned = names[self.places["account"]] in ("", "runningbalance")
        self.titled = not names[self.places["account"]]  # sections have a column of their own
        self.by_account = self.sectioned or "split" in names
        self.sources: dict[int, Source] = {}
        self.laid_out = "split" in names and "distributionaccount" in names
        self.balances: list[int] = []

    def read(self) -> Reading:
        lines = list(self._lines())
        if not self.laid_out:  # a plain table under a report's headings
            return Reading(table_under(self.header, self.layout))
        table = table_under(_with(self.header, lines), self.layout)
        kind = "general ledger, by account" if self.by_account else "journal report"
        table.notes.append(f"Read as a {kind}, without its titles and totals.")
        if self.sectioned:
            used = f"account from {quoted(table.heading('account'))}"
            table.notes[:] = [n.replace(used, "account from its section") for n in table.notes]
        if self.balances:
            table.notes.append(
                f"Rows left out as balances: {len(self.balances):,}, first row {self.balances[0]}. "
                "Import a trial balance for the opening balances."
            )
        normal = {"split", "transactiontype"} <= {*self.names} and "debit" not in self.places
        return Reading(table, None, False, self.by_account, normal, self.sources)

    def _lines(self) -> Lines:
        places, width = self.places, len(self.names)
        figures = [places[key] for key in ("debit", "credit", "amount") if key in places]
        once = [places[key] for key in ("date", "reference", "type") if key in places]
        texts = (
            cell for _, cells in _below(self.header) for cell in cells if isinstance(cell, str)
        )
        totals = map(_TOTAL.fullmatch, texts)
        parents = {total[1] for total in totals if total and total[2]}
        sections: list[str] = []
        above: list[Cell] = []
        caption = ""
        for number, given in _below(self.header):
            if given == self.header.headings:
                continue
            cells = [*given, *[""] * (width - len(given))]
            label = as_text(cells[places["account"]]) if self.titled else ""
            day = cells[places["date"]]
            first = label or _first(cells)
            has_figures = any(cell != "" for cell in _at(cells, figures))
            dated = day != "" and (has_figures or len(cells) - cells.count("") > 1)
            is_entry = not self.by_account and has_figures and cells[places["account"]] != ""
            if day == first or not (dated or is_entry):
                if total := _TOTAL.fullmatch(first):
                    if total[1] in sections and (total[2] or total[1] not in parents):
                        del sections[len(sections) - 1 - sections[::-1].index(total[1]) :]
                    continue
                if plain(first) in _BALANCES:
                    self.balances.append(number)
                    continue
            if not dated and not has_figures:
                self.laid_out, above, caption = True, [], first
                sections = [*sections[-19:], first] if self.by_account else []
                continue
            if all(cells[at] == "" for at in places.values() if at not in figures):
                above = []  # the transaction's own total
                continue
            if above and not self.by_account and all(cells[at] == "" for at in once):
                self.laid_out = True
                for at in once:
                    cells[at] = above[at]
            if "reference" in places and isinstance(num := cells[places["reference"]], str):
                cells[places["reference"]] = re.sub(r"^([0-9]+)\.0$", r"\1", num)
            above, account = cells, as_text(cells[places["account"]])
            if self.sectioned or (sections and account in ("", sections[-1])):
                self.laid_out = True
                cells[places["account"]] = ":".join(sections)
            kind, name = (as_text(cells[places[k]]) if k in places else "" for k in Source._fields)
            if narration := re.fullmatch(r"ID \d+ (.*)", caption, re.DOTALL):
                name = narration[1]
            self.sources[number] = Source(kind, name)
            yield number, _with_account(self.header, cells)


def _first(cells: list[Cell]) -> str:
    return next((as_text(cell) for cell in cells if cell != ""), "")
