"""Finding a table's header and rows."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import dropwhile, islice
from typing import NamedTuple

from ledger.files import limits
from ledger.files.choices import Choices
from ledger.files.delimited import delimited_grids
from ledger.files.grids import Cell, Grid
from ledger.files.problems import FileRefused, Problem, Question, quoted
from ledger.files.workbooks import is_workbook, sheet_grids

HEADER_WITHIN = 50  # rows that hold anything
NO_COLUMN = "-"

Remembered = Mapping[str, Mapping[str, str]]  # by `signature`

_TOTALS = re.compile(
    r"(grand |sub ?-?)?(totals?|sum|summe|gesamt(summe)?|totaal|totale|totaux|suma)[:.]?(\s.*)?",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"[(\[](.*?)[)\]]")


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    synonyms: str = ""  # with commas between, the best first; the key and the label come before
    required: bool = False
    figure: bool = False  # holds amounts, so a totals row may fill it


@dataclass(frozen=True)
class Layout:
    """A kind of table."""

    name: str
    columns: Sequence[Column]
    one_of: Sequence[Sequence[str]] = ()  # sets of keys, of which one must be there in full


class Row(NamedTuple):
    number: int
    cells: tuple[Cell, ...]  # in the order of `Table.places`


@dataclass
class Table:
    headings: list[str]
    places: dict[str, int]  # each key that was found, with its index among the headings
    delimiter: str  # a key of DELIMITERS, or empty for a workbook
    notes: list[str]  # how the file was read
    rows: list[Row] = field(default_factory=list)
    totals: list[Row] = field(default_factory=list)  # left out of `rows`
    problems: list[Problem] = field(default_factory=list)  # add to these, then `check`

    def __post_init__(self) -> None:
        self._index = {key: index for index, key in enumerate(self.places)}

    def cell(self, row: Row, key: str) -> Cell:
        """Empty text if the file has no such column."""
        index = self._index.get(key)
        return "" if index is None else row.cells[index]

    def text(self, row: Row, key: str) -> str:
        return as_text(self.cell(row, key))

    def heading(self, key: str) -> str:
        if key not in self.places:
            return ""
        return self.headings[self.places[key]] or f"#{self.places[key] + 1}"

    def report(self, row: int, key: str, text: object) -> None:
        self.problems.append(Problem(row, self.heading(key), str(text)))

    def ask(self, question: Question) -> FileRefused:
        return FileRefused(questions=[question], headings=self.headings)

    def check(self) -> None:
        if self.problems:
            ordered = sorted(self.problems, key=lambda problem: problem.row or 0)
            raise FileRefused(ordered, headings=self.headings)


def as_text(cell: Cell) -> str:
    """A workbook holds the code 1000 as the number 1000.0."""
    if not isinstance(cell, str):
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if "\r" in cell:
        cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    if cell.startswith("'") and cell[1:].lstrip().startswith(("=", "+", "-", "@")):
        return cell[1:]  # how an export keeps text from being taken for a formula
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]  # how an export keeps leading zeros
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell)


def plain(heading: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading).casefold()))


def signature(headings: Sequence[str]) -> str:
    """The same for files with the same header."""
    return sha256("|".join(map(plain, headings)).rstrip("|").encode()).hexdigest()


class _Header(NamedTuple):
    grid: Grid
    number: int
    headings: list[str]
    found: dict[str, list[int]]  # more than one place is a tie

    @property
    def merit(self) -> tuple[int, int]:
        known = len(self.found)
        return known if known > 1 else 0, sum(map(bool, self.headings))


def read_table(
    data: bytes, layout: Layout, choices: Choices, remembered: Remembered | None = None
) -> Table:
    if unknown := choices.columns.keys() - {column.key for column in layout.columns}:
        keys = ", ".join(column.key for column in layout.columns)
        raise FileRefused.because(f"There is no column {quoted(min(unknown))} to map: use {keys}.")
    limits.check_size(len(data))
    grids = (
        sheet_grids(data, choices.sheet) if is_workbook(data) else delimited_grids(data, choices)
    )
    header = _find_header(grids, layout, choices, remembered or {})
    _check_columns(header, layout, choices)
    places = {key: found[0] for key, found in header.found.items()}
    grid, headings = header.grid, header.headings
    delimiter = grid.value if grid.choice == "delimiter" else ""
    table = Table(
        headings, places, delimiter, [f"{grid.description}; header in row {header.number}."]
    )
    used = ", ".join(f"{key} from {quoted(table.heading(key))}" for key in places)
    table.notes.append(f"Columns: {used}.")
    if unused := [name for at, name in enumerate(headings) if name and at not in places.values()]:
        table.notes.append(f"Columns not used: {', '.join(map(quoted, unused[:20]))}.")
    _read_rows(table, header, layout)
    return table


def _find_header(
    grids: Sequence[Grid], layout: Layout, choices: Choices, remembered: Remembered
) -> _Header:
    best, failures = [], []
    for grid in grids:
        candidates = []
        try:
            for number, cells in islice(grid.lines(), HEADER_WITHIN):
                headings = [as_text(cell)[:200] for cell in cells[:1000]]
                mapping = {**remembered.get(signature(headings), {}), **choices.columns}
                candidates.append(
                    _Header(grid, number, headings, _match(headings, layout, mapping))
                )
        except FileRefused as refusal:
            failures.append(refusal)
        if candidates:
            complete = (each for each in candidates if not _missing(each, layout))
            best.append(next(complete, None) or max(candidates, key=lambda each: each.merit))
    if not best:
        raise failures[0] if failures else FileRefused.because("The file holds no rows.")
    fitting = [each for each in best if not _missing(each, layout)]
    if best[0].grid.choice == "sheet" and len(rivals := fitting or best) > 1:
        options = [(each.grid.value, f"header in row {each.number}") for each in rivals]
        text = "More than one sheet could be meant. Which is it?"
        raise FileRefused(questions=[Question("sheet", text, options)])
    return max(fitting or best, key=lambda each: each.merit)


def _match(
    headings: Sequence[str], layout: Layout, mapping: Mapping[str, str]
) -> dict[str, list[int]]:
    names = [plain(heading) for heading in headings]
    bare = [plain(_BRACKETED.sub("", heading)) for heading in headings]  # "Debit (USD)"
    mapped = {
        key: [
            at
            for at, name in enumerate(names)
            if wanted == f"#{at + 1}" or (name and name == plain(wanted))
        ]
        for key, wanted in mapping.items()
    }
    taken = {at for places in mapped.values() for at in places}
    found = {}
    for column in layout.columns:
        places = mapped.get(column.key)
        if places is None:
            synonyms = list(map(plain, (column.key, column.label, *column.synonyms.split(","))))
            hits = (
                [at for at, name in enumerate(spelling) if name == synonym and at not in taken]
                for spelling in (names, bare)
                for synonym in filter(None, synonyms)
            )
            places = next(filter(None, hits), [])
            taken.update(places)
        if places:
            found[column.key] = places
    return found


def _missing(header: _Header, layout: Layout) -> list[str]:
    keys = [column.key for column in layout.columns if column.required]
    keys += min(layout.one_of, key=lambda keys: len(set(keys) - header.found.keys()), default=())
    return [key for key in keys if key not in header.found]


def _check_columns(header: _Header, layout: Layout, choices: Choices) -> None:
    asked = [key for key, wanted in choices.columns.items() if wanted != NO_COLUMN]
    missing = {*_missing(header, layout), *(key for key in asked if key not in header.found)}
    places = [at for found in header.found.values() for at in found]
    tied = {
        key for key, found in header.found.items() if len(found) > 1 or places.count(found[0]) > 1
    }
    if keys := missing or tied:
        options = [(column.key, column.label) for column in layout.columns if column.key in keys]
        names = " and ".join(key for key, _ in options)
        cause = "No column was recognised as" if missing else "It is not clear which column is"
        shown = ", ".join(quoted(heading) for heading in header.headings[:20] if heading)
        text = f"{cause} {names}. Row {header.number} has the headings {shown}. Which is meant?"
        raise FileRefused(questions=[Question("columns", text, options)], headings=header.headings)


def _read_rows(table: Table, header: _Header, layout: Layout) -> None:
    places, width, cells_read = list(table.places.values()), len(table.headings), 0
    figures = {column.key for column in layout.columns if column.figure}
    required = [each.key for each in layout.columns if each.required and not each.figure]
    shared: dict[str, str] = {}  # Dates and accounts repeat; one copy of each saves memory.
    short: dict[int, int] = {}  # rows with fewer cells than the header, and how many they have
    below = dropwhile(lambda line: line[0] <= header.number, header.grid.lines())
    for count, (number, cells) in enumerate(below, 1):
        cells_read += max(len(places), len(cells) - cells.count(""))
        limits.check_extent(count, cells_read)
        if cells == table.headings:
            continue
        if any(cell != "" for cell in cells[width:]):
            text = "This row has more cells than the header. A cell may need quotation marks."
            table.problems.append(Problem(number, "", text))
            continue
        picked = (cells[at] if at < len(cells) else "" for at in places)
        row = Row(
            number, tuple(shared.setdefault(c, c) if isinstance(c, str) else c for c in picked)
        )
        needed = [table.cell(row, key) for key in required]
        if _says_total(table.cell(row, "date")) or _is_totals(needed, cells):
            table.totals.append(row)
        else:
            table.rows.append(row)
            if len(cells) <= max(places):
                short[number] = len(cells)
    if figures and len(table.rows) > 1 and not table.totals:
        last = table.rows[-1]
        filled = {key for key in table.places if table.cell(last, key) != ""}
        if filled <= figures:
            table.totals.append(table.rows.pop())
    if short and table.rows:
        _check_short_rows(table, short, layout, header.grid.open_ended)
    if table.totals:
        numbers = ", ".join(str(row.number) for row in table.totals[:20])
        table.notes.append(f"Rows left out as totals: {numbers}.")


def _check_short_rows(
    table: Table, lengths: dict[int, int], layout: Layout, open_ended: bool
) -> None:
    """Some files leave off empty cells at the end. These patterns speak of damage instead."""
    full = [row for row in table.rows if row.number not in lengths]
    number, reach = min(lengths), max(lengths.values())
    lacking = {x.key for x in layout.columns if x.figure and table.places.get(x.key, 0) >= reach}
    if len(lengths) == 1 and open_ended and number == table.rows[-1].number and not table.totals:
        table.report(number, "", "The file may be cut short in this row. If not, end the line.")
    elif not full:
        for key in lacking.difference(*layout.one_of):
            text = "No row reaches this column, so the headings may stand over the wrong cells."
            table.report(number, key, text)
    elif len(lengths) > 1 or len(full) == len(table.rows):
        return
    elif any(all(table.cell(row, key) != "" for row in full) for key in lacking) and len(full) > 1:
        text = "This row has fewer cells than the others, so some may be in the wrong column."
        table.report(number, "", text)


def _is_totals(required: Sequence[Cell], cells: Sequence[Cell]) -> bool:
    """It says so, and has none of what a real row must have."""
    return all(cell == "" or _says_total(cell) for cell in required) and any(
        map(_says_total, cells)
    )


def _says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and _TOTALS.fullmatch(cell) is not None
