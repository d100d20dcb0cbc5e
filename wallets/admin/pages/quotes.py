"""The quotes that programs have asked for."""

from datetime import datetime
from typing import Literal

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse

from ledger import ids
from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Badge, Cell, Money, column
from ledger.links import PageLink
from ledger.templatetags.staff import moment
from wallets.models import Quote, Transaction

_TONES: dict[str, Literal["warn", "good", "muted"]] = {
    "open": "warn",
    "used": "good",
    "expired": "muted",
}


@admin.register(Quote)
class QuoteAdmin(TenantAdmin):
    list_display = ["made", "what", "outcome", "money"]
    list_export = ["rate", "spread_percent", "expires_at", "public_id"]
    ordering = ["-id"]
    sortable_by = ["made"]
    list_select_related = ["asset", "to_asset", "exchange_wallet"]
    list_note = "A quote fixes both amounts of one exchange until it expires. It reserves nothing."
    empty_text = "No program has asked for a quote."

    @column("Made", ordering="id", optional=True)
    def made(self, row: Quote) -> datetime:
        return row.created_at

    @column("Quote")
    def what(self, row: Quote) -> Cell:
        return Cell(
            f"1 {row.asset} = {row.rate} {row.to_asset}",
            beside=["through", row.exchange_wallet],
            notes=[f"After a spread of {row.spread_percent}%", row.actor],
        )

    @column("Status")
    def outcome(self, row: Quote) -> Cell:
        badge = Badge(row.status.capitalize(), _TONES[row.status])
        if not row.used_by:
            return Cell(badge, notes=[f"Expiry {moment(row.expires_at)}"])
        ref = ids.show_id(Transaction.id_prefix, row.used_by)
        url = reverse("admin:wallets_transaction_change", args=[ref])
        return Cell(badge, beside=[PageLink("Exchange", url)])

    @column("Amount", money=True)
    def money(self, row: Quote) -> Cell:
        bought = f"for {row.to_asset.describe(row.to_amount)}"
        return Cell(Money(row.amount, row.asset), notes=[bought])

    def get_queryset(self, request: HttpRequest) -> QuerySet[Quote]:
        return Quote.with_uses(super().get_queryset(request))
