"""What an API key reaches, and what it may do there.

Each route, report, event type and stream filter belongs to the app that defines it, so none has to
declare a scope. What belongs to neither of our apps is only for keys without a limit.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ledger.additions import app_adding, by_name
from ledger.errors import Refusal
from ledger.models.tenants import ApiKey, Right, Scope

_calling: ContextVar[ApiKey | None] = ContextVar("calling_key", default=None)


class Forbidden(Refusal):
    code, status = "forbidden", 403


def reaches(key: ApiKey, app: str | None) -> bool:
    return key.scope in (Scope.ALL, app)


def require_reach(key: ApiKey, app: str | None) -> None:
    if not reaches(key, app):
        limit = Scope(key.scope).label.lower()
        raise Forbidden(f"This API key is for {limit}. Use a key without that limit.")


def require_right(key: ApiKey, right: Right) -> None:
    if right not in key.held_rights:
        raise Forbidden(
            f"This API key may not {right.label}. Use a key that was made with the right "
            f"`{right.value}`."
        )


def event_types(key: ApiKey, asked: Collection[str] = ()) -> list[str]:
    """The types of event to give this key, of those that it asked for. Empty means all."""
    if key.scope == Scope.ALL:
        return list(asked)
    apps = {name: app_adding("event_types", name) for name in by_name("event_types")}
    types = list(asked) or [name for name in apps if reaches(key, apps[name])] or list(apps)
    for name in types:
        require_reach(key, apps[name])
    return types


@contextmanager
def calling_with(key: ApiKey | None) -> Iterator[None]:
    """Whose request this thread is answering. None is for what the books do by themselves."""
    token = _calling.set(key)
    try:
        yield
    finally:
        _calling.reset(token)


def require_caller_reaches(app: str) -> None:
    """For an app's write path, to which a route of another app might lead."""
    if key := _calling.get():
        require_reach(key, app)
