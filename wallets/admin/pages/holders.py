"""Owners and wallets. A wallet's page is meant to answer a support call by itself."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet, Sum
from django.http import HttpRequest

from ledger.admin.action_view import buttons
from ledger.admin.base import first_rows
from ledger.admin.forms import any_of, search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source
from ledger.links import list_url
from ledger.models import Status
from wallets import reading
from wallets.accounts import system_code
from wallets.admin.actions import funds, holders, sending
from wallets.admin.pages.work_lists import debt_rows
from wallets.forms import HolderField
from wallets.models import (
    BUCKETS,
    Line,
    Lot,
    Member,
    Owner,
    OwnerType,
    Purse,
    Reservation,
    Transaction,
    Wallet,
)

NAME_WINDOW = 25_000
BY_CODE = ["code", "id"]
SHOWN = 5


class OwnerFilters(TenantForm):
    q = search_field("Start of a code, a name or an id")
    type = any_of(OwnerType.choices)
    status = any_of(Status.choices)


class WalletFilters(TenantForm):
    q = search_field("Start of a code, a name or an id")
    owner = HolderField(Owner, required=False)
    status = any_of(Status.choices)


class HolderAdmin(TenantAdmin):
    newest_first = False

    def listing(self, rows: QuerySet[Any], filters: TenantForm) -> Listing:
        chosen = rows.filter(**filters.chosen(*(name for name in filters.fields if name != "q")))
        if not (text := filters.values["q"]):
            return Listing([Source(chosen, BY_CODE)])
        # Names have no index, so only so many are read.
        newest, note = rows.order_by("-id").values_list("id", flat=True), ""
        by_name = chosen.filter(name__icontains=text)
        for edge in newest[NAME_WINDOW : NAME_WINDOW + 1]:
            by_name = by_name.filter(id__gt=edge)
            note = f"Names were searched among the newest {NAME_WINDOW:,}; codes and ids among all."
        found = [
            chosen.filter(self.model.matching(text)),
            chosen.filter(code__startswith=text),
            by_name,
        ]
        return Listing([Source(part, BY_CODE) for part in found], note)


def _debts(request: HttpRequest, owner: Owner) -> list[Any]:
    purses = Purse.objects.filter(tenant=owner.tenant_id, owner=owner, in_debt=True)
    related = purses.select_related("wallet", "asset", "debt__balance")
    return debt_rows(request, list(related.order_by("id")[:20]))


@admin.register(Owner)
class OwnerAdmin(HolderAdmin):
    filter_form = OwnerFilters
    table_template = "wallets/tables/owners.html"
    detail_template = "wallets/owner.html"
    list_buttons = [holders.CreateOwner]
    detail_buttons = [
        holders.OpenOwnersWallet,
        holders.RenameOwner,
        holders.FreezeOwner,
        holders.ReopenOwner,
        holders.CloseOwner,
    ]

    def detail(self, request: HttpRequest, row: Owner) -> dict[str, Any]:
        return {
            "wallets": first_rows(request, Wallet, 20, owner=row.public_id),
            "all_wallets": list_url(Wallet, owner=row.code),
            "members": first_rows(request, Member, 20, owner=row.public_id),
            "debts": _debts(request, row),
        }


@admin.register(Wallet)
class WalletAdmin(HolderAdmin):
    filter_form = WalletFilters
    list_select_related = ["owner"]
    table_template = "wallets/tables/wallets.html"
    detail_template = "wallets/wallet.html"
    list_buttons = [holders.OpenWallet]
    detail_buttons = [
        funds.Credit,
        funds.Debit,
        sending.Transfer,
        sending.Pay,
        sending.Exchange,
        funds.Withdraw,
    ]
    controls = [
        holders.RenameWallet,
        holders.FreezeWallet,
        holders.ReopenWallet,
        holders.CloseWallet,
    ]

    def present(self, request: HttpRequest, rows: list[Wallet]) -> list[Any]:
        held = reading.balances(rows)
        return [(wallet, held[wallet.id]) for wallet in rows]

    def detail(self, request: HttpRequest, row: Wallet) -> dict[str, Any]:
        ref = row.code
        return {
            "controls": buttons(request, self.controls, row),
            "balances": _balances(row),
            "debts": _debts(request, row.owner),
            "lots": first_rows(request, Lot, SHOWN, wallet=ref, state="live"),
            "reservations": first_rows(request, Reservation, SHOWN, wallet=ref, status="pending"),
            "pending": first_rows(request, Transaction, SHOWN, wallet=ref, status="pending"),
            "failed": first_rows(request, Transaction, SHOWN, wallet=ref, status="failed"),
            "lines": first_rows(request, Line, 10, wallet=ref),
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
