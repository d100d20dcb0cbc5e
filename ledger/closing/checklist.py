"""What is still open before a book is closed. It only warns: a person decides."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from ledger.models import Book


class Item(NamedTuple):
    title: str
    is_open: bool
    detail: str
    url: str = ""  # the page on which to deal with it


Check = Callable[[Book, date], Item | None]

_checks: list[Check] = []


def register(check: Check) -> Check:
    """Add a check of a book through a day. It gives None where it does not apply."""
    _checks.append(check)
    return check


def checklist(book: Book, through: date) -> list[Item]:
    """Open items first."""
    items = [item for check in _checks if (item := check(book, through))]
    return sorted(items, key=lambda item: not item.is_open)


def tally(title: str, count: int, advice: str, url: str = "") -> Item:
    """An item that is open while there are any of something."""
    return Item(title, count > 0, f"{count:,} open. {advice}" if count else "None.", url)
