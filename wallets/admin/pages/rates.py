"""The rates that apply now, and those that did."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Badge, Cell, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.tenancy import current_tenant
from ledger.database import sql
from ledger.database.paging import Key, Source
from ledger.links import PageLink, list_url
from ledger.models import Tenant
from wallets.admin.actions.rates import SetRate
from wallets.admin.badges import toned
from wallets.filters.rates import RateFilters
from wallets.models import Rate

# One step into the index for each pair of assets, however long their history.
_CURRENT = """
    SELECT newest.id FROM ledger_asset one, ledger_asset other, LATERAL (
        SELECT id FROM wallets_rate WHERE from_asset_id = one.id AND to_asset_id = other.id
        ORDER BY created_at DESC, id DESC LIMIT 1
    ) newest
    WHERE one.tenant_id = %(tenant)s AND other.tenant_id = %(tenant)s
"""


def _current(tenant: Tenant) -> set[UUID]:
    return {key for (key,) in sql.run(_CURRENT, {"tenant": tenant.id})}


@admin.register(Rate)
class RateAdmin(TenantAdmin):
    list_display = ["what", "when", "by", "earlier"]
    list_export = ["from_asset", "to_asset", "rate"]
    filterset_class = RateFilters
    list_filter = ["from_asset", "to_asset", "history"]
    ordering = ["-id"]
    sortable_by = ["when"]
    list_select_related = ["from_asset", "to_asset"]
    list_buttons = [SetRate]

    @column("Rate")
    def what(self, row: Any) -> Cell:
        text = f"1 {row.from_asset} = {row.rate} {row.to_asset}"
        return Cell(
            toned(text, "strong" if row.current else "muted"),
            beside=[Badge("Current", "good")] if row.current and row.among_earlier else [],
            notes=[f"Exactly 1 ÷ {row.given}"] if row.inverted else [],
        )

    @column("Set", ordering="id")
    def when(self, row: Rate) -> datetime:
        return row.created_at

    @column("By", optional=True)
    def by(self, row: Rate) -> str:
        return row.actor

    @column("", count=True)
    def earlier(self, row: Any) -> Cell:
        url = list_url(Rate, from_asset=row.from_asset, to_asset=row.to_asset, history="on")
        return Cell(None, buttons=[PageLink("History", url)] if row.current else [])

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[Any], keys: Sequence[Key]
    ) -> list[Source]:
        if not cl.filters.values["history"]:
            rows = rows.filter(id__any=_current(cl.filters.tenant))
        return [Source(rows, cl.filters.ordering() if keys == ["id"] else keys)]

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        current = _current(current_tenant(request))
        for row in rows:
            row.current, row.among_earlier = row.id in current, bool(request.GET.get("history"))
