"""One way in which a file can be cut into cells: there is one per delimiter, or one per sheet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta

Cell = str | int | float | date | time | timedelta
Lines = Iterator[tuple[int, list[Cell]]]

PADDING = " \t\r\n\xa0\u200b\u200e\u200f\u202f\u2009\u3000"


@dataclass(frozen=True)
class Grid:
    choice: str  # "delimiter" or "sheet"
    value: str
    description: str
    lines: Callable[[], Lines]  # the rows that hold anything, trimmed, with their numbers
    open_ended: bool = False  # the last row has no line break, as when a file is cut
