"""Movements: the journal, and the page of one movement."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.utils import dateformat

from ledger import ids
from ledger.additions import gathered
from ledger.admin.forms import AccountField, ActorField, CodeChoice, PeriodFilters, search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.admin.pages.journal import PostJournal
from ledger.admin.pages.reversal import ReverseMovement, entries_of
from ledger.admin.tenancy import current_tenant
from ledger.database.paging import Source
from ledger.links import PageLink
from ledger.models import Account, Asset, Book, Direction, Entry, Movement
from ledger.reading.history import movement_records
from ledger.reading.records import PostedMovement

TEXT_WINDOW = 10_000
BY_EFFECTIVE = ["effective_at", "id"]

# Lets another app name what made a movement that has an `origin_id`.
OriginLink = Callable[[Movement], PageLink | None]


class MovementFilters(PeriodFilters):
    field_order = ["q", "account", "from", "to"]

    q = search_field("Id, reference, account or description")
    account = AccountField(required=False)
    book = CodeChoice(Book)
    actor = ActorField(label="Posted by")


@dataclass(frozen=True)
class MovementRow:
    record: PostedMovement
    debited: list[str]
    credited: list[str]
    amounts: list[str]


def movement_rows(request: HttpRequest, movements: Sequence[Movement]) -> list[MovementRow]:
    assets = {asset.code: asset for asset in Asset.objects.filter(tenant=current_tenant(request))}
    rows = []
    for record in movement_records(movements):
        totals: Counter[str] = Counter()
        sides: dict[str, dict[str, None]] = {side: {} for side in Direction.values}
        for entry in record.entries:
            sides[entry.direction][entry.account] = None
            if entry.direction == Direction.DEBIT:
                totals[entry.asset] += entry.amount
        amounts = [assets[code].describe(total) for code, total in totals.items()]
        rows.append(MovementRow(record, list(sides["debit"]), list(sides["credit"]), amounts))
    return rows


@admin.register(Movement)
class MovementAdmin(TenantAdmin):
    filter_form = MovementFilters
    table_template = "counterfoil/tables/movements.html"
    detail_template = "counterfoil/movement.html"
    list_buttons = [PostJournal]
    detail_buttons = [ReverseMovement]

    def listing(self, rows: QuerySet[Movement], filters: MovementFilters) -> Listing:
        rows = rows.filter(**filters.chosen("book"))
        rows = rows.filter(ActorField.matching(filters.values["actor"]))
        text, account = filters.values["q"], filters.values["account"]
        dated = rows.filter(**filters.period("effective_at"))
        if not text:
            return Listing(
                [_on(account, rows, filters) if account else Source(dated, BY_EFFECTIVE)]
            )

        touching = [Exists(account.entries.filter(movement=OuterRef("pk")))] if account else []
        exact = dated.filter(Q(reference=text) | Movement.matching(text), *touching)
        sources = [Source(exact, BY_EFFECTIVE)]
        if named := Account.objects.filter(Account.matching(text), tenant=filters.tenant).first():
            sources.append(_on(named, rows.filter(*touching), filters))
        if ids.SHAPE.fullmatch(text):
            return Listing(sources)
        window, note = _text_window(rows, filters)
        sources.append(Source(window.filter(*touching, description__icontains=text), BY_EFFECTIVE))
        return Listing(sources, note)

    def present(self, request: HttpRequest, rows: list[Movement]) -> list[Any]:
        return movement_rows(request, rows)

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
            "entries": entries,
            "totals": list(totals.items()),
            "origins": list(filter(None, origins)),
            "related": [
                (label, movement_rows(request, list(found)))
                for label, found in related.items()
                if found
            ],
        }


def _on(account: Account, rows: QuerySet[Movement], filters: MovementFilters) -> Source:
    """An account's movements, through the index of its entries."""
    entries = Entry.objects.filter(account=account, **filters.period("effective_at"))
    # A movement with several entries on the account is listed for the first of them.
    earlier = account.entries.filter(
        movement=OuterRef("movement"), position__lt=OuterRef("position")
    )
    entries = entries.filter(~Exists(earlier), Exists(rows.filter(id=OuterRef("movement"))))
    return Source(entries, ["effective_at", "movement_id"])


def _text_window(
    rows: QuerySet[Movement], filters: MovementFilters
) -> tuple[QuerySet[Movement], str]:
    """Descriptions have no index, so only the latest movements of the period are read."""
    period = filters.period("effective_at")
    latest = Movement.objects.filter(tenant=filters.tenant, **period).order_by("-effective_at")
    edge = latest.values_list("effective_at", flat=True)[TEXT_WINDOW - 1 : TEXT_WINDOW]
    if not edge:
        return rows.filter(**period), ""
    day = dateformat.format(edge[0].astimezone(filters.tenant.zone), "j M Y")
    note = (
        f"Descriptions were searched in the latest {TEXT_WINDOW:,} movements of these dates, back "
        f"to {day}. Set To for earlier ones. References and accounts are found at any age."
    )
    return rows.filter(**period).filter(effective_at__gte=edge[0]), note
