"""What an API key may do."""

from typing import cast

from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request
from rest_framework.views import APIView

from ledger.models import ApiKey


class KeyPermission(BasePermission):
    """Checked on every route, before its `permission_classes`, so that none can leave it out."""

    message = "This API key is read-only."

    def has_permission(self, request: Request, view: APIView) -> bool:
        return cast(ApiKey, request.auth).can_write or request.method in SAFE_METHODS
