"""Someone who signs in through the pages, with an authenticator app of their own."""

import hmac
import time
from base64 import b32decode

from django.test import Client

from ledger.models import AuditEvent
from tests.staff import staff_user

PASSWORD = "quiet-sunny-work-7"
_HANDLER = Client().handler  # Shared, since loading the middleware takes time.


def new_client(**defaults):
    client = Client(**defaults)
    client.handler = _HANDLER
    return client


def app_code(key, steps_ahead=0):
    """RFC 6238, as an app works it out from the key that was typed into it."""
    # A code that arrives in the next step would teach the server that the app's clock is slow.
    if (left := 30 - time.time() % 30) < 3:
        time.sleep(left)
    step = int(time.time()) // 30 + steps_ahead
    digest = hmac.digest(b32decode(key.replace(" ", "")), step.to_bytes(8), "sha1")
    start = digest[-1] % 16
    return f"{int.from_bytes(digest[start : start + 4]) % 2**31 % 10**6:06}"


def give_password(username, password, client=None, address="/admin/login/", **options):
    fields = {"username": username, "password": password}
    return (client or new_client()).post(address, fields, **options)


def logged(tenant, verb):
    return list(AuditEvent.objects.filter(tenant=tenant, verb=verb).order_by("id"))


class Person:
    def __init__(self, tenant, role="administrator", **options):
        self.user = staff_user(tenant, role, **options)
        self.user.set_password(PASSWORD)
        self.user.save()
        self.name = self.user.username

    @property
    def membership(self):
        return self.user.memberships.earliest("id").pk

    def after_password(self):
        client = new_client()
        assert give_password(self.name, PASSWORD, client).status_code == 302
        return client

    def enrol(self, client=None):
        client = client or self.after_password()
        self.key = client.get("/admin/two-factor/").context["key"]
        shown = client.post(
            "/admin/two-factor/", {"code": app_code(self.key), "password": PASSWORD}
        )
        self.recovery_codes = shown.context["codes"]
        return client

    def is_let_in_by(self, code):
        client = self.after_password()
        client.post("/admin/login/code/", {"code": code})
        return client.get("/admin/two-factor/").status_code == 200

    def lock_out(self):
        for _ in range(5):
            answer = give_password(self.name, f"wrong for {self.name}")
        assert answer.status_code == 429
