"""Entries, newest first by effective time."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger import clock, metadata
from ledger.admin.account_tree import active_spells
from ledger.admin.base import TenantAdmin
from ledger.admin.entry_totals import entry_totals
from ledger.admin.lists.cells import Cell, Money, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.lists.search import accounts_named, by_fields
from ledger.admin.pages.accounts import account_cell
from ledger.database.paging import Key, Source
from ledger.filters.amounts import typed_amounts
from ledger.filters.entries import EntryFilters
from ledger.links import page_url
from ledger.models import Direction, Entry, Movement
from ledger.reading.periods import day_of
from ledger.reports.files.entries import ENTRIES_FILE


@admin.register(Entry)
class EntryAdmin(TenantAdmin):
    list_display = ["effective", "what", "on_account", "asset", "debit", "credit", "left"]
    filterset_class = EntryFilters
    list_filter = ["account", "from", "to", "direction", "type", "asset", "book", "children"]
    list_filter += ["amount", "metadata"]
    search_fields = ["client_id", "@description", "movement__reference", "@movement__description"]
    search_help_text = "Amount, reference or words"
    searches_in_sources = True
    ordering = ["-effective_at"]
    sortable_by = ["effective"]
    list_display_links = None
    list_select_related = ["account__asset", "movement"]
    file_layout = ENTRIES_FILE
    detail_template = "counterfoil/entry.html"

    @column("Effective", ordering="effective_at", optional=True)
    def effective(self, row: Entry) -> datetime:
        return row.effective_at

    @column("Movement")
    def what(self, row: Entry) -> Cell:
        return Cell(
            row.movement.description or "No description",
            page_url(row.movement),
            notes=[row.description, row.movement.reference, metadata.show(row.metadata)],
            on_phone=[row.effective_at, row.account.label],
            longest=90,
        )

    @column("Account", optional=True)
    def on_account(self, row: Entry) -> Cell:
        return account_cell(row.account)

    @column("Asset", optional=True)
    def asset(self, row: Entry) -> str:
        return str(row.account.asset)

    @column("Debit", money=True)
    def debit(self, row: Entry) -> Cell | None:
        return _amount(row) if row.direction == Direction.DEBIT else None

    @column("Credit", money=True)
    def credit(self, row: Entry) -> Cell | None:
        return _amount(row) if row.direction == Direction.CREDIT else None

    @column(
        "Balance when posted",
        money=True,
        optional=True,
        muted=True,
        hint="In the order of posting, which differs where an entry was backdated",
    )
    def left(self, row: Entry) -> Money:
        return Money(row.balance_after, row.account.asset, unit=False)

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[Entry], keys: Sequence[Key]
    ) -> list[Source]:
        filters: Any = cl.filters
        few, root = filters.few_accounts, filters.values["account"]
        if cl.query:
            return self._found(cl, rows)
        if keys[0] == "effective_at":
            keys = filters.ordering()
        if few is not None:
            parts = [rows.filter(account=key) for key in few]
        elif root:
            zone = filters.tenant.zone
            days = [(v := filters.values[edge]) and day_of(v, zone) for edge in ("from", "to")]
            parts = [
                rows.filter(
                    movement__effective_at__gte=clock.day_start(first, zone),
                    movement__effective_at__lt=clock.day_end(last, zone),
                )
                for first, last in active_spells(root, *days)
            ]
        else:
            parts = [rows]
        return [Source(part, keys) for part in parts]

    def _found(self, cl: KeyedChangeList, rows: QuerySet[Entry]) -> list[Source]:
        """Newest first, by the movements' index or else by an account's."""
        filters: Any = cl.filters
        text, few = cl.query, filters.few_accounts
        rows = rows.filter(movement__tenant=filters.tenant)
        rows = rows if few is None else rows.filter(account__in=few)
        ways = [Entry.matching(text), Movement.matching(text, "movement__"), *by_fields(cl)]
        ways.append(filters.of_amount(typed_amounts(filters.tenant, text)))
        by_account = ["effective_at", "movement_id", "id"]
        keys = by_account if few and len(few) == 1 else ["movement__effective_at", *by_account[1:]]
        period = filters.within("effective_at")
        return [
            *(Source(rows.filter(way), keys) for way in ways),
            *(Source(rows.filter(account=a, **period), by_account) for a in accounts_named(cl)),
        ]

    def totals(self, cl: KeyedChangeList) -> list[Mapping[str, Any]]:
        return list(entry_totals(cl))

    def detail(self, request: HttpRequest, row: Entry) -> dict[str, Any]:
        following = Entry.objects.filter(account=row.account_id, sequence=row.sequence + 1)
        return {
            "hash": bytes(row.hash).hex(),
            "next_entry": following.first(),
            "reversals": row.reversals.order_by("sequence"),
        }


def _amount(row: Entry) -> Cell:
    asset = row.account.asset
    return Cell(Money(row.amount, asset, unit=False), page_url(row), on_phone=[asset.code])
