"""Knowing a browser in which someone has signed in before. It admits nobody by itself."""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

KNOWN_FOR = timedelta(days=365)


def remember(response: HttpResponseBase, user: User) -> None:
    """Call this only for someone who has given all their factors."""
    response.set_cookie(
        _cookie(user.username),
        _proof(user),
        max_age=KNOWN_FOR,
        path=reverse("admin:index"),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def is_known(request: HttpRequest, username: str) -> bool:
    given = request.COOKIES.get(_cookie(username))
    user = User.objects.filter(username=username).first() if given else None
    return bool(given and user and constant_time_compare(given, _proof(user)))


def mark(purpose: str, text: str, length: int = 16) -> str:
    """A digest that takes the secret key to make."""
    value = text.encode(errors="replace")
    return salted_hmac(f"{__name__}:{purpose}", value, algorithm="sha256").hexdigest()[:length]


def _cookie(username: str) -> str:
    return f"counterfoil_known_{mark('cookie', username)}"  # One each, for a shared computer.


def _proof(user: User) -> str:
    # A new password makes strangers of the browsers that knew the last.
    return mark("proof", f"{user.pk}:{user.password}", 64)
