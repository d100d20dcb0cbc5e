"""What is due has happened: apps add what they must book before the books are read."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple

from ledger.access import rights
from ledger.additions import gathered
from ledger.models import Tenant

_booked = ContextVar("booked", default=False)


class DueWork(NamedTuple):
    """Each answers with something true if anything was due. `find` only reads."""

    book: Callable[[Tenant], object]
    find: Callable[[Tenant], object]


def book_due(tenant: Tenant) -> None:
    """Call this, outside any database transaction, before reading or closing a tenant's books."""
    with rights.calling_with(None):
        booked = [work.book(tenant) for work in gathered("due_work")]
    _booked.set(any(booked))


def has_just_booked() -> bool:
    """Whether this thread's last `book_due` wrote anything."""
    return _booked.get()


def is_anything_due(tenant: Tenant) -> bool:
    return any(work.find(tenant) for work in gathered("due_work"))
