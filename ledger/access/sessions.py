"""Signing in. Someone with a second factor is not signed in at all until they give a code."""

from datetime import timedelta

from django.contrib import auth
from django.contrib.auth.models import User
from django.contrib.auth.signals import user_login_failed
from django.http import HttpRequest
from django.utils.crypto import constant_time_compare
from django_otp import DEVICE_ID_SESSION_KEY
from django_otp.plugins.otp_totp.models import TOTPDevice

from ledger import clock
from ledger.access import lockout, two_factor
from ledger.audit.sign_ins import SIGNED_ON_AT

CODE_WITHIN = timedelta(minutes=10)

_AWAITED = "awaiting_code"
_BACKEND = "django.contrib.auth.backends.ModelBackend"


def check_password(request: HttpRequest, username: str, password: str) -> User | None:
    def check() -> User | None:
        return auth.authenticate(request, username=username, password=password)

    return lockout.attempt(request, username, check, password)


def check_code(request: HttpRequest, user: User, code: str) -> TOTPDevice | None:
    """A wrong code counts toward the lock-out as a wrong password does."""

    def check() -> TOTPDevice | None:
        device = two_factor.spend_code(user, code)
        if device is None:
            credentials = {"username": user.username}
            user_login_failed.send(__name__, credentials=credentials, request=request, code=True)
        return device

    return lockout.attempt(request, user.username, check)


def begin(request: HttpRequest, user: User, *, by_sign_on: bool = False) -> bool:
    """After the right password or a sign-on. Says whether that was enough without a code."""
    auth.logout(request)
    if by_sign_on:
        request.session[SIGNED_ON_AT] = clock.now().timestamp()
    if two_factor.device_of(user) is None:
        finish(request, user, None)
        return True
    request.session[_AWAITED] = {
        "user": user.pk,
        "password": user.get_session_auth_hash(),
        "until": (clock.now() + CODE_WITHIN).timestamp(),
    }
    return False


def just_signed_on(request: HttpRequest) -> bool:
    """Which stands in for giving the password again, for someone who has none."""
    since: float = request.session.get(SIGNED_ON_AT, 0)
    return clock.now().timestamp() - since <= CODE_WITHIN.total_seconds()


def awaiting_code(request: HttpRequest) -> User | None:
    """Who gave their password a moment ago, if it is still theirs and they may still sign in."""
    awaited = request.session.get(_AWAITED)
    if not awaited or clock.now().timestamp() > awaited["until"]:
        return None
    user = User.objects.filter(pk=awaited["user"], is_active=True, is_staff=True).first()
    unchanged = user and constant_time_compare(user.get_session_auth_hash(), awaited["password"])
    return user if user and unchanged and two_factor.device_of(user) else None


def finish(request: HttpRequest, user: User, device: TOTPDevice | None) -> None:
    request.session.pop(_AWAITED, None)
    auth.login(request, user, _BACKEND)
    bind(request, device)


def bind(request: HttpRequest, device: TOTPDevice | None) -> None:
    """Note which device vouches for this session, under a new cookie."""
    request.session.cycle_key()
    request.session[DEVICE_ID_SESSION_KEY] = device.persistent_id if device else None
    vars(request).pop("_session_stands", None)


def stands(request: HttpRequest) -> bool:
    """Signed in, and the login has neither gained nor lost a device since."""
    if "_session_stands" not in vars(request):
        vars(request)["_session_stands"] = _stands(request)
    return bool(vars(request)["_session_stands"])


def has_second_factor(request: HttpRequest) -> bool:
    return stands(request) and bool(request.session.get(DEVICE_ID_SESSION_KEY))


def _stands(request: HttpRequest) -> bool:
    if not request.user.is_authenticated:
        return False
    device = two_factor.device_of(request.user)
    return request.session.get(DEVICE_ID_SESSION_KEY) == (device.persistent_id if device else None)
