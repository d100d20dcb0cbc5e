"""Which login a person at the single sign-on provider is. It makes no login and grants no role."""

from typing import NamedTuple

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import IntegrityError, transaction

from ledger.access import passwords
from ledger.audit.recording import acting_as, actor_of
from ledger.audit.sign_ins import record_for_login
from ledger.errors import InvalidRequest, Refusal
from ledger.models import Membership, SignOnIdentity, Verb


class SignOnFailed(Refusal):
    code, status = "sign_on_failed", 403


class Claims(NamedTuple):
    subject: str
    verified_email: str  # empty unless the provider vouches for it


def issuer() -> str:
    """Empty while single sign-on is off."""
    return getattr(settings, "OIDC_ISSUER", "")


@transaction.atomic
def login_for(claims: Claims) -> User:
    """The address finds the login the first time. From then on only the subject does."""
    staff = User.objects.filter(
        is_active=True, is_staff=True, pk__in=Membership.objects.values("user")
    )
    known = SignOnIdentity.objects.filter(issuer=issuer(), subject=claims.subject).first()
    if known:
        found = list(staff.filter(pk=known.user_id))
    elif _is_address(claims.verified_email):
        found = list(staff.filter(email__iexact=claims.verified_email)[:2])
    else:
        raise SignOnFailed("The provider gave no verified email address for you.")
    if not found:
        raise SignOnFailed("You are not on any tenant's staff. Ask an administrator to add you.")
    if len(found) > 1:
        raise SignOnFailed(
            "Several logins have your email address. Use a password, or ask whoever runs "
            "Counterfoil to change the others' with `reset_sign_on`."
        )
    (user,) = found
    if not known:
        _link(user, claims.subject)
    with acting_as(actor_of(user)):
        passwords.withdraw_issued(user)
    return user


@transaction.atomic
def reset(user: User, *, email: str | None = None, actor: str) -> None:
    """Forget who this login is at the provider, so that its address finds it again."""
    if email is not None and not _is_address(email):
        raise InvalidRequest.at("email", "must be an email address, in ASCII.")
    removed, _ = SignOnIdentity.objects.filter(user=user).delete()
    if removed:
        record_for_login(user.username, actor, Verb.CHANGED, None, ("Single sign-on", "Unlinked"))
    if email is not None:
        user.email = email
        user.save(update_fields=["email"])
    elif not removed:
        raise InvalidRequest(f"The login {user} has not used single sign-on.")


def _link(user: User, subject: str) -> None:
    try:
        identity, new = SignOnIdentity.objects.get_or_create(
            user=user, issuer=issuer(), subject=subject
        )
    except IntegrityError:
        raise SignOnFailed(
            "The login with your email address belongs to another account at the provider. "
            "If it is yours, ask whoever runs Counterfoil to run `reset_sign_on`."
        ) from None
    if new:
        fact = ("Single sign-on", f"Linked to {identity}")
        record_for_login(user.username, actor_of(user), Verb.CHANGED, None, fact)


def _is_address(text: str) -> bool:
    try:
        validate_email(text)
    except ValidationError:
        return False
    return text.isascii() and len(text) <= 254  # Other letters can equal ASCII ones in upper case.
