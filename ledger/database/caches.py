"""Remembering, in the process, look-ups whose answers change never, or only by a correction."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Generic, TypeVar
from weakref import WeakSet

from django.db import connection

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

_MOST = 20_000


class FixedRowCache(Generic[Key, Value]):
    """For rows that are never removed. A miss is not remembered.

    Whoever remembers a column that can be corrected must check it under the chart's lock.
    """

    def __init__(self) -> None:
        self._known: dict[Key, Value] = {}
        _caches.add(self)

    def find(
        self, keys: Iterable[Key], read: Callable[[list[Key]], Mapping[Key, Value]]
    ) -> dict[Key, Value]:
        found, missing = {}, []
        for key in set(keys):
            if (value := self._known.get(key)) is None:
                missing.append(key)
            else:
                found[key] = value
        if missing:
            found.update(fresh := read(missing))
            # Inside a transaction, a row may be one that is about to be rolled back.
            if not connection.in_atomic_block:
                if len(self._known) > _MOST:
                    self._known.clear()
                self._known.update(fresh)
        return found


_caches: WeakSet[FixedRowCache[Any, Any]] = WeakSet()


def forget_all() -> None:
    """After a correction, or when the server went away: the next may lack the latest rows."""
    for cache in _caches:
        cache._known.clear()
