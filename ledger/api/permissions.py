"""What an API key may do."""

from typing import TYPE_CHECKING, cast

from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from ledger.access import rights
from ledger.models import ApiKey

if TYPE_CHECKING:
    from ledger.api.views import ApiView


def admit_key(request: Request, view: "ApiView") -> None:
    """Called on every route, before its `permission_classes`, so that none can leave it out."""
    key, reading = cast(ApiKey, request.auth), request.method in SAFE_METHODS
    if not (reading or key.can_write):
        raise rights.Forbidden("This API key is read-only.")
    if not (reading and view.read_by_every_key):
        rights.require_reach(key, view.app_name())
    if view.right and request.method in view.allowed_methods:  # Any other is a 405.
        rights.require_right(key, view.right)
