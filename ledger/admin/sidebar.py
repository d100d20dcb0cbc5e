"""The sidebar's links that this person may follow. `config/settings/admin.py` lists them all."""

from functools import partial
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.module_loading import import_string

from ledger.admin.tenancy import is_support, shut_to_support


def groups(request: HttpRequest) -> list[dict[str, Any]]:
    """Unfold's navigation, without what is shut, and with the link nearest this page `active`."""
    shown = []
    for group in settings.UNFOLD["SIDEBAR"]["navigation"]:
        links = [link for link in group["items"] if _is_open(request, link)]
        if links:
            shown.append(group | {"items": [_drawn(request, link) for link in links]})
    above = [(group, link) for group in shown for link in group["items"] if _leads(request, link)]
    if above:
        group, link = max(above, key=lambda pair: len(pair[1]["link"]))
        group["active"] = link["active"] = True
    if is_support(request) and not any(group.get("active") for group in shown[1:]):
        shown[1]["active"] = True  # where their work is
    return shown


def _is_open(request: HttpRequest, link: dict[str, Any]) -> bool:
    return import_string(link["permission"])(request) and not shut_to_support(request, link["link"])


def _drawn(request: HttpRequest, link: dict[str, Any]) -> dict[str, Any]:
    # The template calls it, so a search or a redirect counts nothing.
    count = partial(import_string(link["badge"]), request) if "badge" in link else ""
    return link | {"has_permission": True, "count": count}


def _leads(request: HttpRequest, link: dict[str, Any]) -> bool:
    home = link["link"] == "/admin/"
    return request.path == "/admin/" if home else request.path.startswith(link["link"])
