"""What a column of `list_display` can hold beyond plain values. Each has a page and a file form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from html import unescape
from typing import Any, Literal, NamedTuple, TypeVar

from django.contrib import admin
from django.db.models import Model
from django.urls import NoReverseMatch
from django.utils import dateformat
from django.utils.html import conditional_escape, format_html, strip_tags
from django.utils.safestring import SafeData, mark_safe
from django.utils.text import Truncator

from ledger.links import PageLink, page_url
from ledger.models import Asset
from ledger.models.fields import Coded
from ledger.money import format_amount
from ledger.templatetags.staff import moment

Method = TypeVar("Method", bound=Callable[..., Any])


def column(
    description: str,
    *,
    ordering: Any = None,
    money: bool = False,
    count: bool = False,
    optional: bool = False,
    muted: bool = False,
    hint: str = "",
) -> Callable[[Method], Method]:
    """`admin.display`, for `money`, a `count`, or a column that a phone leaves out."""

    def describe(method: Method) -> Method:
        vars(method).update(money=money, count=count, optional=optional, muted=muted, hint=hint)
        return admin.display(description=description, ordering=ordering)(method)

    return describe


class Money(NamedTuple):
    """A number in a file, beside its asset."""

    amount: int
    asset: Asset
    unit: bool = True  # whether the page names the asset


class Badge(NamedTuple):
    text: str
    tone: Literal["good", "warn", "bad", "muted"] = "muted"


@dataclass(frozen=True, slots=True)
class Cell:
    """A value with its link, what stands `beside` it, and smaller `notes` below."""

    value: Any
    url: str = ""
    beside: Sequence[Any] = ()
    notes: Sequence[Any] = ()
    on_phone: Sequence[Any] = ()  # stands in for the optional columns, so files leave it out
    buttons: Sequence[PageLink] = ()
    longest: int = 200  # on the page; a file has all of the text
    in_file: str = ""  # in place of it all, where the page abridges


def as_html(value: Any, longest: int = 200) -> str:
    match value:
        case None:
            return ""
        case Cell():
            return _cell_html(value)
        case Money(amount, asset, unit):
            figure = format_html('<span class="cf-figure">{}</span>', _major(amount, asset))
            return (
                format_html('{} <span class="cf-unit">{}</span>', figure, asset) if unit else figure
            )
        case Badge(text, tone):
            return format_html('<span class="cf-badge cf-{}">{}</span>', tone, text)
        case PageLink(label, url):
            return _link(url, as_html(label))
        case Coded():
            return _link(own_page(value), as_html(value.label))
        case Model():
            return _link(own_page(value), as_html(str(value)))
        case date():
            shown = (
                moment(value) if isinstance(value, datetime) else dateformat.format(value, "j M Y")
            )
            return format_html('<span class="cf-nowrap">{}</span>', shown)
        case SafeData():
            return str(value)
    text = f"{value:,}" if type(value) is int else as_text(value)
    return conditional_escape(Truncator(text).chars(longest) if len(text) > longest else text)


def as_text(value: Any) -> str:
    match value:
        case None:
            return ""
        case Cell(in_file=whole) if whole:
            return whole
        case Cell():
            first = " ".join(filter(None, map(as_text, [value.value, *value.beside])))
            return " · ".join(filter(None, [first, *map(as_text, value.notes)]))
        case Money(amount, asset, _):
            return asset.describe(amount)
        case Badge(text, _) | PageLink(text, _):
            return str(text)
        case bool():
            return "Yes" if value else "No"
        case datetime():
            return moment(value)
        case SafeData():
            return " ".join(unescape(strip_tags(str(value))).split())
    return str(value)


def own_page(row: Model) -> str:
    try:
        return page_url(row)
    except NoReverseMatch:
        return ""


def _major(amount: int, asset: Asset) -> str:
    return format_amount(amount, asset.scale)


def _link(url: str, inner: str) -> str:
    return format_html('<a class="cf-link" href="{}">{}</a>', url, inner) if url else inner


def _cell_html(cell: Cell) -> str:
    def each(values: Sequence[Any]) -> list[str]:
        return [shown for value in values if (shown := as_html(value, cell.longest))]

    parts = [_link(cell.url, as_html(cell.value, cell.longest)), *each(cell.beside)]
    parts += [f'<div class="cf-muted cf-small">{note}</div>' for note in each(cell.notes)]
    if phone := each(cell.on_phone):
        parts.append(f'<div class="cf-phone cf-muted cf-small">{" · ".join(phone)}</div>')
    if buttons := each(cell.buttons):
        whole = (f'<span class="cf-nowrap">{button}</span>' for button in buttons)
        parts.append(f"<div>{' · '.join(whole)}</div>")
    return mark_safe(" ".join(parts))
