"""Who may hold a socket open: a program with a key, or the home page of a member of staff."""

from dataclasses import dataclass, field
from importlib import import_module
from typing import Protocol
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth import get_user
from django.core import signing
from django.http import HttpRequest
from rest_framework.request import Request

from ledger import clock
from ledger.access import sessions
from ledger.access.keys import find_key
from ledger.access.rights import Forbidden
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_user, open_tenants
from ledger.api.authentication import KeyAuthentication, Unauthenticated
from ledger.approvals.rule import role_of
from ledger.events import feed
from ledger.models import Role, Tenant
from ledger.stream import filters
from ledger.stream.filters import Selection

PATH = "/v1/events/stream"
TICKET_SECONDS = 300


class Access(Protocol):
    """Equal for sockets with the same credentials, which are then checked once for all."""

    def check(self) -> Tenant:
        """The tenant whose events it may follow now. Raises a refusal once there is none."""


@dataclass(frozen=True)
class Subscription:
    access: Access
    tenant: Tenant
    position: int
    cursor: str
    selection: Selection | None  # None for a page, which is told only that the cursor has moved


def subscribe(request: HttpRequest) -> Subscription:
    """Admit a WebSocket's handshake, which has passed through no middleware."""
    host = request.get_host()
    access: Access
    if "ticket" in request.GET and "Authorization" not in request.headers:
        _check_origin(request.headers.get("Origin", ""), host)
        session_key = request.COOKIES.get(settings.SESSION_COOKIE_NAME, "")
        access = _PageAccess(session_key, request.GET["ticket"])
        tenant, selection = access.check(), None
    else:
        _, key = KeyAuthentication().authenticate(Request(request))
        access = _KeyAccess(request.headers["Authorization"].partition(" ")[2].strip())
        tenant, selection = key.tenant, filters.selection(key, request.GET)
    position = filters.starting_position(tenant, request.GET)
    return Subscription(access, tenant, position, feed.cursor_at(tenant, position), selection)


def address_for_page(request: HttpRequest, tenant: Tenant) -> str:
    """Where a page learns of changes from now on. Call it before reading what the page shows.

    The ticket shows that this session lately passed all that a staff page demands, such as a
    second factor. It is worth nothing without the session's cookie.
    """
    until = int(clock.now().timestamp()) + TICKET_SECONDS
    ticket = _signer(request.session.session_key or "").sign_object([str(tenant.id), until])
    cursor = feed.cursor_at(tenant, feed.head(tenant))
    return f"{PATH}?{urlencode({'ticket': ticket, 'cursor': cursor})}"


@dataclass(frozen=True)
class _KeyAccess:
    secret: str = field(repr=False)

    def check(self) -> Tenant:
        key = find_key(self.secret)
        if key is None:
            raise Unauthenticated("This API key has been revoked or has expired.")
        return key.tenant


@dataclass(frozen=True)
class _PageAccess:
    session_key: str = field(repr=False)
    ticket: str

    def check(self) -> Tenant:
        try:
            tenant_id, until = _signer(self.session_key).unsign_object(self.ticket)
        except signing.BadSignature:
            raise Unauthenticated("This ticket was not given to this session.") from None
        if clock.now().timestamp() > until:
            raise Unauthenticated("This ticket has expired.")
        request = HttpRequest()
        request.session = import_module(settings.SESSION_ENGINE).SessionStore(self.session_key)
        request.user = get_user(request)
        if not staff_site.has_permission(request):
            raise Unauthenticated("You have been signed out.")
        tenant = open_tenants(request).filter(id=tenant_id).first()
        if tenant is None:
            raise Forbidden("You no longer belong to this tenant.")
        if role_of(current_user(request), tenant) == Role.SUPPORT:
            raise Forbidden("The support role does not follow the books.")
        if tenant.requires_two_factor and not sessions.has_second_factor(request):
            raise Forbidden("This tenant requires two-factor codes.")
        return tenant


def _signer(session_key: str) -> signing.Signer:
    return signing.Signer(salt=f"{__name__}:{session_key}")


def _check_origin(origin: str, host: str) -> None:
    # A browser sends its cookies with a WebSocket that any site opens.
    if origin.partition("://")[2] != host and origin not in settings.CSRF_TRUSTED_ORIGINS:
        raise Forbidden("A ticket serves only Counterfoil's own pages.")
