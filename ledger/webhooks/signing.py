"""An endpoint's signing secrets, and how they are stored."""

import secrets
from base64 import b64encode
from datetime import timedelta
from uuid import UUID

from ledger import clock
from ledger.access import encryption
from ledger.models import WebhookEndpoint

BOTH_SECRETS_FOR = timedelta(days=1)


def new_secret() -> str:
    return f"whsec_{b64encode(secrets.token_bytes(32)).decode()}"


def stored_secret(endpoint_id: UUID, secret: str) -> str:
    return encryption.encrypt(secret.encode(), _owner(endpoint_id)) if encryption.keys() else secret


def secret_of(endpoint_id: UUID, stored: str) -> str:
    """Empty if its encryption key is missing."""
    if not encryption.is_encrypted(stored):
        return stored
    return (encryption.decrypt(stored, _owner(endpoint_id)) or b"").decode()


def signing_secrets(endpoint: WebhookEndpoint) -> list[str]:
    """The present secret first. None at all if that one cannot be read."""
    present = secret_of(endpoint.id, endpoint.secret)
    replaced_at = endpoint.secret_replaced_at
    both = replaced_at and clock.now() < replaced_at + BOTH_SECRETS_FOR
    previous = secret_of(endpoint.id, endpoint.previous_secret) if both and present else ""
    return [secret for secret in (present, previous) if secret]


def encrypt_all() -> int:
    """Put each secret that can be read under the first key. Says how many that changed."""
    count = 0
    for column in ("secret", "previous_secret"):
        for pk, stored in WebhookEndpoint.objects.values_list("pk", column):
            secret = secret_of(pk, stored)
            if secret and not encryption.is_current(stored, _owner(pk)):
                unchanged = WebhookEndpoint.objects.filter(pk=pk, **{column: stored})
                count += unchanged.update(**{column: stored_secret(pk, secret)})
    return count


def unreadable_endpoints() -> list[WebhookEndpoint]:
    endpoints = WebhookEndpoint.objects.exclude(secret="").select_related("tenant").order_by("id")
    return [endpoint for endpoint in endpoints if not signing_secrets(endpoint)]


def _owner(endpoint_id: UUID) -> str:
    return f"webhook:{endpoint_id}"
