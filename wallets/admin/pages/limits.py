"""The limits of tiers."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Badge, Cell, column
from ledger.links import list_url
from wallets.admin.actions.limits import ChangeLimit, CreateLimit
from wallets.filters.limits import LimitFilters
from wallets.models import Limit, Owner


@admin.register(Limit)
class LimitAdmin(TenantAdmin):
    list_display = ["which", "tier", "most", "state"]
    list_export = ["asset", "kind", "period", "public_id"]
    filterset_class = LimitFilters
    list_filter = ["tier", "asset", "kind"]
    ordering = ["code"]
    list_select_related = ["asset"]
    detail_template = "wallets/limit.html"
    list_buttons = [CreateLimit]
    detail_buttons = [ChangeLimit]
    empty_text = "No limit here. One caps what each owner of a tier sends, receives or holds."

    @column("Limit")
    def which(self, row: Limit) -> Cell:
        return Cell(row, notes=[row.name])

    @column("At most")
    def most(self, row: Limit) -> str:
        return row.rule

    @column("Status")
    def state(self, row: Limit) -> Badge:
        return Badge("In force", "good") if row.active else Badge("Lifted")

    def detail(self, request: HttpRequest, row: Limit) -> dict[str, Any]:
        return {"owners": list_url(Owner, tier=row.tier)}
