"""The audit log, as a list and as a file."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from django import forms
from django.apps import apps
from django.contrib import admin
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest
from django.urls import NoReverseMatch
from django.utils.text import capfirst

from ledger import ids
from ledger.admin.forms import ActorField, PeriodFilters, any_of, search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.admin.site import staff_site
from ledger.audit.changes import Change, changes_of, kind_name, model_of
from ledger.database.paging import Source
from ledger.links import PageLink, list_link, list_url, page_url
from ledger.models import ApprovalRequest, AuditEvent, Verb
from ledger.models.audit import WATCHED_KINDS
from ledger.reports.tables import Column, Kind, Row

ORDER = ["at", "id"]
COLUMNS = (
    Column("at", "When", Kind.INSTANT),
    Column("actor", "Who"),
    Column("approver", "Approved by"),
    Column("verb", "Event"),
    Column("kind", "Kind"),
    Column("subject", "Subject"),
    Column("facts", "Details"),
    Column("before", "Before"),
    Column("after", "After"),
    Column("request", "Request"),
)


def _kinds() -> list[tuple[str, str]]:
    names = {kind: str(capfirst(apps.get_model(kind)._meta.verbose_name)) for kind in WATCHED_KINDS}
    return [("", "All"), *sorted(names.items(), key=lambda pair: pair[1].lower())]


class AuditFilters(PeriodFilters):
    field_order = ["q", "actor"]

    q = search_field("A whole code, name or request id")
    actor = ActorField(label="Who")
    verb = any_of(Verb.choices, "Event")
    kind = forms.ChoiceField(required=False, choices=_kinds)


class EventRow(NamedTuple):
    event: AuditEvent
    kind: str
    changes: list[Change]
    address: str
    request: str


def event_rows(events: Sequence[AuditEvent]) -> list[EventRow]:
    return [
        EventRow(
            event,
            kind_name(event) if event.before or event.after else "",
            changes,
            event.address or _address(event),
            ids.show_optional_id(ApprovalRequest.id_prefix, event.request_id) or "",
        )
        for event, changes in zip(events, changes_of(events), strict=True)
    ]


def _address(event: AuditEvent) -> str:
    if (model := model_of(event)) and event.verb not in (Verb.REMOVED, Verb.ACTED):
        with suppress(NoReverseMatch):  # not every kind of row has a page of its own
            return page_url(model(pk=model._meta.pk.to_python(event.subject_id)))
    return ""


def file_rows(keys: Sequence[int]) -> Iterator[Row]:
    found = AuditEvent.objects.in_bulk(keys)
    for event, kind, changes, _, request in event_rows([found[key] for key in keys]):
        yield Row(
            {
                "at": event.at,
                "actor": event.actor,
                "approver": event.approver,
                "verb": event.get_verb_display(),
                "kind": kind,
                "subject": event.subject,
                "facts": "; ".join(f"{label}: {text}" for label, text in event.facts or []),
                "before": "; ".join(f"{c.label}: {c.before}" for c in changes if c.before),
                "after": "; ".join(f"{c.label}: {c.after}" for c in changes if c.after),
                "request": request,
            }
        )


@admin.register(AuditEvent)
class AuditAdmin(TenantAdmin):
    filter_form = AuditFilters
    list_template = "counterfoil/audit.html"
    table_template = "counterfoil/tables/audit.html"
    export_url = "reports:audit"

    def listing(self, rows: QuerySet[AuditEvent], filters: AuditFilters) -> Listing:
        rows = rows.filter(**filters.chosen("verb", "kind"), **filters.period("at"))
        if text := filters.values["q"]:
            request = ids.parse_id(ApprovalRequest.id_prefix, text)
            rows = rows.filter(Q(request=request) if request else Q(subject=text))
        if actor := filters.values["actor"]:
            names = ActorField.spellings(actor)
            either = [*(rows.filter(actor=name) for name in names), rows.filter(approver=names[0])]
            return Listing([Source(each, ORDER) for each in either])
        return Listing([Source(rows, ORDER)])

    def present(self, request: HttpRequest, rows: list[AuditEvent]) -> list[Any]:
        return event_rows(rows)

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        """The other lists that can be narrowed to an actor: movements carry their own."""
        form = AuditFilters(request.GET, tenant=None)
        chosen = form.chosen("actor", "from", "to") if form.is_valid() else {}
        models: list[type[Model]] = [
            model
            for model, pages in staff_site._registry.items()
            if isinstance(pages, TenantAdmin)
            and pages is not self
            and "actor" in pages.filter_form.base_fields
        ]
        return {
            "actor": chosen.get("actor"),
            "elsewhere": [PageLink(list_link(m).label, list_url(m, **chosen)) for m in models],
        }
