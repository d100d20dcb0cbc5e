from typing import Any

from django.utils.html import format_html
from django.utils.text import Truncator

from ledger.admin.lists.cells import Badge
from ledger.models import Status

_TONES: dict[str, Any] = {
    **dict.fromkeys(["active", "succeeded", "committed"], "good"),
    **dict.fromkeys(["pending", "frozen"], "warn"),
    "failed": "bad",
}


def status_badge(row: Any) -> Badge:
    """Of a wallet, a transaction or a reservation."""
    text = "Refused" if getattr(row, "refused", False) else row.get_status_display()
    return Badge(text, _TONES.get(row.status, "muted"))


def unless_active(holder: Any) -> Badge | None:
    return None if holder.status == Status.ACTIVE else status_badge(holder)


def toned(text: str, style: str, longest: int | None = None) -> str:
    """Text in one of the stylesheet's `cf-` classes."""
    if longest and len(text) > longest:
        text = Truncator(text).chars(longest)
    return text and format_html('<span class="cf-{}">{}</span>', style, text)
