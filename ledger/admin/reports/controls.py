"""The filters above a report, and the links that change its URL."""

from collections.abc import Mapping, Sequence
from datetime import date
from html import escape
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.utils.safestring import SafeString, mark_safe

from ledger.errors import NoRate
from ledger.links import list_url
from ledger.models import ReportingRate, Tenant
from ledger.reading.periods import PRESETS
from ledger.reports.parameters import AT, PERIOD, Parameter
from ledger.reports.report import Report
from ledger.reports.tables import Result

QueryString = Mapping[str, Sequence[str]]
DATES = {"at", "from", "to", "period"}
_MOMENTS = {
    "today": "Today",
    "yesterday": "Yesterday",
    "last-month": "End of last month",
    "last-quarter": "End of last quarter",
    "last-year": "End of last year",
}


class Field(NamedTuple):
    parameter: Parameter[Any]
    control: str
    value: str
    choices: list[tuple[str, str]]

    def suggestions(self) -> SafeString:
        """There may be hundreds, over which a template's loop is slow."""
        options = (
            f'<option value="{escape(v)}">{escape(text)}</option>' for v, text in self.choices
        )
        return mark_safe("".join(options))

    @property
    def tucked_away(self) -> bool:
        return self.parameter.more and not self.value


def fields(report: Report, tenant: Tenant, asked: QueryString) -> list[Field]:
    found = []
    for parameter in report.parameters:
        if parameter.name in ("period", "cursor", "limit"):
            continue
        value, control = ", ".join(asked.get(parameter.name, ())), parameter.control
        if control == "date" and not _fits_a_date_input(value):
            control = "text"
        choices = [*parameter.choices(tenant)] if parameter.choices else []
        found.append(Field(parameter, control, value, choices))
    return found


def _fits_a_date_input(value: str) -> bool:
    """An instant or a mistyped date would vanish from one."""
    try:
        return not value or date.fromisoformat(value).isoformat() == value
    except ValueError:
        return False


def presets(report: Report, asked: QueryString) -> list[tuple[str, str, bool]]:
    """The label and URL of each, and whether it is the one shown."""
    if PERIOD not in report.parameters:
        return []
    labels = {name: name.replace("-", " ").capitalize() for name in PRESETS}
    return [
        (
            label,
            _changed(asked, *DATES, "cursor", period=name),
            name in asked.get("period", ()),
        )
        for name, label in (_MOMENTS if AT in report.parameters else labels).items()
    ]


def exits(settled: QueryString, asked: QueryString, result: Result) -> dict[str, str | None]:
    """With settled dates, so that they still mean these figures after midnight."""
    here = {**settled, "limit": asked.get("limit", ())}
    shown = [
        table.layout.key for table in result.tables if table.on_page and not table.layout.appendix
    ]
    several = sum(not table.layout.appendix for table in result.tables) > 1
    return {
        "csv": _changed(settled, format="csv", table=shown[-1] if several else None),
        "xlsx": _changed(settled, format="xlsx"),
        "pdf": _changed(settled, format="pdf"),
        "next_page": result.next_cursor and _changed(here, cursor=result.next_cursor),
        "first_page": _changed(here) if "cursor" in asked else None,
        "whole_report": _changed(settled, "parent") if "parent" in settled else None,
    }


def without_rate(asked: QueryString, refusal: NoRate) -> list[tuple[str, str, str]]:
    """The two ways on from a missing rate."""
    asset = refusal.data["asset"]
    excluded = ",".join([*asked.get("exclude", ()), asset])
    return [
        ("", "Reporting rates", list_url(ReportingRate)),
        ("", f"Leave out {asset}", _changed(asked, exclude=excluded)),
    ]


def _changed(asked: QueryString, *without: str, **changes: str | None) -> str:
    kept = {name: values for name, values in asked.items() if name not in without}
    return "?" + urlencode(kept | {name: [v] for name, v in changes.items() if v}, doseq=True)
