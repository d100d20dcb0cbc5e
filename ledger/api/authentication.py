"""Who is calling: `Authorization: Bearer KEY`."""

from django.contrib.auth.models import AnonymousUser
from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request

from ledger.access.key_use import count_request
from ledger.access.keys import find_key
from ledger.errors import Refusal
from ledger.models import ApiKey


class Unauthenticated(Refusal):
    code, status = "unauthenticated", 401


class KeyUser(AnonymousUser):
    """A key as `request.user`, for DRF's permissions and throttles. It has no rights of staff."""

    def __init__(self, key: ApiKey) -> None:
        self.pk = self.id = key.id  # type: ignore[assignment]

    @property
    def is_authenticated(self) -> bool:  # type: ignore[override]
        return True


class KeyAuthentication(BaseAuthentication):
    """Admits a live key, as `request.auth`. What it may do is for `admit_key` to say."""

    def authenticate(self, request: Request) -> tuple[KeyUser, ApiKey]:
        scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        if scheme.lower() != "bearer":
            raise Unauthenticated("Send an API key in the header `Authorization: Bearer KEY`.")
        key = find_key(secret.strip())
        if key is None:
            raise Unauthenticated("This API key is unknown, has expired or has been revoked.")
        count_request(key)
        return KeyUser(key), key

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"
