import json
from datetime import datetime

from django import template
from django.utils import dateformat, timezone

from ledger import metadata
from ledger.links import page_url

register = template.Library()
register.filter("page_url", page_url)
register.filter("as_pairs", metadata.show)


@register.filter
def moment(instant: datetime | None, seconds: bool = False) -> str:
    """An instant in the tenant's zone."""
    if instant is None:
        return ""
    return dateformat.format(
        timezone.localtime(instant), "j M Y, H:i:s T" if seconds else "j M Y, H:i"
    )


@register.filter
def as_json(value: object) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False)
