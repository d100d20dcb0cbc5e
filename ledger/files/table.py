"""A table's rows, read under its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import dropwhile
from typing import NamedTuple

from ledger.files import limits
from ledger.files.choices import Choices
from ledger.files.grids import Cell, as_text
from ledger.files.headers import Header, Layout, Remembered, find_header
from ledger.files.problems import FileRefused, Problem, Question, quoted

_TOTALS = re.compile(
    r"(grand |sub ?-?)?(totals?|sum|summe|gesamt(summe)?|totaal|totale|totaux|suma|totalt|totais"
    r"|razem|yhteensä|celkem|итого)[:.]?(\s.*)?",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"\W*(\w{1,3}\W+)?[0-9]")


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
        index = self._index.get(key)
        return "" if index is None else as_text(row.cells[index])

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


def read_table(
    data: bytes, layout: Layout, choices: Choices, remembered: Remembered | None = None
) -> Table:
    return table_under(find_header(data, layout, choices, remembered or {}), layout)


def table_under(header: Header, layout: Layout) -> Table:
    places = {key: found[0] for key, found in header.found.items()}
    grid, headings = header.grid, header.headings
    delimiter = grid.value if grid.choice == "delimiter" else ""
    where = f"header in row {header.number}" if any(headings) else "no header"
    table = Table(headings, places, delimiter, [f"{grid.description}; {where}."])
    used = ", ".join(f"{key} from {quoted(table.heading(key))}" for key in places if key[0] != "#")
    table.notes.append(f"Columns: {used}.")
    if unused := [name for at, name in enumerate(headings) if name and at not in places.values()]:
        table.notes.append(f"Columns not used: {', '.join(map(quoted, unused[:20]))}.")
    _read_rows(table, header, layout)
    return table


def _read_rows(table: Table, header: Header, layout: Layout) -> None:
    places, width, cells_read = list(table.places.values()), len(table.headings), 0
    figures = {column.key for column in layout.columns if column.figure}
    required = [each.key for each in layout.columns if each.required and not each.figure]
    reach = max(places)
    share = dict[str, str]().setdefault  # Dates and accounts repeat; one copy saves memory.
    short: dict[int, int] = {}  # rows with fewer cells than the header, and how many they have
    below = dropwhile(lambda line: line[0] <= header.number, header.grid.lines())
    for count, (number, cells) in enumerate(below, 1):
        cells_read += max(len(places), len(cells) - cells.count(""))
        limits.check_extent(count, cells_read)
        if cells == table.headings:
            continue
        beyond = cells[width:]
        if beyond.count("") < len(beyond) and not (layout.prose and _is_text(cells)):
            text = "This row has more cells than the header. A cell may need quotation marks."
            table.problems.append(Problem(number, "", text))
            continue
        whole = cells if len(cells) > reach else cells + [""] * (reach + 1)
        picked = [share(c, c) if isinstance(c := whole[at], str) else c for at in places]
        row = Row(number, tuple(picked))
        if _says_total(table.cell(row, "date")) or _is_totals(table, row, required, cells):
            table.totals.append(row)
        else:
            table.rows.append(row)
            if len(cells) <= reach and not (layout.prose and _is_prose(table, row, figures)):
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


def _is_text(cells: Sequence[Cell]) -> bool:
    """A sentence whose commas were taken for delimiters."""
    return all(isinstance(cell, str) and not _NUMERIC.match(cell) for cell in cells)


def _is_prose(table: Table, row: Row, figures: set[str]) -> bool:
    return not any(_NUMERIC.match(table.text(row, key)) for key in ("date", *figures))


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


def _is_totals(table: Table, row: Row, required: Sequence[str], cells: Sequence[Cell]) -> bool:
    """It says so, and has none of what a real row must have."""
    for key in required:
        if (cell := table.cell(row, key)) != "" and not _says_total(cell):
            return False
    return any(map(_says_total, cells))


def _says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and _TOTALS.fullmatch(cell) is not None
