"""Django's own users, for superusers only. Groups are left out, since roles take their place."""

from typing import Any

from django.contrib import admin
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group, User
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django_otp.plugins.otp_totp.models import TOTPDevice
from unfold.admin import ModelAdmin
from unfold.forms import AdminPasswordChangeForm, UserChangeForm

from ledger.access import sign_on
from ledger.admin.tenancy import is_superuser
from ledger.models import Tenant

admin.site.unregister([User, Group, TOTPDevice])  # A device's page would show its secret.


def _under_four_eyes(request: HttpRequest, user: User | None) -> Tenant | None:
    """A tenant in which acting as this colleague would get round the second person."""
    for member in user.memberships.all() if user and user != request.user else []:
        # Not only while the rule is in force, which disabling this login would end.
        if member.tenant.four_eyes and member.tenant.memberships.exclude(user=user).exists():
            return member.tenant
    return None


@admin.register(User)
class LoginAdmin(UserAdmin[User], ModelAdmin):
    form = UserChangeForm
    change_password_form = AdminPasswordChangeForm
    list_display = ["username", "email", "is_active", "is_superuser", "last_login"]
    list_filter = ["is_active", "is_superuser"]
    fieldsets = [
        (None, {"fields": ["username", "password", "first_name", "last_name", "email"]}),
        ("Access", {"fields": ["is_active", "is_staff", "is_superuser"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        # Django's history page looks for the row first, which would tell anyone what ids exist.
        if not is_superuser(request):
            raise PermissionDenied
        return super().get_queryset(request)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": "Logins"})

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        # History names people by their username, and a superuser may approve in any tenant.
        fixed = ["username", "is_superuser"]
        # With single sign-on, setting a colleague's address is like setting their password.
        return [*fixed, "email"] if sign_on.issuer() and _under_four_eyes(request, obj) else fixed

    def user_change_password(
        self, request: HttpRequest, id: str, form_url: str = ""
    ) -> HttpResponse:
        """Whoever set a colleague's password could approve in that colleague's name."""
        user = self.get_object(request, id) if is_superuser(request) else None
        if tenant := _under_four_eyes(request, user):
            raise PermissionDenied(
                f"{tenant} has four eyes on. Use Reset password on its Staff page."
            )
        return super().user_change_password(request, id, form_url)

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        return lookup.removesuffix("__exact") in self.list_filter

    def has_module_permission(self, request: HttpRequest) -> bool:
        return is_superuser(request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return is_superuser(request)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return is_superuser(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False  # people are added to a tenant, on its Staff page

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
