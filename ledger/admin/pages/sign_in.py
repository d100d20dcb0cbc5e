"""The pages that ask for one's password or code, single sign-on, and the lock-out."""

from functools import partial
from http import HTTPStatus
from types import ModuleType
from typing import Any, cast
from urllib.parse import urlencode

from django import forms
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.models import User
from django.contrib.auth.views import PasswordChangeView, RedirectURLMixin
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables
from unfold.forms import AdminOwnPasswordChangeForm, AuthenticationForm

from ledger.access import authenticators, browsers, sessions, sign_on, two_factor
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_user
from ledger.approvals.forms import TenantForm

WRONG_CODE = "That code is wrong or has been used. Wait for the next one, or use a recovery code."
_AFTER_SIGN_ON = "after_sign_on"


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

    def __init__(self, request: HttpRequest, chosen_earlier: str | None = None) -> None:
        self.request = request
        self.next_page = chosen_earlier or self.next_page

    def by_way_of(self, step: str) -> str:
        return f"{reverse(step)}?{urlencode({'next': self.get_success_url()})}"

    def arrive(self, user: User) -> HttpResponse:
        response = redirect(self.get_success_url())
        browsers.remember(response, user)
        return response

    def after_first_factor(self, user: User, *, by_sign_on: bool = False) -> HttpResponse:
        if sessions.begin(self.request, user, by_sign_on=by_sign_on):
            return self.arrive(user)
        return redirect(self.by_way_of("admin:login_code"))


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
            "sign_on_url": sign_on.issuer() and destination.by_way_of("admin:sign_on"),
        }
        return staff_site.page(request, "counterfoil/access/login.html", context)
    return destination.after_first_factor(form.get_user())


@staff_site.route("sign_on", "login/sso/", public=True)
def go_to_provider(request: HttpRequest) -> HttpResponse:
    provider, destination = _provider(), _Destination(request)
    request.session[_AFTER_SIGN_ON] = destination.get_success_url()
    back = request.build_absolute_uri(reverse("admin:sign_on_back"))
    try:
        return cast(HttpResponse, provider.send_to_provider(request, back))
    except sign_on.SignOnFailed as refusal:
        messages.error(request, refusal.detail)
        return redirect(destination.by_way_of("admin:login"))


@staff_site.route("sign_on_back", "login/sso/back/", public=True)
def come_from_provider(request: HttpRequest) -> HttpResponse:
    provider = _provider()
    destination = _Destination(request, request.session.pop(_AFTER_SIGN_ON, None))
    try:
        user = sign_on.login_for(provider.claims_from(request))
    except sign_on.SignOnFailed as refusal:
        messages.error(request, refusal.detail)
        return redirect(destination.by_way_of("admin:login"))
    return destination.after_first_factor(user, by_sign_on=True)


def _provider() -> ModuleType:
    if not sign_on.issuer():
        raise Http404
    from ledger.access import provider  # Its libraries are loaded only where it is used.

    return provider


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
            return destination.arrive(user)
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
    response = PasswordChangeView.as_view(
        form_class=partial(NewPasswordForm, request=request),
        success_url=reverse("admin:password_change_done"),
        extra_context=staff_site.each_context(request),
    )(request)
    if response.status_code == HTTPStatus.FOUND:  # It was changed, and the cookie is bound to it.
        browsers.remember(response, current_user(request))
    return response


def locked_out(request: HttpRequest, response: HttpResponse, credentials: Any) -> HttpResponse:
    """For axes' middleware. It reads the same whether or not the username exists."""
    seconds = int(settings.AXES_COOLOFF_TIME.total_seconds())
    context = {
        "title": "Locked out",
        "minutes": seconds // 60,
        "sprayed": vars(request).get("password_is_sprayed"),
    }
    page = staff_site.page(request, "counterfoil/access/locked_out.html", context, 429)
    page["Retry-After"] = seconds
    return page.render()
