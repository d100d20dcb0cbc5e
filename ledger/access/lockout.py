"""Locking a username after wrong passwords and codes. django-axes keeps the count.

A username has two counts: one for the browsers in which its owner has signed in, and one for all
others. So a stranger locks only strangers out.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from axes.attempts import get_cool_off_threshold
from axes.handlers.proxy import AxesProxyHandler
from axes.models import AccessAttempt
from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Sum
from django.http import HttpRequest

from ledger.access import browsers, spraying
from ledger.audit.sign_ins import record_for_login
from ledger.database import advisory_locks, sql
from ledger.errors import InvalidRequest
from ledger.models import Verb

Proof = TypeVar("Proof")

_ONE_AT_A_TIME = f"SELECT pg_advisory_xact_lock({advisory_locks.SIGN_IN}, hashtext(%(username)s))"


def counted_as(request: HttpRequest, credentials: dict[str, Any] | None) -> str | None:
    """For axes: the name under which this request's failure counts."""
    username: str | None = (credentials or request.POST).get("username")
    return _in_known(username) if username and browsers.is_known(request, username) else username


def attempt(
    request: HttpRequest, username: str, check: Callable[[], Proof | None], password: str = ""
) -> Proof | None:
    """Run `check`, which sends `user_login_failed` if it fails, unless the username is locked.

    Guesses take turns, or any number sent together would all be checked before one was counted.
    Once `axes_locked_out` is set, axes' middleware answers with the lock-out page.
    """
    with transaction.atomic():
        sql.run(_ONE_AT_A_TIME, {"username": username})
        if AxesProxyHandler.is_locked(request, {"username": username}):
            vars(request)["axes_locked_out"] = True
            return None
        by_stranger = password and not browsers.is_known(request, username)
        if by_stranger and spraying.is_sprayed(password):
            vars(request).update(axes_locked_out=True, password_is_sprayed=True)
            return None
        proof = check()
        if by_stranger and proof is None:
            spraying.note_failure(username, password)
        if vars(request)["axes_locked_out"]:
            record_for_login(username, "unknown", Verb.LOCKED_OUT, request)
        return proof


def locked_among(usernames: Iterable[str]) -> set[str]:
    """Those with either count at its limit."""
    counts = {count: name for name in usernames for count in (name, _in_known(name))}
    recent = AccessAttempt.objects.filter(
        username__in=counts, attempt_time__gte=get_cool_off_threshold()
    )
    totals = recent.values("username").annotate(failures=Sum("failures_since_start"))
    locked = totals.filter(failures__gte=settings.AXES_FAILURE_LIMIT)
    return {counts[str(total["username"])] for total in locked}


@transaction.atomic
def unlock(user: User, *, actor: str) -> None:
    if not locked_among([user.username]):
        raise InvalidRequest(f"The login {user} is not locked out.")
    for count in (user.username, _in_known(user.username)):
        AxesProxyHandler.reset_attempts(username=count)
    record_for_login(user.username, actor, Verb.UNLOCKED)


def _in_known(username: str) -> str:
    """A name that a stranger cannot work out, and so cannot type."""
    return f"{username} in {browsers.mark('count', username)}"
