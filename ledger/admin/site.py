"""The admin site, which runs every staff page inside the current tenant."""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import SimpleTemplateResponse, TemplateResponse
from django.urls import URLPattern, path
from django.utils import timezone
from django.views.decorators.cache import never_cache
from unfold.sites import UnfoldAdminSite

from ledger.access import passwords, sessions, support
from ledger.admin import sidebar
from ledger.admin.tenancy import (
    barring_tenant,
    current_actor,
    current_seat,
    current_user,
    is_superuser,
    is_support,
    is_viewer,
    require_role,
)
from ledger.audit.recording import acting_as
from ledger.errors import Refusal
from ledger.models import Role
from ledger.reading.due import book_due

View = Callable[..., Any]  # a page or a download

_ALWAYS_OPEN = {"logout", "password_change", "password_change_done", "jsi18n"}
# Django's own ways to reach any model's rows, which know nothing of tenants.
_UNSCOPED = {"autocomplete", "view_on_site"}


def _open_to_support(request: HttpRequest) -> bool:
    page = request.resolver_match
    assert page
    return page.url_name in _ALWAYS_OPEN or support.is_open(page.view_name, page.kwargs.get("name"))


class StaffSite(UnfoldAdminSite):
    def __init__(self, name: str = "admin") -> None:
        super().__init__(name)
        self._routes: list[URLPattern] = []

    def route(self, name: str, *routes: str, public: bool = False) -> Callable[[View], View]:
        """Serve a view under `/admin/` as `admin:NAME`, in place of any built-in one so named."""

        def add(view: View) -> View:
            served = never_cache(view) if public else self.admin_view(view)
            self._routes += [path(route, served, name=name) for route in routes]
            return view

        return add

    def has_permission(self, request: HttpRequest) -> bool:
        return bool(super().has_permission(request)) and sessions.stands(request)

    def admin_view(self, view: View, cacheable: bool = False) -> Any:
        """Require a member of staff, book what is due, and show times in the tenant's zone."""

        @wraps(view)
        def in_tenant(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            if detour := self._detour(request):
                return detour
            seat = current_seat(request)
            zone = seat.tenant.zone if seat else None
            with timezone.override(zone), acting_as(current_actor(request)):
                try:
                    if is_support(request) and not _open_to_support(request):
                        require_role(request, Role.VIEWER)
                    if seat and request.method == "GET":
                        book_due(seat.tenant)
                    response = view(request, *args, **kwargs)
                except Refusal as refusal:
                    response = self._problem(request, refusal.status, refusal.detail)
                except PermissionDenied as denial:
                    response = self._problem(
                        request, 403, str(denial) or "This is not open to you."
                    )
                except Http404:
                    response = self._problem(request, 404, "There is no such page.")
                # Rendered here, while the zone is active.
                return (
                    response.render() if isinstance(response, SimpleTemplateResponse) else response
                )

        return super().admin_view(in_tenant, cacheable)

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        own = {"seat": current_seat(request), "sees_ledger": is_viewer(request)}
        return {**super().each_context(request), **own}

    def get_sidebar_list(self, request: HttpRequest) -> list[dict[str, Any]]:
        return sidebar.groups(request)

    def page(
        self, request: HttpRequest, template: str, context: dict[str, Any], status: int = 200
    ) -> TemplateResponse:
        context = {**self.each_context(request), **context}
        return TemplateResponse(request, template, context, status=status)

    def get_urls(self) -> list[Any]:
        dropped = _UNSCOPED | {url.name for url in self._routes}
        kept = [url for url in super().get_urls() if getattr(url, "name", "") not in dropped]
        return [*self._routes, *kept]

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return []  # No page shows Django's index of apps, which each would build.

    def app_index(self, request: HttpRequest, app_label: str) -> HttpResponse:
        return redirect("admin:index")

    def _detour(self, request: HttpRequest) -> HttpResponse | None:
        """What this person must see to first: their own password, a second factor, a tenant."""
        page = request.resolver_match.url_name if request.resolver_match else None
        if page in _ALWAYS_OPEN:
            return None
        if passwords.must_be_replaced(current_user(request)):
            messages.info(request, "Someone else has seen your password. Choose your own.")
            return redirect("admin:password_change")
        if page == "two_factor" or current_seat(request):
            return None
        if barring_tenant(request):
            return None if page == "tenants" else redirect("admin:two_factor")
        return None if page == "new_tenant" else self._no_tenant(request)

    def _no_tenant(self, request: HttpRequest) -> HttpResponse:
        if is_superuser(request):
            return redirect("admin:new_tenant")
        advice = (
            "You do not belong to a tenant yet. Ask whoever runs Counterfoil to add you to one."
        )
        return self._problem(request, 403, advice)

    def _problem(self, request: HttpRequest, status: int, detail: str) -> HttpResponse:
        title = {403: "No access", 404: "Not found"}.get(status, "That did not work")
        context = {"title": title, "detail": detail}
        return self.page(request, "counterfoil/problem.html", context, status)


staff_site = cast(StaffSite, admin.site)
