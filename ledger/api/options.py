"""The options of DRF's views that ours cannot honour. Setting one stops the URLs from loading."""

from typing import Any

from django.core.exceptions import ImproperlyConfigured
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.permissions import BasePermission
from rest_framework.renderers import JSONRenderer
from rest_framework.settings import api_settings
from rest_framework.views import APIView

from ledger.api.authentication import KeyAuthentication
from ledger.api.parsing import JsonParser

_JSON = "Every answer is JSON. For a file, return an HttpResponse."
_FILTERS = "Declare filters and their order in a ListView's `filterset_class`."
_PAGES = "A ListView pages by key."
_ROWS = "A ListView has `rows()`, and any other view finds its row within `self.tenant`."

# Each option, the one value that it may have, and what to do instead.
_FIXED: dict[str, tuple[object, str]] = {
    "parser_classes": ([JsonParser], "Every body is JSON, read by `self.parse`."),
    "renderer_classes": ([JSONRenderer], _JSON),
    "content_negotiation_class": (DefaultContentNegotiation, _JSON),
    "versioning_class": (None, "The version is the path's prefix."),
    "metadata_class": (api_settings.DEFAULT_METADATA_CLASS, "OPTIONS is not answered."),
    "serializer_class": (None, "Use `self.parse`, `self.answer` or a ListView's `serializer`."),
    "pagination_class": (None, _PAGES),
    **dict.fromkeys(["queryset", "lookup_field", "lookup_url_kwarg"], (None, _ROWS)),
    **dict.fromkeys(["filter_backends", "filterset_fields", "search_fields"], (None, _FILTERS)),
    **dict.fromkeys(["ordering", "ordering_fields"], (None, _FILTERS)),
}
_SETTINGS = {
    "DEFAULT_FILTER_BACKENDS": _FILTERS,
    "DEFAULT_PAGINATION_CLASS": _PAGES,
    "PAGE_SIZE": _PAGES,
}


def check_options(view: APIView) -> None:
    def refuse(option: str, advice: str) -> ImproperlyConfigured:
        return ImproperlyConfigured(f"{type(view).__name__} cannot honour `{option}`. {advice}")

    for option, (allowed, advice) in _FIXED.items():
        value = getattr(view, option, None)
        if isinstance(value, list | tuple):
            value = list(value) or None
        if value != allowed:
            raise refuse(option, advice)
    for setting, advice in _SETTINGS.items():
        if getattr(api_settings, setting):
            raise refuse(setting, advice)
    classes = view.authentication_classes
    if not classes or not all(issubclass(each, KeyAuthentication) for each in classes):
        raise refuse("authentication_classes", "The tenant comes from KeyAuthentication's key.")
    if not getattr(view, "checks_objects", False) and any(
        _judges_objects(permission()) for permission in view.permission_classes
    ):
        raise refuse(
            "has_object_permission",
            "Call `self.check_object_permissions(request, row)` in each method before it shows or "
            "changes the row, and then set `checks_objects = True`.",
        )


def _judges_objects(permission: Any) -> bool:
    if hasattr(permission, "op1"):  # made with &, | or ~
        operands = [permission.op1, getattr(permission, "op2", permission.op1)]
        return any(map(_judges_objects, operands))
    method = getattr(type(permission), "has_object_permission", None)
    return method not in (None, BasePermission.has_object_permission)
