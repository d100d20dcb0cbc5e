"""A column that says whether an amount is money in or out."""

from typing import NamedTuple

from ledger.files.choices import Choices
from ledger.files.grids import plain
from ledger.files.problems import Question, quoted
from ledger.files.table import Row
from ledger.reconciliation.readers import words
from ledger.reconciliation.readers.columns import Columns


class Sides(NamedTuple):
    key: str
    signs: dict[str, int]  # by `mark`


def mark(text: str) -> str:
    return plain(text) or text


def find_sides(
    columns: Columns, rows: list[Row], choices: Choices, *, signed: bool
) -> Sides | None:
    """`rows` are those with an amount, and `signed` is whether any of these is negative."""
    table = columns.table
    if "amount" not in columns.amounts or not rows:
        return None
    if "side" in table.places:
        return _named(columns, rows, choices.credit_mark)
    # Any other column gives the side only if it holds nothing else.
    for key in ["type"] if signed else ["type", *columns.others]:
        marks = {mark(table.text(row, key)) for row in rows}
        readings = _readings(marks)
        both = any(len(set(each.values())) > 1 for each in readings)
        # One letter throughout may mean anything, unless it stands under no heading.
        usual = marks <= words.PLAIN_SIDES and (
            min(map(len, marks)) > 1 or table.heading(key) == key
        )
        if key != "type" and not (both or usual):
            continue
        if signed and key == "type" and not marks <= words.PLAIN_SIDES:
            continue
        if readings:
            return _chosen(columns, key, rows, readings, choices.credit_mark)
    return None


def _readings(marks: set[str]) -> list[dict[str, int]]:
    """Each way to take these marks. The usual words are taken as usual."""
    found = []
    for out, into in words.SIDES:
        signs = {each: 1 if each in into else -1 for each in marks}
        if marks <= out | into and signs not in found:
            found.append(signs)
            if (out, into) == words.SIDES[0]:
                break
    return found


def _named(columns: Columns, rows: list[Row], credit: str) -> Sides:
    marks = {mark(columns.table.text(row, "side")) for row in rows} - {""}
    if len(marks) > 2 and not _readings(marks):  # The rows with a stray mark are named later.
        out, into = words.SIDES[0]
        return Sides("side", dict.fromkeys(out, -1) | dict.fromkeys(into, 1))
    return _chosen(columns, "side", rows, _readings(marks), credit)


def _chosen(
    columns: Columns, key: str, rows: list[Row], readings: list[dict[str, int]], credit: str
) -> Sides:
    table = columns.table
    written = {mark(text): text for row in rows if (text := table.text(row, key))}
    if credit and (mark(credit) in written or len(written) < 2):
        return Sides(key, {each: 1 if each == mark(credit) else -1 for each in written})
    if len(readings) == 1:
        return Sides(key, readings[0])
    shown = sorted(written.values())
    options = [(text, f"{quoted(text)} is money in") for text in shown]
    if len(shown) < 2:
        options.append(("none", f"{quoted(shown[0])} is money out"))
    text = (
        f"Row {rows[0].number}, column {table.heading(key)}: it is not clear what is debit and "
        f"what is credit in {' and '.join(map(quoted, shown))}. Which marks money in?"
    )
    raise table.ask(Question("credit_mark", text, options))
