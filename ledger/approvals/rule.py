"""When a second person is needed, and who can be that person."""

from django.contrib.auth.models import User
from django.db.models import QuerySet

from ledger.models import ApprovalRequest, Membership, RequestStatus, Role, Tenant


def participants(tenant: Tenant) -> dict[User, Role]:
    """Those who can prepare or approve.

    Someone who has never used their first password does not count, or losing it would leave
    their only colleague with nobody to ask.
    """
    members = (
        Membership.objects.filter(tenant=tenant, user__is_active=True, user__is_staff=True)
        .exclude(user__issued_password__isnull=False, user__last_login=None)
        .select_related("user")
        .order_by("user__username")
    )
    roles = {member.user: _role(member.user, member.role) for member in members}
    return {user: role for user, role in roles.items() if role and role.covers(Role.PREPARER)}


def in_force(tenant: Tenant) -> bool:
    if not tenant.four_eyes:
        return False
    roles = participants(tenant).values()
    return len(roles) > 1 and any(role.covers(Role.APPROVER) for role in roles)


def applies_to(user: User, tenant: Tenant) -> bool:
    """The support role only ever asks, even where the rule is off."""
    return in_force(tenant) or role_of(user, tenant) == Role.SUPPORT


def approvers_of(tenant: Tenant, requester: User) -> list[User]:
    """The staff who may approve this person's requests.

    For the tenant's only approver that is any preparer: still two people, one of them an approver.
    """
    roles = participants(tenant)
    own = roles.pop(requester, Role.VIEWER)
    approvers = [user for user, role in roles.items() if role.covers(Role.APPROVER)]
    return approvers or (list(roles) if own.covers(Role.APPROVER) else [])


def may_decide(request: ApprovalRequest, user: User) -> bool:
    if user == request.requester:
        return False
    return user.is_superuser or user in approvers_of(request.tenant, request.requester)


def role_of(user: User, tenant: Tenant) -> Role | None:
    held = Membership.objects.filter(tenant=tenant, user=user).values_list("role", flat=True)
    return _role(user, held.first())


def _role(user: User, held: str | None) -> Role | None:
    if not (user.is_active and user.is_staff):
        return None
    if user.is_superuser:
        return Role.ADMINISTRATOR
    return Role(held) if held else None


def switch(tenant: Tenant, *, on: bool) -> None:
    Tenant.objects.filter(pk=tenant.pk).update(four_eyes=on)
    tenant.four_eyes = on


def waiting(tenant: Tenant) -> QuerySet[ApprovalRequest]:
    """The requests that nobody has decided yet, oldest first."""
    pending = ApprovalRequest.objects.filter(tenant=tenant, status=RequestStatus.PENDING)
    return pending.select_related("requester").order_by("id")
