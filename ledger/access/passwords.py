"""Passwords that an administrator passes on. Their owner replaces them before doing anything."""

import secrets

from django.contrib.auth.hashers import check_password
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError

from ledger.models import IssuedPassword


def issue(user: User) -> str:
    """Give `user` a new password, which also ends their sessions."""
    password = secrets.token_urlsafe(15)
    user.set_password(password)
    user.save(update_fields=["password"])
    IssuedPassword.objects.update_or_create(user=user, defaults={"hashed": user.password})
    return password


def must_be_replaced(user: User) -> bool:
    return IssuedPassword.objects.filter(user=user).exists()


def withdraw_issued(user: User) -> None:
    """For someone who got in another way, and so need never choose a password."""
    if IssuedPassword.objects.filter(user=user).delete()[0]:
        user.set_unusable_password()
        user.save(update_fields=["password"])


class NotIssuedValidator:
    """One of Django's password validators, which are also told when a password has changed."""

    def validate(self, password: str, user: User | None = None) -> None:
        issued = IssuedPassword.objects.filter(user=user.pk).first() if user else None
        if issued and check_password(password, issued.hashed):
            raise ValidationError(self.get_help_text(), code="password_issued")

    def password_changed(self, password: str, user: User) -> None:
        IssuedPassword.objects.filter(user=user).delete()

    def get_help_text(self) -> str:
        return "Your password cannot be one that you were given."
