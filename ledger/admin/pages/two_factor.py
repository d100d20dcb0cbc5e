"""A person's own two-factor codes: setting them up, new recovery codes, and turning them off."""

from typing import Any

import segno
from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp.models import TOTPDevice, default_key

from ledger.access import authenticators, sessions, two_factor
from ledger.admin import tenancy
from ledger.admin.pages.sign_in import WRONG_CODE, CodeForm
from ledger.admin.site import staff_site
from ledger.approvals.forms import TenantForm
from ledger.errors import Refusal

# In the session, so that nobody else who is signed in as this person sees the same secret.
_OFFERED_KEY = "offered_totp_key"


class EnrolmentForm(TenantForm):
    code = forms.CharField(
        label="The code that the app shows",
        max_length=40,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric"}),
    )
    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )


@staff_site.route("two_factor", "two-factor/")
@sensitive_post_parameters()
def own_codes(request: HttpRequest) -> HttpResponse:
    page = _manage if sessions.has_second_factor(request) else _enrol
    return page(request, tenancy.current_user(request))


def _enrol(request: HttpRequest, user: User) -> HttpResponse:
    secret = authenticators.secret_of(user.pk, request.session.get(_OFFERED_KEY, ""))
    secret = secret or bytes.fromhex(default_key())
    request.session[_OFFERED_KEY] = stored = authenticators.stored_key(user.pk, secret)
    device = TOTPDevice(user=user, key=stored)
    sent = "code" in request.POST and "step" not in request.POST
    form = EnrolmentForm(request.POST if sent else None, tenant=None)
    if not user.has_usable_password():
        del form.fields["password"]
        if form.is_valid() and not sessions.just_signed_on(request):
            form.add_error(None, "To show that it is you, log out and sign on again first.")
    elif form.is_valid() and not sessions.check_password(
        request, user.username, form.values["password"]
    ):
        form.add_error("password", "That is not your password.")
    if form.is_valid():
        try:
            codes = two_factor.enrol(device, form.values["code"])
        except Refusal as refusal:
            form.show_refusal(refusal)
        else:
            del request.session[_OFFERED_KEY]
            sessions.bind(request, device)
            return _show(request, "recovery_codes", codes=codes)
    return _show(
        request,
        "enrol",
        form=form,
        picture=segno.make(TOTPDevice(user=user, key=secret.hex()).config_url).svg_data_uri(
            scale=4, light="white"
        ),
        key=" ".join(two_factor.in_fours(secret)),
        required_by=tenancy.barring_tenant(request),
    )


def _manage(request: HttpRequest, user: User) -> HttpResponse:
    step = request.POST.get("step")
    form = CodeForm(request.POST if step in ("renew", "off") else None, tenant=None)
    if form.is_valid() and not sessions.check_code(request, user, form.values["code"]):
        form.add_error("code", WRONG_CODE)
    if not form.is_valid():
        return _show(request, "manage", form=form, left=user.recovery_codes.count())
    if step == "renew":
        return _show(request, "recovery_codes", codes=two_factor.renew_recovery_codes(user))
    two_factor.remove(user, actor=tenancy.current_actor(request))
    sessions.bind(request, None)
    messages.success(request, "Two-factor codes are off.")
    return redirect("admin:two_factor")


def _show(request: HttpRequest, template: str, **context: Any) -> HttpResponse:
    context["title"] = "Two-factor codes"
    return staff_site.page(request, f"counterfoil/access/{template}.html", context)
