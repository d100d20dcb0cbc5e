"""What is still open before a book is closed. It only warns: a person decides."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from ledger.additions import gathered
from ledger.models import Book


class Item(NamedTuple):
    title: str
    is_open: bool
    detail: str
    url: str = ""  # the page on which to deal with it


# A check of a book through a day. It gives None where it does not apply.
Check = Callable[[Book, date], Item | None]


def checklist(book: Book, through: date) -> list[Item]:
    """Open items first."""
    items = [item for check in gathered("checklist") if (item := check(book, through))]
    return sorted(items, key=lambda item: not item.is_open)


def tally(title: str, count: int, advice: str, url: str = "") -> Item:
    """An item that is open while there are any of something."""
    return Item(title, count > 0, f"{count:,} open. {advice}" if count else "None.", url)
