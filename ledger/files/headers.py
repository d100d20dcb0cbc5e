"""Finding the row that names a layout's columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from itertools import islice
from typing import NamedTuple

from ledger.files import limits
from ledger.files.choices import Choices
from ledger.files.delimited import delimited_grids
from ledger.files.grids import Grid, as_text, plain
from ledger.files.problems import FileRefused, Question, quoted
from ledger.files.workbooks import is_workbook, sheet_grids

HEADER_WITHIN = 50  # rows that hold anything
NO_COLUMN = "-"

Remembered = Mapping[str, Mapping[str, str]]  # by `signature`

_BRACKETED = re.compile(r"[(\[\uff08](.*?)[)\]\uff09]")
UNIT = re.compile(  # "Betrag in EUR"
    r"[ _](?:in |en |em |w )?"
    r"(EUR|USD|GBP|CHF|PLN|SEK|NOK|DKK|CZK|HUF|RON|BRL|MXN|CAD|AUD)(?:OS?)?$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    synonyms: str = ""  # with commas between, the best first; the key and the label come before
    required: bool = False
    figure: bool = False  # holds amounts, so a totals row may fill it
    more: str = ""  # tried on the headings that no column's synonyms took


@dataclass(frozen=True)
class Layout:
    """A kind of table."""

    name: str
    columns: Sequence[Column]
    one_of: Sequence[Sequence[str]] = ()  # sets of keys, of which one must be there in full
    prose: bool = False  # it may have rows of text alone, and several columns of one text


def signature(headings: Sequence[str]) -> str:
    """The same for files with the same header."""
    return sha256("|".join(map(plain, headings)).rstrip("|").encode()).hexdigest()


class Header(NamedTuple):
    grid: Grid
    number: int
    headings: list[str]
    found: dict[str, list[int]]  # more than one place is a tie
    mapped: frozenset[str] = frozenset()  # the keys that somebody chose a column for
    by_more: frozenset[str] = frozenset()

    @property
    def merit(self) -> tuple[int, int]:
        known = len(self.found)
        return known if known > 1 else 0, sum(map(bool, self.headings))


def find_header(data: bytes, layout: Layout, choices: Choices, remembered: Remembered) -> Header:
    if unknown := choices.columns.keys() - {column.key for column in layout.columns}:
        keys = ", ".join(column.key for column in layout.columns)
        raise FileRefused.because(f"There is no column {quoted(min(unknown))} to map: use {keys}.")
    limits.check_size(len(data))
    grids = (
        sheet_grids(data, choices.sheet) if is_workbook(data) else delimited_grids(data, choices)
    )
    header = _best_header(grids, layout, choices, remembered)
    _check_columns(header, layout, choices)
    return header


def _best_header(
    grids: Sequence[Grid], layout: Layout, choices: Choices, remembered: Remembered
) -> Header:
    best, failures = [], []
    for grid in grids:
        candidates = []
        try:
            for number, cells in islice(grid.lines(), HEADER_WITHIN):
                headings = [as_text(cell)[:200] for cell in cells[:1000]]
                mapping = {**remembered.get(signature(headings), {}), **choices.columns}
                found = _match(headings, layout, mapping)
                more = _match_more(headings, layout, mapping, found)
                candidates.append(
                    Header(
                        grid, number, headings, found | more, frozenset(mapping), frozenset(more)
                    )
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
            synonyms = _names(column.key, column.label, column.synonyms)
            hits = (
                [at for at, name in enumerate(spelling) if name == synonym and at not in taken]
                for spelling in (names, bare)
                for synonym in synonyms
            )
            places = next(filter(None, hits), [])
            taken.update(places)
        if places:
            found[column.key] = _untied(places, column, layout)
    return found


def _match_more(
    headings: Sequence[str], layout: Layout, mapping: Mapping[str, str], known: dict[str, list[int]]
) -> dict[str, list[int]]:
    taken, found = {at for places in known.values() for at in places}, {}
    spellings: dict[str, list[int]] = {}
    for at, heading in enumerate(headings):
        spellings.setdefault(plain(UNIT.sub("", _BRACKETED.sub("", heading))), []).append(at)
    for column in layout.columns:
        if column.more and column.key not in known and column.key not in mapping:
            hits = (
                [at for at in spellings.get(name, ()) if at not in taken]
                for name in _names(column.key, column.label, column.synonyms, column.more)
            )
            if places := next(filter(None, hits), []):
                found[column.key] = _untied(places, column, layout)
                taken.update(places)
    return found


@cache
def _names(*lists: str) -> list[str]:
    return list(filter(None, map(plain, ",".join(lists).split(","))))


def _untied(places: list[int], column: Column, layout: Layout) -> list[int]:
    return places[:1] if layout.prose and not (column.required or column.figure) else places


def _missing(header: Header, layout: Layout) -> list[str]:
    keys = [column.key for column in layout.columns if column.required]
    keys += min(layout.one_of, key=lambda keys: len(set(keys) - header.found.keys()), default=())
    return [key for key in keys if key not in header.found]


def _check_columns(header: Header, layout: Layout, choices: Choices) -> None:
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
