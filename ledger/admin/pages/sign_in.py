"""The pages that ask for one's password or code, and the lock-out."""

from functools import partial
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.views import PasswordChangeView, RedirectURLMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables
from unfold.forms import AdminOwnPasswordChangeForm, AuthenticationForm

from ledger.access import authenticators, sessions, two_factor
from ledger.admin.site import staff_site
from ledger.approvals.forms import TenantForm

WRONG_CODE = "That code is wrong or has been used. Wait for the next one, or use a recovery code."


class PasswordForm(AuthenticationForm):
    @sensitive_variables()
    def clean(self) -> None:
        if not self.errors:
            self.user_cache = sessions.check_password(self.request, **self.cleaned_data)
            if self.user_cache is None:
                raise self.get_invalid_login_error()
            self.confirm_login_allowed(self.user_cache)


class NewPasswordForm(AdminOwnPasswordChangeForm):
    """A wrong old password counts toward the lock-out, or a stolen session could guess it."""

    def __init__(self, *, request: HttpRequest, **options: Any) -> None:
        super().__init__(**options)
        self.request = request

    @sensitive_variables()
    def clean_old_password(self) -> str:
        given: str = self.cleaned_data["old_password"]
        if not sessions.check_password(self.request, self.user.username, given):
            raise forms.ValidationError(self.error_messages["password_incorrect"])
        return given


class CodeForm(TenantForm):
    code = forms.CharField(
        max_length=40,
        widget=forms.TextInput({"autocomplete": "one-time-code", "spellcheck": "false"}),
        help_text="The six digits in your authenticator app, or one of your recovery codes.",
    )


class _Destination(RedirectURLMixin):
    """The page that was asked for, if it is one of ours."""

    next_page = "admin:index"

    def __init__(self, request: HttpRequest) -> None:
        self.request = request

    def by_way_of(self, step: str) -> str:
        return f"{reverse(step)}?{urlencode({'next': self.get_success_url()})}"


@staff_site.route("login", "login/", public=True)
@sensitive_post_parameters()
def give_password(request: HttpRequest) -> HttpResponse:
    destination, sent = _Destination(request), request.method == "POST"
    if request.user.is_authenticated and not sessions.stands(request):
        auth.logout(request)
    if not sent and staff_site.has_permission(request):
        return redirect("admin:index")
    form = PasswordForm(request, request.POST if sent else None)
    if not form.is_valid():
        context = {
            "title": "Log in",
            "form": form,
            "app_path": request.get_full_path(),
            "username": request.user.get_username(),
        }
        return staff_site.page(request, "admin/login.html", context)
    if sessions.begin(request, form.get_user()):
        return redirect(destination.get_success_url())
    return redirect(destination.by_way_of("admin:login_code"))


@staff_site.route("login_code", "login/code/", public=True)
@sensitive_post_parameters()
def give_code(request: HttpRequest) -> HttpResponse:
    destination, user = _Destination(request), sessions.awaiting_code(request)
    if user is None:
        if not staff_site.has_permission(request):
            messages.info(request, "Give your password first.")
        return redirect(destination.by_way_of("admin:login"))
    form = CodeForm(request.POST if request.method == "POST" else None, tenant=None)
    form.fields["code"].widget.attrs["autofocus"] = True
    if form.is_valid():
        if device := sessions.check_code(request, user, form.values["code"]):
            sessions.finish(request, user, device)
            return redirect(destination.get_success_url())
        form.add_error("code", WRONG_CODE)
    context = {
        "title": "Two-factor code",
        "form": form,
        "username": user.username,
        "unreadable": not authenticators.is_readable(two_factor.device_of(user)),
    }
    return staff_site.page(request, "counterfoil/access/code.html", context)


@staff_site.route("password_change", "password_change/")
def change_password(request: HttpRequest) -> Any:
    return PasswordChangeView.as_view(
        form_class=partial(NewPasswordForm, request=request),
        success_url=reverse("admin:password_change_done"),
        extra_context=staff_site.each_context(request),
    )(request)


def locked_out(request: HttpRequest, response: HttpResponse, credentials: Any) -> HttpResponse:
    """For axes' middleware. It reads the same whether or not the username exists."""
    seconds = int(settings.AXES_COOLOFF_TIME.total_seconds())
    context = {"title": "Locked out", "minutes": seconds // 60}
    page = staff_site.page(request, "counterfoil/access/locked_out.html", context, 429)
    page["Retry-After"] = seconds
    return page.render()
