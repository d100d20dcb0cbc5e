"""Settling what each column of a statement's table is, by its cells as well as its heading.

Adyen's gross columns may be in another currency, so its gross is read as the net plus the fees.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, islice

from ledger.files.amounts import stands_for
from ledger.files.choices import Choices
from ledger.files.dates import is_date
from ledger.files.grids import as_text, plain
from ledger.files.headers import UNIT, Header, Remembered, find_header
from ledger.files.problems import FileRefused, Question, quoted
from ledger.files.table import Table, table_under
from ledger.reconciliation.readers import words
from ledger.reconciliation.readers.statement import Currency
from ledger.reconciliation.readers.words import LAYOUT

_HEADING_CURRENCY = re.compile(r"[(\[]([A-Z]{3}|[$€£¥])[)\]]")
_FIGURE = re.compile(r"\W*([A-Z]{1,3}\W*)?[0-9][0-9.,' \xa0]*\W*(\w{1,3}\.?)?")
_SAMPLE_ROWS = 200


@dataclass
class Columns:
    """A table with keys for all of its columns. One that has no name is known as `#3`."""

    table: Table
    amounts: list[str]  # "amount", or "debit" and "credit"
    fees: list[str]
    others: list[str]  # of text, perhaps
    by_more: frozenset[str]
    maker: str  # the processor whose report it is
    net_only: bool  # the amounts are what is left after the fees
    impact: str  # the key of PayPal's column that says whether a row counts

    @cached_property
    def figures(self) -> list[str]:
        rest = [key for key in ("net", "balance") if key in self.table.places]
        return [*self.amounts, *self.fees, *rest]


def read_columns(
    data: bytes, currency: Currency, choices: Choices, remembered: Remembered
) -> Columns:
    header = _without_data(find_header(data, LAYOUT, choices, remembered))
    found, names = dict(header.found), list(map(plain, header.headings))
    for key in _misnamed(header):
        del found[key]
    both = {"debit", "credit"} <= found.keys()
    if not both and "amount" not in found:
        if "net" not in found:
            text = "No column was recognised as amount. Which is meant?"
            question = Question("columns", text, [("amount", "Amount")])
            raise FileRefused(questions=[question], headings=header.headings)
        found["amount"] = found.pop("net")
    for key in ("amount",) if both else ("debit", "credit"):
        found.pop(key, None)
    amounts = ["debit", "credit"] if both else ["amount"]
    maker = next((words.MAKERS[name] for name in names if name in words.MAKERS), "")
    if not maker and "currency" in found and "id" in found:
        maker = "PayPal" if words.GROSS & set(names) and words.NET & set(names) else ""
    if maker == "Adyen" and "fee" not in header.mapped:
        found.pop("fee", None)
    taken = {places[0] for places in found.values()}
    rest = {f"#{at + 1}": at for at in range(len(names)) if at not in taken}
    fees = ["fee"] if "fee" in found else []
    if maker == "Adyen" and "fee" not in header.mapped:
        fees = [key for key, at in rest.items() if names[at] in words.ADYEN_FEES]
    net_only = names[found[amounts[0]][0]] in words.NET or (maker == "Adyen" and both)
    others = [key for key, at in rest.items() if names[at] not in words.NOT_WORDING]
    if net_only and amounts[0] in header.mapped:  # Whoever chose the net wants one line.
        fees = []
    impact = next((key for key, at in rest.items() if names[at] in words.IMPACT), "")
    kept = [key for key in rest if key in (*others, *fees, impact)]
    found = dict(sorted(found.items(), key=lambda each: each[1])) | {x: [rest[x]] for x in kept}
    table = table_under(header._replace(found=found), LAYOUT)
    others = [key for key in others if key not in fees]
    if named := [quoted(name) for key in others if (name := table.heading(key)) != key]:
        table.notes.append(f"Any text in these joins the description: {', '.join(named[:20])}.")
    columns = Columns(table, amounts, fees, others, header.by_more, maker, net_only, impact)
    _check_currency(columns, currency)
    return columns


def _without_data(header: Header) -> Header:
    """Columns that were given by number may have no headings, and then the first row is a line."""
    day, keys = header.found["date"][0], ("amount", "debit", "credit")
    figures = [header.found[key][0] for key in keys if key in header.found]
    sample = list(islice(header.grid.lines(), _SAMPLE_ROWS))
    first = header.number
    if not any(_FIGURE.fullmatch(header.headings[at]) for at in figures):
        dated = (
            row for row in sample if row[0] >= first and any(map(is_date, row[1][day : day + 1]))
        )
        first, cells = next(dated, (0, []))
        # Above the first line may stand a header, or a title that is shorter than the lines.
        named = header.found.keys() - header.mapped or not any(cells[len(header.headings) :])
        if first != header.number and (named or len(cells) != len(sample[-1][1])):
            return header
    found = {key: places for key, places in header.found.items() if key in header.mapped}
    if "date" not in found:
        return header
    width = max(len(cells) for _, cells in sample)
    return header._replace(number=first - 1, headings=[""] * width, found=found)


def _misnamed(header: Header) -> list[str]:
    """A word may mean another thing in another language: Valuta is a currency, or a date."""
    below = dropwhile(lambda line: line[0] <= header.number, header.grid.lines())
    rows = [cells for _, cells in islice(below, _SAMPLE_ROWS)]
    wrong = []
    for key in header.by_more & header.found.keys() & {"currency", "fee", "net", "balance"}:
        at = header.found[key][0]
        cells = [text for row in rows if at < len(row) and (text := as_text(row[at]))]
        if key == "currency":
            fits = [len(text) <= 3 and not text.isdigit() for text in cells]
        else:
            fits = [bool(_FIGURE.fullmatch(text)) for text in cells]
        if cells and not any(fits):
            wrong.append(key)
    return wrong


def _check_currency(columns: Columns, currency: Currency) -> None:
    for key in columns.figures:
        heading = columns.table.heading(key)
        named = _HEADING_CURRENCY.search(heading) or UNIT.search(heading)
        if named and not stands_for(named[1], currency.code):
            raise FileRefused.because(f"The column {quoted(heading)} is not in {currency.code}.")
