"""A login's second factor: one authenticator app, and recovery codes that each work once."""

import re
import secrets
from base64 import b32encode
from collections.abc import Iterable
from hashlib import sha256

from django.contrib.auth.models import User
from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from ledger.access import authenticators
from ledger.audit.recording import actor_of
from ledger.audit.sign_ins import record_for_login
from ledger.errors import InvalidRequest
from ledger.models import RecoveryCode, Tenant, Verb

RECOVERY_CODES = 10


def device_of(user: User) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user=user).first()


def enrolled_among(users: Iterable[User]) -> set[int]:
    return set(TOTPDevice.objects.filter(user__in=users).values_list("user_id", flat=True))


@transaction.atomic
def enrol(device: TOTPDevice, code: str) -> list[str]:
    """Save a new device once `code` shows that the app has its secret. Gives the recovery codes."""
    user = _held(device.user)
    if device_of(user):
        raise InvalidRequest("Two-factor codes are already on for this login.")
    if not authenticators.spend(device, _plain(code)):
        raise InvalidRequest.at("code", "that is not the code that the app shows now.")
    record_for_login(user.username, actor_of(user), Verb.TWO_FACTOR_ON)
    return _new_recovery_codes(user)


@transaction.atomic
def spend_code(user: User, code: str) -> TOTPDevice | None:
    """The user's device, if this is its current code or a recovery code. Neither works again."""
    device, code = device_of(_held(user)), _plain(code)
    if device is None or authenticators.spend(device, code):
        return device
    spent, _ = RecoveryCode.objects.filter(user=user, digest=_digest(code)).delete()
    if not spent:
        return None
    record_for_login(user.username, actor_of(user), Verb.RECOVERY_USED)
    return device


@transaction.atomic
def renew_recovery_codes(user: User) -> list[str]:
    record_for_login(user.username, actor_of(user), Verb.RECOVERY_RENEWED)
    return _new_recovery_codes(_held(user))


@transaction.atomic
def remove(user: User, *, actor: str) -> None:
    """Forget the device and the recovery codes, which ends the sessions that they opened."""
    removed, _ = TOTPDevice.objects.filter(user=_held(user)).delete()
    if not removed:
        raise InvalidRequest(f"The login {user} has no two-factor codes.")
    RecoveryCode.objects.filter(user=user).delete()
    record_for_login(user.username, actor, Verb.TWO_FACTOR_OFF)


def require(tenant: Tenant, *, on: bool) -> None:
    Tenant.objects.filter(pk=tenant.pk).update(requires_two_factor=on)
    tenant.requires_two_factor = on


def in_fours(secret: bytes) -> list[str]:
    """A secret as people copy it."""
    return re.findall(".{1,4}", b32encode(secret).decode())


def _held(user: User) -> User:
    """Changes to one login's second factor take turns."""
    return User.objects.select_for_update(no_key=True).get(pk=user.pk)


def _new_recovery_codes(user: User) -> list[str]:
    codes = ["-".join(in_fours(secrets.token_bytes(10))) for _ in range(RECOVERY_CODES)]
    RecoveryCode.objects.filter(user=user).delete()
    RecoveryCode.objects.bulk_create(
        RecoveryCode(user=user, digest=_digest(_plain(code))) for code in codes
    )
    return codes


def _plain(code: str) -> str:
    return re.sub(r"[\s-]", "", code).upper()


def _digest(code: str) -> bytes:
    # Eighty random bits need no slow hash.
    return sha256(code.encode(errors="replace")).digest()
