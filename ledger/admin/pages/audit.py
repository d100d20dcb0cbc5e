"""The audit log, as a list and as a file."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from django.contrib import admin
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import truncatechars
from django.urls import NoReverseMatch, reverse
from django.utils.html import format_html, format_html_join

from ledger import ids
from ledger.admin.base import TenantAdmin
from ledger.admin.forms import ActorField
from ledger.admin.lists.cells import Cell, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.lists.export import FileLayout
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_tenant
from ledger.audit.changes import Change, changes_of, kind_name, model_of
from ledger.database.paging import Key, Source
from ledger.filters.audit import AuditFilters
from ledger.links import PageLink, list_link, list_url, page_url
from ledger.models import ApprovalRequest, AuditEvent, Verb
from ledger.reports.tables import Column, Kind, Row
from ledger.templatetags.staff import moment

FACTS_SHOWN = 12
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
    list_display = ["when", "who", "what"]
    filterset_class = AuditFilters
    list_filter = ["actor", "verb", "kind", "from", "to"]
    search_fields = ["subject__exact"]
    search_help_text = "A whole code, name or request id"
    ordering = ["-at"]
    sortable_by = ["when"]
    file_layout = FileLayout(COLUMNS, file_rows)
    change_list_template = "counterfoil/audit.html"

    @column("When", ordering="at", optional=True)
    def when(self, row: AuditEvent) -> str:
        return format_html('<span class="cf-nowrap">{}</span>', moment(row.at, seconds=True))

    @column("Who")
    def who(self, row: Any) -> Cell:
        notes = []
        if row.approver:
            asked = reverse("admin:ledger_approvalrequest_change", args=[row.shown.request])
            notes.append(Cell("approved by", beside=[PageLink(row.approver, asked)]))
        return Cell(
            row.actor, list_url(AuditEvent, actor=row.actor), notes=notes, on_phone=[row.at]
        )

    @column("What")
    def what(self, row: Any) -> Cell:
        return Cell(
            format_html('<span class="cf-strong">{}</span>', row.get_verb_display()),
            beside=[row.shown.kind, PageLink(row.subject, row.shown.address)],
            notes=[format_html_join(" · ", "{}", ([each] for each in _details(row.shown)))],
        )

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        for row, shown in zip(rows, event_rows(rows), strict=True):
            row.shown = shown

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[AuditEvent], search_term: str
    ) -> tuple[QuerySet[AuditEvent], bool]:
        if key := ids.parse_id(ApprovalRequest.id_prefix, search_term):
            return queryset.filter(Q(request=key)), False
        return super().get_search_results(request, queryset, search_term)

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[AuditEvent], keys: Sequence[Key]
    ) -> list[Source]:
        if not (actor := cl.filters.values["actor"]):
            return [Source(rows, keys)]
        names = ActorField.spellings(actor)
        either = [*(rows.filter(actor=name) for name in names), rows.filter(approver=names[0])]
        return [Source(each, keys) for each in either]

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        """The other lists that can be narrowed to an actor: movements carry their own."""
        names, tenant = ("actor", "from", "to"), current_tenant(request)
        filters = AuditFilters.for_staff(request.GET, self.get_queryset(request), tenant, names)
        chosen = filters.chosen(*names) if filters.is_valid() else {}
        models: list[type[Model]] = [
            model
            for model, pages in staff_site._registry.items()
            if isinstance(pages, TenantAdmin)
            and pages is not self
            and "actor" in pages.filterset_class.base_filters
        ]
        return {
            "actor": chosen.get("actor"),
            "elsewhere": [PageLink(list_link(m).label, list_url(m, **chosen)) for m in models],
        }


def _details(row: EventRow) -> Iterator[str]:
    def short(text: str) -> str:
        return truncatechars(text or "(empty)", 200)

    facts = row.event.facts or []
    yield from (f"{label}: {short(text)}" for label, text in facts[:FACTS_SHOWN])
    if facts[FACTS_SHOWN:]:
        yield "and more, in the export"
    for change in row.changes:
        if row.event.verb == Verb.CHANGED:
            both = '{}: {} → <span class="cf-figure">{}</span>'
            yield format_html(both, change.label, short(change.before), short(change.after))
        else:
            yield f"{change.label}: {short(change.after or change.before)}"
