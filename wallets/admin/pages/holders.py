"""Owners and wallets. A wallet's page is meant to answer a support call by itself."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet, Sum
from django.http import HttpRequest
from django.utils.html import format_html_join

from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin, first_rows, table_of
from ledger.admin.lists.cells import Badge, Cell, Money, as_html, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.database.paging import Key, Source
from ledger.database.searching import among, few, holding_all, likely
from ledger.links import list_url
from ledger.models import Tenant
from wallets import reading, usage
from wallets.accounts import system_code
from wallets.admin import finding
from wallets.admin.actions import erasure, funds, holders, limits, sending
from wallets.admin.badges import status_badge, toned, unless_active
from wallets.admin.pages.transactions import narrow_table
from wallets.filters.holders import OwnerFilters, WalletFilters
from wallets.models import (
    BUCKETS,
    Limit,
    Line,
    Lot,
    Member,
    Owner,
    Purse,
    Reservation,
    Transaction,
    Wallet,
)
from wallets.operations.traces import erasures_of

NAME_WINDOW = 25_000
SHOWN = 5


class HolderAdmin(TenantAdmin):
    search_fields = ["code__startswith", "name"]
    search_help_text = "Start of a code, a name or an id"
    ordering = ["code"]
    searches_in_sources = True

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[Any], keys: Sequence[Key]
    ) -> list[Source]:
        if not (text := cl.query):
            return [Source(rows, keys)]
        # No index finds the middle of a word, so only so many names are read for it.
        newest = self.get_queryset(cl.request).order_by("-id").values_list("id", flat=True)
        by_name = self.found_in(cl.request, rows, text, self.search_fields)
        for edge in newest[NAME_WINDOW : NAME_WINDOW + 1]:
            by_name = by_name.filter(id__gt=edge)
            cl.notes.append(
                f"Beyond the newest {NAME_WINDOW:,}, a word of a name is found by its start alone."
            )
        found = [rows.filter(self.model.matching(text)), rows.filter(code__startswith=text)]
        found += [by_name, rows.filter(self.named(cl.filters.tenant, text))]
        return [Source(part, keys) for part in found]

    def named(self, tenant: Tenant, text: str) -> Q:
        found = few(finding.named(Owner, tenant, text))
        return among("pk", found, likely(holding_all("name", text)))


def _debts(request: HttpRequest, owner: Owner) -> list[Any]:
    purses = Purse.objects.filter(tenant=owner.tenant_id, owner=owner, in_debt=True)
    related = purses.select_related("wallet", "asset", "debt__balance")
    return [
        (each, buttons(request, [funds.WriteOff], each)) for each in related.order_by("id")[:20]
    ]


@admin.register(Owner)
class OwnerAdmin(HolderAdmin):
    list_display = ["who", "type", "created", "state"]
    list_export = ["code", "name", "public_id"]
    filterset_class = OwnerFilters
    list_filter = ["type", "status", "tier", "metadata"]
    sortable_by = ["who", "created"]
    detail_template = "wallets/owner.html"
    list_buttons = [holders.CreateOwner]
    detail_buttons = [
        holders.OpenOwnersWallet,
        holders.RenameOwner,
        holders.ChangeOwnerType,
        limits.ChangeTier,
        holders.FreezeOwner,
        holders.ReopenOwner,
        holders.CloseOwner,
        erasure.EraseOwner,
    ]

    @column("Owner", ordering="code")
    def who(self, row: Owner) -> Cell:
        return Cell(row, notes=[row.name])

    @column("Created", ordering="id", optional=True)
    def created(self, row: Owner) -> datetime:
        return row.created_at

    @column("Status")
    def state(self, row: Owner) -> Badge:
        return status_badge(row)

    def detail(self, request: HttpRequest, row: Owner) -> dict[str, Any]:
        wallets = first_rows(request, Wallet, 20, owner=row.public_id)
        members = first_rows(request, Member, 20, owner=row.public_id)
        return {
            "wallets": table_of(request, Wallet, wallets),
            "all_wallets": list_url(Wallet, owner=row.code),
            "members": table_of(request, Member, members),
            "debts": _debts(request, row),
            "erasures": erasures_of(row),
            "limits": usage.limits_of(row.tenant, row),
            "all_limits": list_url(Limit, tier=row.tier),
        }


@admin.register(Wallet)
class WalletAdmin(HolderAdmin):
    list_display = ["which", "holder", "opened", "available"]
    list_export = ["code", "name", "status", "public_id"]
    filterset_class = WalletFilters
    list_filter = ["owner", "status", "metadata"]
    sortable_by = ["which", "opened"]
    list_select_related = ["owner"]
    detail_template = "wallets/wallet.html"
    list_buttons = [holders.OpenWallet]
    detail_buttons = [
        funds.Credit,
        funds.Debit,
        sending.Transfer,
        sending.Pay,
        sending.Exchange,
        funds.Withdraw,
        funds.Deposit,
    ]
    controls = [
        holders.RenameWallet,
        limits.MonitorWallet,
        holders.FreezeWallet,
        holders.ReopenWallet,
        holders.CloseWallet,
    ]

    def named(self, tenant: Tenant, text: str) -> Q:
        return among("pk", finding.wallets_named(tenant, text), finding.name_holds("", text))

    @column("Wallet", ordering="code")
    def which(self, row: Wallet) -> Cell:
        inherited = unless_active(row.owner) and Badge(f"Owner {row.owner.status}", "warn")
        return Cell(row, beside=[unless_active(row) or inherited], notes=[row.name])

    @column("Owner", optional=True)
    def holder(self, row: Wallet) -> Cell:
        return Cell(row.owner, notes=[row.owner.name or row.owner.get_type_display()])

    @column("Opened", ordering="id", optional=True)
    def opened(self, row: Wallet) -> datetime:
        return row.created_at

    @column("Available", count=True)
    def available(self, row: Any) -> str:
        """Text in a file, since a wallet may hold several assets."""
        parts = []
        for held in row.held:
            parts.append(as_html(Money(held.available, held.asset)))
            if held.debt:
                parts.append(toned(f"Owes {held.asset.describe(held.debt)}", "bad cf-small"))
        return format_html_join(" ", "<div>{}</div>", zip(parts)) or toned("Never used", "muted")

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        held = reading.balances(rows)
        for row in rows:
            row.held = held[row.id]

    def detail(self, request: HttpRequest, row: Wallet) -> dict[str, Any]:
        ref = row.code
        lots = first_rows(request, Lot, SHOWN, wallet=ref, state="live")
        reserved = first_rows(request, Reservation, SHOWN, wallet=ref, status="pending")
        lines = first_rows(request, Line, 10, wallet=ref)
        return {
            "controls": buttons(request, self.controls, row),
            "balances": _balances(row),
            "debts": _debts(request, row.owner),
            "lots": table_of(request, Lot, lots, "what", "money"),
            "reservations": table_of(request, Reservation, reserved, "what", "money"),
            "pending": narrow_table(request, SHOWN, wallet=ref, status="pending"),
            "failed": narrow_table(request, SHOWN, wallet=ref, status="failed"),
            "lines": table_of(request, Line, lines, "when", "what", "money", "before", "after"),
            "lists": {
                "lots": list_url(Lot, wallet=ref, state="live"),
                "reservations": list_url(Reservation, wallet=ref, status="pending"),
                "pending": list_url(Transaction, wallet=ref, status="pending"),
                "failed": list_url(Transaction, wallet=ref, status="failed"),
                "transactions": list_url(Transaction, wallet=ref),
                "lines": list_url(Line, wallet=ref),
            },
        }


def _balances(wallet: Wallet) -> list[dict[str, Any]]:
    lots = Lot.objects.filter(purse__wallet=wallet, live=True, withdrawable=True)
    free = dict(lots.values_list("purse__asset").annotate(Sum("available")))
    return [
        {
            "held": held,
            "withdrawable": free.get(held.asset.id, 0),
            "accounts": {each: system_code("wallet", wallet, held.asset, each) for each in BUCKETS},
        }
        for held in reading.balances([wallet])[wallet.id]
    ]
