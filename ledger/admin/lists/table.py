"""Rows under the columns of `list_display`, for a list or for a part of another page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import label_for_field, lookup_field
from django.core.exceptions import FieldDoesNotExist, ObjectDoesNotExist
from django.db.models import Model
from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst

from ledger.admin.lists.cells import Cell, as_html, own_page
from ledger.models.fields import Coded

CHECKBOX = "action_checkbox"


@dataclass
class ListColumn:
    name: Any  # as in `list_display`
    pages: admin.ModelAdmin[Any]
    linked: bool = False
    sort_url: str = ""
    sorted: str = ""  # "ascending" or "descending"

    def __post_init__(self) -> None:
        label, attribute = label_for_field(self.name, self.pages.model, self.pages, True)
        self.key: str = getattr(self.name, "__name__", self.name)
        self.label = capfirst(label)
        self.hint: str = getattr(attribute, "hint", "")
        try:
            kind = self.pages.opts.get_field(self.key).get_internal_type()
        except FieldDoesNotExist:
            kind = ""
        self.money: bool = getattr(attribute, "money", False)
        self.figures: bool = self.money or getattr(attribute, "count", "Integer" in kind)
        looks = [f"cf-{look}" for look in ("optional", "muted") if getattr(attribute, look, False)]
        self.css = " ".join(["cf-num"] * self.figures + looks)

    def value(self, row: Model) -> Any:
        try:
            of_field, _, value = lookup_field(self.name, row, self.pages)
        except ObjectDoesNotExist:
            return None
        choices = getattr(of_field, "flatchoices", None)
        return dict(choices).get(value, value) if choices else value

    def html(self, row: Model) -> str:
        if self.name == CHECKBOX:
            return format_html('<td class="cf-tick">{}</td>', self.value(row))
        value = self.value(row)
        if self.linked and value is not None and not getattr(value, "url", ""):
            cell = value if isinstance(value, Cell) else Cell(value)
            shown = cell.value.label if isinstance(cell.value, Coded) else cell.value
            shown = str(shown) if isinstance(shown, Model) else shown
            value = replace(cell, value=shown, url=own_page(row))
        wraps = not self.figures and (
            not isinstance(value.value, date) if isinstance(value, Cell) else len(str(value)) > 40
        )
        css = f"{self.css} cf-text" if wraps else self.css
        return format_html('<td class="{}">{}</td>', css, as_html(value))


@dataclass
class RowTable:
    """Draws itself in a template. A row of `totals` has values by the columns' names."""

    columns: Sequence[ListColumn]
    rows: Sequence[Any]
    totals: Sequence[Mapping[str, Any]] = field(default=())

    def __len__(self) -> int:
        return len(self.rows)

    def __str__(self) -> str:
        cell = '<td class="{}">{}</td>'
        body = [
            format_html_join("", "{}", ([c.html(row)] for c in self.columns)) for row in self.rows
        ]
        foot = [
            format_html_join("", cell, ((c.css, as_html(total.get(c.key))) for c in self.columns))
            for total in self.totals
        ]
        context = {"columns": self.columns, "body": body, "foot": foot}
        return render_to_string("counterfoil/parts/table.html", context)
