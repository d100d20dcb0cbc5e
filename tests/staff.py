"""Members of staff, signed in."""

import re
from html import unescape

from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse
from django_otp import DEVICE_ID_SESSION_KEY
from django_otp.plugins.otp_totp.models import TOTPDevice

from ledger.admin.tenancy import SESSION_KEY
from ledger.models import Membership
from tests.books import new_key


def staff_user(tenant=None, role="administrator", *, superuser=False):
    user = User.objects.create_user(f"u{new_key()}", is_staff=True, is_superuser=superuser)
    if tenant and not superuser:
        Membership.objects.create(tenant=tenant, user=user, role=role)
    return user


def staff_client(tenant=None, role="administrator", *, superuser=False):
    """A test client that works in `tenant`. Its person is `client.user`."""
    client = Client()
    client.user = staff_user(tenant, role, superuser=superuser)
    client.force_login(client.user)
    if tenant:
        session = client.session
        session[SESSION_KEY] = str(tenant.id)
        session.save()
    return client


def with_codes(client):
    """The same staff client, as if its person had enrolled and given a two-factor code."""
    session = client.session
    session[DEVICE_ID_SESSION_KEY] = TOTPDevice.objects.create(user=client.user).persistent_id
    session.save()
    return client


def sign_in(page, tenant, role="administrator"):
    """Sign a browser in through the login page, as a new member of `tenant`."""
    user, password = staff_user(tenant, role), new_key()
    user.set_password(password)
    user.save()
    page.goto("/admin/")
    page.fill("[name=username]", user.username)
    page.fill("[name=password]", password)
    page.click("#login-form [type=submit]")
    page.wait_for_url("**/admin/")
    return user


class ActionForm:
    """An action's form as a browser holds it, with the hidden fields that it was shown with."""

    def __init__(self, client, name, subject=None):
        self.client = client
        self.address = reverse("admin:action", args=[name, subject] if subject else [name])
        shown = client.get(self.address)
        assert shown.status_code == 200
        self.hidden = {"_key": shown.context["key"], "_tenant": shown.context["seat"].tenant.id}

    def send(self, **fields):
        return self.client.post(self.address, {**self.hidden, **fields})


def act(client, name, subject=None, /, **fields):
    """Open an action's form, fill it in and send it, confirmed."""
    return ActionForm(client, name, subject).send(_step="confirmed", **fields)


def text_of(response):
    """What a page says, without its markup."""
    return " ".join(unescape(re.sub("<[^>]*>", " ", response.text)).split())
