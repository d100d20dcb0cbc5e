"""Sign-ins and what guards them, logged in each tenant that the person works in."""

from typing import Any

from django.conf import settings
from django.contrib.auth import signals
from django.contrib.auth.models import User
from django.dispatch import receiver
from django.http import HttpRequest

from ledger import validation
from ledger.audit.recording import actor_of, record
from ledger.models import Membership, Verb

SIGNED_ON_AT = "signed_on_at"  # in a session that single sign-on began


@receiver(signals.user_logged_in)
def _signed_in(request: HttpRequest, user: User, **details: Any) -> None:
    by = ("By", "single sign-on" if SIGNED_ON_AT in request.session else "")
    record_for_login(user.username, actor_of(user), Verb.SIGNED_IN, request, by)


@receiver(signals.user_logged_out)
def _signed_out(request: HttpRequest, user: User | None, **details: Any) -> None:
    if user:
        record_for_login(user.username, actor_of(user), Verb.SIGNED_OUT, request)


@receiver(signals.user_login_failed)
def _failed(credentials: dict[str, Any], request: HttpRequest | None, **details: Any) -> None:
    username = str(credentials.get("username", ""))
    # A wrong code is the graver news: whoever sent it has the password.
    wrong = ("Wrong", "two-factor code" if details.get("code") else "password")
    if validation.storable(username):
        record_for_login(username, "unknown", Verb.SIGN_IN_FAILED, request, wrong)


def record_for_login(
    username: str,
    actor: str,
    verb: Verb,
    request: HttpRequest | None = None,
    *facts: tuple[str, str],
) -> None:
    known = [(label, text) for label, text in (*facts, *_origin(request)) if text]
    for member in Membership.objects.filter(user__username=username):
        record(
            member.tenant_id,
            actor,
            verb,
            kind="ledger.login",
            subject_id=str(member.user_id),
            subject=username,
            facts=known or None,
        )


def _origin(request: HttpRequest | None) -> list[tuple[str, str]]:
    if request is None:
        return []
    # The last address is the one that our own proxy added. The client may have written the rest.
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()[:45]
    return [
        ("From", request.META.get("REMOTE_ADDR", "")),
        ("Forwarded for", forwarded if settings.SECURE_PROXY_SSL_HEADER else ""),
    ]
