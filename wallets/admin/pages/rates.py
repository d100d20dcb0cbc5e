"""The rates that apply now, and those that did."""

from typing import Any
from uuid import UUID

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger.admin.forms import CodeChoice
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.admin.tenancy import current_tenant
from ledger.approvals.forms import TenantForm
from ledger.database import sql
from ledger.database.paging import Source
from ledger.models import Asset, Tenant
from wallets.admin.actions.rates import SetRate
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


class RateFilters(TenantForm):
    from_asset = CodeChoice(Asset, label="From")
    to_asset = CodeChoice(Asset, label="To")
    history = forms.BooleanField(required=False, label="With earlier rates")


@admin.register(Rate)
class RateAdmin(TenantAdmin):
    filter_form = RateFilters
    list_select_related = ["from_asset", "to_asset"]
    table_template = "wallets/tables/rates.html"
    list_buttons = [SetRate]

    def listing(self, rows: QuerySet[Rate], filters: RateFilters) -> Listing:
        pair = filters.chosen("from_asset", "to_asset")
        rows = rows.filter(**pair)
        if not filters.values["history"]:
            rows = rows.filter(id__any=_current(filters.tenant))
        return Listing([Source(rows, ["created_at", "id"] if len(pair) == 2 else ["id"])])

    def present(self, request: HttpRequest, rows: list[Rate]) -> list[Any]:
        current = _current(current_tenant(request))
        return [(rate, rate.id in current) for rate in rows]
