"""Movements: the journal, and the page of one movement."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils import dateformat
from django.utils.html import format_html, format_html_join

from ledger import ids
from ledger.additions import gathered
from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin, table_of
from ledger.admin.lists.cells import Badge, Cell, Money, as_html, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.lists.search import accounts_named, by_fields
from ledger.admin.lists.table import RowTable
from ledger.admin.pages.attachments import AttachFiles
from ledger.admin.pages.journal import PostJournal
from ledger.admin.pages.reversal import ReverseLater, ReverseMovement, entries_of
from ledger.admin.site import staff_site
from ledger.admin.tenancy import current_tenant
from ledger.database.paging import Key, Source
from ledger.database.searching import among, few, with_words
from ledger.filters.amounts import typed_amounts
from ledger.filters.movements import MovementFilters, through_entries, with_entry_of
from ledger.links import PageLink
from ledger.models import Account, Asset, Direction, Entry, Movement, Schedule, Upload
from ledger.reading.history import movement_records
from ledger.reading.records import PostedMovement
from ledger.validation import SYSTEM_PREFIX

TEXT_WINDOW = 10_000
_STATUSES = {
    "reversed": Badge("Reversed", "bad"),
    "partly_reversed": Badge("Partly reversed", "warn"),
}

# Lets another app name what made a movement that has an `origin_id`.
OriginLink = Callable[[Movement], PageLink | None]


def movement_rows(request: HttpRequest, movements: Sequence[Movement]) -> RowTable:
    """These movements as their list shows them."""
    rows = list(movements)
    staff_site.get_model_admin(Movement).prepare(request, rows)
    return table_of(request, Movement, rows)


@admin.register(Movement)
class MovementAdmin(TenantAdmin):
    list_display = ["effective", "what", "debited", "credited", "amount"]
    list_export = ["actor", "public_id"]
    filterset_class = MovementFilters
    list_filter = ["account", "from", "to", "book", "actor", "amount", "metadata"]
    search_fields = ["reference", "@description"]
    search_help_text = "Amount, reference or words"
    searches_in_sources = True
    ordering = ["-effective_at"]
    sortable_by = ["effective"]
    list_display_links = ["what"]
    detail_template = "counterfoil/movement.html"
    list_buttons = [PostJournal]
    detail_buttons = [ReverseMovement, ReverseLater]

    @column("Effective", ordering="effective_at", optional=True)
    def effective(self, row: Movement) -> datetime:
        return row.effective_at

    @column("Description")
    def what(self, row: Any) -> Cell:
        return Cell(
            row.description or "No description",
            beside=_badges(row.record),
            notes=[row.reference],
            on_phone=[row.effective_at],
            longest=90,
        )

    @column("Debited", optional=True)
    def debited(self, row: Any) -> Cell:
        return _accounts(row.record, row.names, Direction.DEBIT)

    @column("Credited", optional=True)
    def credited(self, row: Any) -> Cell:
        return _accounts(row.record, row.names, Direction.CREDIT)

    @column("Amount", money=True)
    def amount(self, row: Any) -> Money | str:
        if len(row.amounts) == 1:
            return Money(*row.amounts[0])
        return format_html_join(" ", "<div>{}</div>", ([as_html(each)] for each in row.amounts))

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        assets = {each.code: each for each in Asset.objects.filter(tenant=current_tenant(request))}
        records = movement_records(rows)
        codes = {entry.account for record in records for entry in record.entries}
        unchosen = [code for code in codes if code.startswith(SYSTEM_PREFIX)]
        accounts = Account.objects.filter(tenant=current_tenant(request), code__in=unchosen)
        names = dict(accounts.values_list("code", "name"))
        for row, record in zip(rows, records, strict=True):
            totals: Counter[str] = Counter()
            for entry in record.entries:
                if entry.direction == Direction.DEBIT:
                    totals[entry.asset] += entry.amount
            row.record, row.names = record, names
            row.amounts = [Money(total, assets[code]) for code, total in totals.items()]

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[Movement], keys: Sequence[Key]
    ) -> list[Source]:
        filters: Any = cl.filters
        by_entry = ["entry_time" if key == "effective_at" else key for key in keys]
        if not (text := cl.query):
            return [Source(rows, by_entry if filters.values["account"] else keys)]

        tenant = filters.tenant
        worded = with_words(Entry.objects.filter(tenant=tenant), "description", text)
        ways = [
            Movement.matching(text),
            *by_fields(cl),
            with_entry_of(tenant, typed_amounts(tenant, text)),
            among("pk", few(worded, "movement"), Q(pk__in=worded.values("movement"))),
        ]
        found = [rows.filter(way) for way in ways]
        if "@description" in cl.search_fields and not ids.SHAPE.fullmatch(text):
            found.append(self.found_in(cl.request, _text_window(cl, rows), text, ["description"]))
        sources = [Source(part, keys) for part in found]
        for named in accounts_named(cl):
            on_it = through_entries(rows, named).filter(**filters.within("entry_time"))
            sources.append(Source(on_it, by_entry))
        return sources

    def detail(self, request: HttpRequest, row: Movement) -> dict[str, Any]:
        entries = entries_of(row)
        totals: Counter[Asset] = Counter()
        for entry in entries:
            if entry.direction == Direction.DEBIT:
                totals[entry.account.asset] += entry.amount
        (record,) = movement_records([row])
        reversals = list(row.reversals.order_by("recorded_at", "id"))
        replacements = [each.replacement_id for each in [row, *reversals] if each.replacement_id]
        related = {
            "Reverses": Movement.objects.filter(id__in=[row.reverses_id]),
            "Replaces": Movement.objects.filter(id__in=[row.replaces_id]),
            "Reversed by": reversals,
            "Replacement": Movement.objects.filter(id__in=replacements).order_by("id"),
        }
        origins = [link_to(row) for link_to in gathered("origin_links")] if row.origin_id else []
        return {
            "record": record,
            "more": buttons(request, [AttachFiles], row)
            + [
                PageLink("Copy", f"{link.url}?copy={row.public_id}")
                for link in buttons(request, [PostJournal])
                if not any(entry.account.managed for entry in entries)
            ],
            "files": Upload.objects.filter(id__in=row.attachments.values("upload"))
            .defer("content")
            .order_by("id"),
            "reversing": Schedule.objects.filter(reverses=row, status="active").first(),
            "badges": [as_html(badge) for badge in _badges(record)],
            "entries": entries,
            "totals": list(totals.items()),
            "origins": list(filter(None, origins)),
            "related": [
                (label, movement_rows(request, list(found)))
                for label, found in related.items()
                if found
            ],
        }


def _badges(record: PostedMovement) -> list[Badge | None]:
    kind = "Reversal" if record.reverses else "Replacement" if record.replaces else ""
    return [_STATUSES.get(record.status), Badge(kind) if kind else None]


def _accounts(record: PostedMovement, names: dict[str, str], side: str) -> Cell:
    codes = list(dict.fromkeys(e.account for e in record.entries if e.direction == side))
    more = format_html('<span class="cf-muted cf-nowrap">+{}</span>', len(codes) - 2)
    shown = " · ".join(names.get(code) or code for code in codes[:2])
    return Cell(shown, beside=[more] if codes[2:] else [], in_file=", ".join(codes))


def _text_window(cl: KeyedChangeList, rows: QuerySet[Movement]) -> QuerySet[Movement]:
    """No index finds the middle of a word, so only the latest movements of the period are read."""
    filters: Any = cl.filters
    period = filters.within("effective_at")
    latest = Movement.objects.filter(tenant=filters.tenant, **period).order_by("-effective_at")
    edge = latest.values_list("effective_at", flat=True)[TEXT_WINDOW - 1 : TEXT_WINDOW]
    if not edge:
        return rows.filter(**period)
    day = dateformat.format(edge[0].astimezone(filters.tenant.zone), "j M Y")
    cl.notes.append(f"Before {day}, a word of a description is found by its start alone.")
    return rows.filter(**period).filter(effective_at__gte=edge[0])
