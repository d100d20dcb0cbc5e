"""Which tenant a member of staff is working in, and in what role."""

from typing import NamedTuple, cast
from urllib.parse import urlsplit

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import resolve

from ledger.access import sessions, support
from ledger.audit.recording import actor_of, record
from ledger.models import Membership, Role, Tenant, Verb

SESSION_KEY = "tenant"


class Seat(NamedTuple):
    tenant: Tenant
    role: Role


def current_seat(request: HttpRequest) -> Seat | None:
    """None also while the tenant asks for a second factor that this session lacks."""
    return None if barring_tenant(request) else _chosen_seat(request)


def barring_tenant(request: HttpRequest) -> Tenant | None:
    """The chosen tenant, if it stays shut until this person sets up two-factor codes."""
    seat = _chosen_seat(request)
    if seat and seat.tenant.requires_two_factor and not sessions.has_second_factor(request):
        return seat.tenant
    return None


def _chosen_seat(request: HttpRequest) -> Seat | None:
    """Read afresh for each request, so that a change of role takes effect at once."""
    if "_seat" not in vars(request):
        vars(request)["_seat"] = _find_seat(request)
    seat: Seat | None = vars(request)["_seat"]
    return seat


def current_tenant(request: HttpRequest) -> Tenant:
    return required_seat(request).tenant


def has_role(request: HttpRequest, role: Role) -> bool:
    seat = current_seat(request)
    return seat is not None and seat.role.covers(role)


def require_role(request: HttpRequest, role: Role) -> None:
    tenant, held = required_seat(request)
    if not held.covers(role):
        raise PermissionDenied(f"This needs the role {role}. Yours in {tenant} is {held}.")


def is_support(request: HttpRequest) -> bool:
    seat = current_seat(request)
    return seat is not None and seat.role == Role.SUPPORT


def shut_to_support(request: HttpRequest, url: str) -> bool:
    """Whether this person is of the support role, and may not open that address."""
    if not is_support(request):
        return False
    page = resolve(urlsplit(url).path)
    return not support.is_open(page.view_name, page.kwargs.get("name"))


def is_staff(request: HttpRequest) -> bool:
    return has_role(request, Role.SUPPORT)


def is_viewer(request: HttpRequest) -> bool:
    return has_role(request, Role.VIEWER)


def is_preparer(request: HttpRequest) -> bool:
    return has_role(request, Role.PREPARER)


def is_administrator(request: HttpRequest) -> bool:
    return has_role(request, Role.ADMINISTRATOR)


def is_superuser(request: HttpRequest) -> bool:
    return bool(request.user.is_superuser)


def open_tenants(request: HttpRequest) -> QuerySet[Tenant]:
    """The tenants that this person may work in."""
    tenants = Tenant.objects.order_by("name", "slug")
    return tenants if is_superuser(request) else tenants.filter(memberships__user=request.user.pk)


def switch_to(request: HttpRequest, tenant: Tenant) -> None:
    _enter(request, tenant)
    vars(request).pop("_seat", None)


def current_user(request: HttpRequest) -> User:
    return cast(User, request.user)


def current_actor(request: HttpRequest) -> str:
    return actor_of(current_user(request))


def required_seat(request: HttpRequest) -> Seat:
    seat = current_seat(request)
    if seat is None:
        raise PermissionDenied("You do not belong to a tenant.")
    return seat


def _find_seat(request: HttpRequest) -> Seat | None:
    if not sessions.stands(request):
        return None
    chosen = request.session.get(SESSION_KEY)
    own = Membership.objects.filter(user=request.user.pk).select_related("tenant").order_by("id")
    seats = [Seat(member.tenant, Role(member.role)) for member in own]
    seat = next((seat for seat in seats if str(seat.tenant.id) == chosen), None)
    if is_superuser(request):
        tenant = Tenant.objects.filter(id=chosen).first() if chosen else None
        tenant = tenant or (seats[0].tenant if seats else Tenant.objects.order_by("id").first())
        seat = Seat(tenant, Role.ADMINISTRATOR) if tenant else None
    elif seat is None and seats:
        seat = seats[0]
    if seat and str(seat.tenant.id) != chosen:
        _enter(request, seat.tenant)
    return seat


def _enter(request: HttpRequest, tenant: Tenant) -> None:
    request.session[SESSION_KEY] = str(tenant.id)
    # Sign-ins are logged in a person's own tenants, and a superuser can reach the others too.
    if is_superuser(request) and not tenant.memberships.filter(user=request.user.pk).exists():
        record(tenant.id, current_actor(request), Verb.ENTERED, subject=tenant.name)
