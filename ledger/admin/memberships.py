"""Who works in a tenant. Nothing here changes a login that another tenant shares."""

from django.contrib.auth.models import User
from django.db import IntegrityError, transaction

from ledger.access import lockout, passwords, two_factor
from ledger.errors import AlreadyExists, InvalidRequest
from ledger.models import Membership, Role, Tenant


def add_person(*, tenant: Tenant, username: str, name: str, email: str, role: str) -> str:
    """Make a login that belongs to `tenant`, and give its first password."""
    try:
        with transaction.atomic():
            user = User.objects.create_user(username, email, first_name=name, is_staff=True)
            password = passwords.issue(user)
            Membership.objects.create(tenant=tenant, user=user, role=role)
    except IntegrityError:
        raise AlreadyExists(
            "That username is taken. If it is this person's, a superuser can add their login here.",
            field="username",
        ) from None
    return password


def add_login(*, tenant: Tenant, username: str, role: str) -> None:
    user = User.objects.filter(username=username, is_staff=True).first()
    if user is None:
        raise InvalidRequest.at("username", "there is no staff login of that name.")
    _, added = Membership.objects.get_or_create(tenant=tenant, user=user, defaults={"role": role})
    if not added:
        raise AlreadyExists(f"{user} already belongs to {tenant}.", field="username")


def reset_password(member: Membership) -> str:
    return passwords.issue(_own_login(member, command="changepassword"))


def reset_two_factor(member: Membership, *, actor: str) -> None:
    two_factor.remove(_own_login(member, command="reset_two_factor"), actor=actor)


def unlock(member: Membership, *, actor: str) -> None:
    lockout.unlock(_own_login(member, command="unlock_login"), actor=actor)


def _own_login(member: Membership, *, command: str) -> User:
    user = member.user
    if user.is_superuser or user.memberships.exclude(pk=member.pk).exists():
        raise InvalidRequest(
            f"The login {user} reaches beyond this tenant, so only whoever runs Counterfoil can "
            f"do this, with `counterfoil {command}`."
        )
    return user


@transaction.atomic
def set_role(member: Membership, role: str) -> None:
    if role != Role.ADMINISTRATOR:
        _check_not_last_administrator(member)
    Membership.objects.filter(pk=member.pk).update(role=role)


@transaction.atomic
def remove_member(member: Membership) -> None:
    _check_not_last_administrator(member)
    Membership.objects.filter(pk=member.pk).delete()


def _check_not_last_administrator(member: Membership) -> None:
    # Locked, so that two administrators cannot each remove the other.
    administrators = (
        Membership.objects.select_for_update(of=["self"])
        .filter(tenant=member.tenant_id, role=Role.ADMINISTRATOR, user__is_active=True)
        .order_by("pk")
    )
    if list(administrators) == [member]:
        raise InvalidRequest(f"{member} is the only administrator. Appoint another one first.")
