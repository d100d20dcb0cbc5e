"""What is due has happened: apps register what they must book before the books are read."""

from collections.abc import Callable
from contextvars import ContextVar

from ledger.models import Tenant

_bookers: list[Callable[[Tenant], object]] = []
_finders: list[Callable[[Tenant], object]] = []
_booked = ContextVar("booked", default=False)


def register(booker: Callable[[Tenant], object], finder: Callable[[Tenant], object]) -> None:
    """Each answers with something true if anything was due. `finder` only reads."""
    _bookers.append(booker)
    _finders.append(finder)


def book_due(tenant: Tenant) -> None:
    """Call this, outside any database transaction, before reading or closing a tenant's books."""
    booked = [booker(tenant) for booker in _bookers]
    _booked.set(any(booked))


def has_just_booked() -> bool:
    """Whether this thread's last `book_due` wrote anything."""
    return _booked.get()


def is_anything_due(tenant: Tenant) -> bool:
    return any(finder(tenant) for finder in _finders)
