"""Dates as people write them."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time

from ledger.files.choices import DATE_ORDERS, Choices
from ledger.files.grids import Cell, as_text, plain
from ledger.files.problems import BadCell, Question, quoted
from ledger.files.table import Table
from ledger.validation import YEARS

_MONTH_NAMES = [
    "january januar janvier enero gennaio januari janeiro stycznia styczen",
    "february februar fevrier febrero febbraio februari fevereiro lutego luty",
    "march marz mrz mars marzo maart mrt marco marca marzec marts",
    "april avril abril aprile kwietnia kwiecien",
    "may mai mayo maggio mei maio maja",
    "june juni juin junio giugno junho czerwca czerwiec",
    "july juli juillet julio luglio julho lipca lipiec",
    "august aout agosto augustus augusti sierpnia sierpien",
    "september septembre septiembre settembre setembro wrzesnia wrzesien",
    "october oktober octobre octubre ottobre outubro pazdziernika",
    "november novembre noviembre novembro listopada",
    "december dezember decembre diciembre dicembre dezembro desember grudnia grudzien",
]
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_TIME = re.compile(
    r"(?:T|,? +)([0-9]{1,2})(:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?) ?(?:([AP])M)? ?"
    r"(Z|UTC|GMT|[+-][0-9]{2}(?::?[0-9]{2})?)?$",
    re.IGNORECASE,
)
_ORDINAL = re.compile(r"(?<=[0-9])(st|nd|rd|th)\b|\b(of|de)\b", re.IGNORECASE)
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+|[^\s,./\-年月日]")
_LAST_CENTURY_FROM = 70


@dataclass
class Dates:
    """A file's way of writing dates."""

    order: str
    _known: dict[str, date] = field(default_factory=dict)

    def read(self, cell: Cell) -> date:
        """A `datetime` if the cell has a time, and aware if it has an offset. Raises `BadCell`."""
        if isinstance(cell, date):
            found: date | None = cell
        elif not (text := as_text(cell)):
            raise BadCell("The date is missing.")
        elif (found := self._known.get(text)) is None:
            if (found := _parse(text, self.order)) is None:
                if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
                    raise BadCell(
                        f"{quoted(text)} looks like a spreadsheet's day number, which has two "
                        "meanings four years apart. Format the column as dates."
                    )
                other = any(_parse(text, order) for order in DATE_ORDERS)
                how = f" in the order {DATE_ORDERS[self.order].lower()}" if other else ""
                raise BadCell(f"{quoted(text)} is not a date{how}. Write it like 2026-03-31.")
            self._known[text] = found
        if found is None or found.year not in YEARS:
            raise BadCell(f"{quoted(cell)} is not in the years {YEARS[0]} to {YEARS[-1]}.")
        if isinstance(found, datetime) and not found.tzinfo and found.time() == time():
            return found.date()
        return found


def read_dates(table: Table, keys: list[str], choices: Choices) -> Dates:
    """Decide the order from every cell of these columns, or raise the question."""
    if choices.date_order:
        table.notes.append(f"Dates are {DATE_ORDERS[choices.date_order].lower()}, as chosen.")
        return Dates(choices.date_order)
    first: dict[str, tuple[int, str]] = {}
    for row in table.rows:
        for key in keys:
            if isinstance(cell := table.cell(row, key), str) and cell:
                first.setdefault(as_text(cell), (row.number, key))
    # Year first with two digits is considered only as it is usually written: 26-03-04.
    readings = {
        text: {
            order: day
            for order in DATE_ORDERS
            if (day := _parse(text, order))
            if order != "ymd" or re.match(r"[0-9]{2}-[0-9]{2}-[0-9]{2}\b", text)
        }
        for text in first
        if not re.match(r"[0-9]{4}\b", text)
    }
    votes = {order: sum(order in days for days in readings.values()) for order in DATE_ORDERS}
    orders = [order for order in votes if votes[order] == max(votes.values())]
    if "dmy" in orders and all("." in text[:3] for text in readings):
        orders = ["dmy"]  # Points go with the day first, in every country that uses them.
    for text, days in readings.items():
        meanings = {order: days[order] for order in orders if order in days}
        if len(set(meanings.values())) > 1:
            number, key = first[text]
            options = [
                (order, f"{DATE_ORDERS[order]}: {day.day} {day:%B %Y}")
                for order, day in meanings.items()
            ]
            doubt = (
                f"Row {number}, column {table.heading(key)}: {quoted(text)} is ambiguous, and no "
                "other date settles it. Which date order is meant?"
            )
            raise table.ask(Question("date_order", doubt, options))
    if len(orders) == 1 and readings:
        table.notes.append(f"Dates are {DATE_ORDERS[orders[0]].lower()}.")
    return Dates(orders[0])


def is_date(cell: Cell) -> bool:
    """In any order."""
    return isinstance(cell, date) or any(_parse(as_text(cell), order) for order in DATE_ORDERS)


def is_month(word: str) -> bool:
    with suppress(ValueError):
        return bool(_month(word))
    return False


def _parse(text: str, order: str) -> date | None:
    if len(text) > 60:
        return None
    text = _WEEKDAY.sub("", " ".join(text.removeprefix("'").split()), count=1)
    clock = _TIME.search(text)
    with suppress(ValueError, OverflowError):
        day = _day(text[: clock.start()] if clock else text, order)
        if not clock:
            return day
        hour, rest, half, offset = clock.groups("")
        hours = int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)
        offset = "Z" if offset.isalpha() else offset
        return datetime.fromisoformat(f"{day}T{hours:02}{rest}{offset}")
    return None


def _day(text: str, order: str) -> date:
    if re.fullmatch("(19|20)[0-9]{6}", text):
        return date.fromisoformat(text)
    parts = _TOKEN.findall(_ORDINAL.sub(" ", re.sub("[年月日]", " ", text)))
    named = [at for at, part in enumerate(parts) if part.isalpha()]
    if len(parts) != 3 or named not in ([], [0], [1]):
        raise ValueError(text)
    if named:
        parts[named[0]] = str(_month(parts[named[0]]))
        order = "mdy" if named == [0] else "dmy"
    fields = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=True))
    year = int(fields["y"])
    if len(fields["y"]) == 2:
        year += 1900 if year >= _LAST_CENTURY_FROM else 2000
    elif len(fields["y"]) != 4:
        raise ValueError(text)
    return date(year, int(fields["m"]), int(fields["d"]))


def _month(word: str) -> int:
    start = plain(word)
    (month,) = (
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(start) > 2 and any(name.startswith(start) for name in names.split())
    )
    return month
