from typing import Any

from ledger.admin.lists.cells import Badge

_TONES: dict[str, Any] = {
    **dict.fromkeys(["active", "succeeded", "committed"], "good"),
    **dict.fromkeys(["pending", "frozen"], "warn"),
    "failed": "bad",
}


def status_badge(row: Any) -> Badge:
    """Of a wallet, a transaction or a reservation."""
    text = "Refused" if getattr(row, "refused", False) else row.get_status_display()
    return Badge(text, _TONES.get(row.status, "muted"))
