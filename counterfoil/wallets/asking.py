"""From a method's arguments to the function of the same name, and from its result to a record."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from inspect import signature
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from counterfoil.calling import ACTOR, call
from counterfoil.wallets.arguments import checked
from counterfoil.wallets.records import Page
from counterfoil.wallets.showing import show

if TYPE_CHECKING:
    from ledger.models import Tenant

Record = TypeVar("Record")


@dataclass(frozen=True)
class Asking:
    """Each method hands over itself and its `locals()`. What needs Django is imported late."""

    _tenant: "Tenant"

    def _write(self, method: Callable[..., Record], given: dict[str, Any]) -> Record:
        from counterfoil.wallets import queries
        from wallets.calls import writes
        from wallets.calls.call import Call

        values = _checked(method, given)
        key = values.pop("idempotency_key", None)
        dry_run = values.pop("dry_run", False)
        write = getattr(writes, method.__name__)
        in_path = [values.pop(name) for name in list(signature(write).parameters)[1:]]

        def asked_key(required: bool) -> str | None:
            return (key or "") if required else key

        def work() -> Record:
            done = write(Call(self._tenant, ACTOR, lambda: values, asked_key), *in_path)
            return _record(method, queries.answer(done))

        return call(work, dry_run=dry_run)

    def _read(self, method: Callable[..., Record], given: dict[str, Any]) -> Record:
        from ledger.reading.due import book_due

        values = _checked(method, given)
        read = getattr(import_module("counterfoil.wallets.queries"), method.__name__)
        call(lambda: book_due(self._tenant))
        return call(lambda: _record(method, read(self._tenant, **values)), reads=True)


def _checked(method: Any, given: dict[str, Any]) -> dict[str, Any]:
    named = {name: value for name, value in given.items() if name not in ("self", "more")}
    return checked(method.__func__, named | given.get("more", {}))


def _record(method: Callable[..., Record], found: Any) -> Record:
    kind: Any = method.__annotations__["return"]
    record: Any
    if getattr(kind, "__origin__", None) is Page:
        rows = show(list[*get_args(kind)], found.rows)  # type: ignore[misc]
        record = Page(data=rows, next_cursor=found.next_cursor)
    else:
        record = show(kind, found)
    return record  # type: ignore[no-any-return]
