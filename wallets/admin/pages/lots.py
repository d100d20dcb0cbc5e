"""Lots and reservations."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger.admin.action_view import buttons
from ledger.admin.forms import any_of
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source
from wallets.admin.actions.reservations import Commit, Release
from wallets.forms import HolderField
from wallets.models import Lot, Reservation, ReservationStatus, Wallet


class PurseFilters(TenantForm):
    wallet = HolderField(Wallet, required=False)

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        if wallet := self.values["wallet"]:
            return rows.filter(purse__in=list(wallet.purses.values_list("id", flat=True)))
        return rows


class LotFilters(PurseFilters):
    state = any_of([("live", "With money available"), ("spent", "Spent or expired")])


@admin.register(Lot)
class LotAdmin(TenantAdmin):
    filter_form = LotFilters
    list_select_related = ["purse__wallet", "purse__asset", "transaction"]
    table_template = "wallets/tables/lots.html"
    detail_template = "wallets/lot.html"

    def listing(self, rows: QuerySet[Lot], filters: LotFilters) -> Listing:
        rows = filters.narrow(rows.filter(standing=False))
        if state := filters.values["state"]:
            rows = rows.filter(live=state == "live")
        note = "Money with an expiry or a restriction of its own. Ordinary money is not listed."
        return Listing([Source(rows, ["id"])], note)

    def detail(self, request: HttpRequest, row: Lot) -> dict[str, Any]:
        return {"title": "Lot"}


class ReservationFilters(PurseFilters):
    status = any_of(ReservationStatus.choices)


@admin.register(Reservation)
class ReservationAdmin(TenantAdmin):
    filter_form = ReservationFilters
    list_select_related = ["purse__wallet", "purse__asset", "made_by"]
    table_template = "wallets/tables/reservations.html"
    detail_template = "wallets/reservation.html"
    detail_buttons = [Commit, Release]

    def listing(self, rows: QuerySet[Reservation], filters: ReservationFilters) -> Listing:
        rows = filters.narrow(rows.filter(**filters.chosen("status")))
        pending = filters.values["status"] == ReservationStatus.PENDING
        return Listing([Source(rows, ["expires_at", "id"] if pending else ["id"])])

    def present(self, request: HttpRequest, rows: list[Reservation]) -> list[Any]:
        return [(row, buttons(request, self.detail_buttons, row)) for row in rows]

    def detail(self, request: HttpRequest, row: Reservation) -> dict[str, Any]:
        return {
            "title": "Reservation",
            "transactions": list(filter(None, [row.made_by, row.ended_by])),
        }
