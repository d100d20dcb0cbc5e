"""The sidebar's links that this person may follow. `config/settings/admin.py` lists them all."""

from functools import cache, partial
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.module_loading import import_string
from django.utils.safestring import SafeString, mark_safe

from ledger.admin.tenancy import is_support, shut_to_support


def groups(request: HttpRequest) -> list[dict[str, Any]]:
    """Unfold's navigation, without what is shut, and with the link nearest this page `active`."""
    shown, passes = [], cache(lambda check: import_string(check)(request))
    for group in settings.UNFOLD["SIDEBAR"]["navigation"]:
        links = [link for link in group["items"] if passes(link["permission"])]
        if is_support(request):
            links = [link for link in links if not shut_to_support(request, link["link"])]
        if links:
            shown.append(group | {"items": [_drawn(request, link) for link in links]})
    above = [(group, link) for group in shown for link in group["items"] if _leads(request, link)]
    if above:
        group, link = max(above, key=lambda pair: len(pair[1]["link"]))
        group["active"] = link["active"] = True
    if is_support(request) and not any(group.get("active") for group in shown[1:]):
        shown[1]["active"] = True  # where their work is
    for group in shown:
        anchors = (_anchor(x["link"], x["title"], "active" in x) for x in group["items"])
        group["anchors"] = mark_safe("\n".join(anchors))
    return shown


@cache  # Every page has all fifty.
def _anchor(address: str, title: str, active: bool) -> SafeString:
    current = mark_safe(' aria-current="page"' * active)
    return format_html('<a href="{}"{}>{}</a>', address, current, title)


def _drawn(request: HttpRequest, link: dict[str, Any]) -> dict[str, Any]:
    # The template calls it, so a search or a redirect counts nothing.
    count = partial(import_string(link["badge"]), request) if "badge" in link else ""
    return link | {"has_permission": True, "count": count}


def _leads(request: HttpRequest, link: dict[str, Any]) -> bool:
    home = link["link"] == "/admin/"
    return request.path == "/admin/" if home else request.path.startswith(link["link"])
