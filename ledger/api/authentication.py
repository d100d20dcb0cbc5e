"""Who is calling: `Authorization: Bearer KEY`."""

from rest_framework.authentication import BaseAuthentication
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from ledger.access.key_use import count_request
from ledger.access.keys import find_key
from ledger.errors import Refusal
from ledger.models import ApiKey


class Unauthenticated(Refusal):
    code, status = "unauthenticated", 401


class Forbidden(Refusal):
    code, status = "forbidden", 403


class KeyAuthentication(BaseAuthentication):
    """Admits a live key, and a read-only one only to read. There is no user, just the key."""

    def authenticate(self, request: Request) -> tuple[None, ApiKey]:
        scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() != "bearer":
            raise Unauthenticated("Send an API key in the header `Authorization: Bearer KEY`.")
        key = find_key(secret.strip())
        if key is None:
            raise Unauthenticated("This API key is unknown, has expired or has been revoked.")
        count_request(key)
        if not key.can_write and request.method not in SAFE_METHODS:
            raise Forbidden("This API key is read-only.")
        return None, key
