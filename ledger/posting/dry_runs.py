"""A dry run is the real work, rolled back, so that the two cannot differ."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import transaction

from ledger import ids
from ledger.posting.locks import locking

_under_way = ContextVar("dry_run", default=False)


@contextmanager
def dry_run() -> Iterator[None]:
    token = _under_way.set(True)
    try:
        with locking():
            yield
            transaction.set_rollback(True)
    finally:
        _under_way.reset(token)


def is_under_way() -> bool:
    return _under_way.get()


def stand_in_key() -> str | None:
    """For a request that has no idempotency key. None unless this is a dry run."""
    return f"dry-run:{ids.new_id()}" if is_under_way() else None
