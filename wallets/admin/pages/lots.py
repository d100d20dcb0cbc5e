"""Lots and reservations."""

from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin, table_of
from ledger.admin.lists.cells import Badge, Cell, Money, column
from ledger.money import format_amount
from ledger.templatetags.staff import moment
from wallets.admin.actions.reservations import Adjust, Commit, Release
from wallets.admin.badges import status_badge, toned
from wallets.admin.pages.transactions import TransactionAdmin
from wallets.filters.lots import LotFilters, ReservationFilters
from wallets.models import Lot, Reservation, ReservationStatus, Transaction, Wallet


class InPurseAdmin(TenantAdmin):
    list_display = ["made", "wallet", "what", "money"]
    list_display_links = ["what"]
    ordering = ["-id"]
    sortable_by = ["made"]

    @column("Made", ordering="id", optional=True)
    def made(self, row: Lot | Reservation) -> datetime:
        return row.created_at

    @column("Wallet")
    def wallet(self, row: Lot | Reservation) -> Wallet:
        return row.purse.wallet


@admin.register(Lot)
class LotAdmin(InPurseAdmin):
    list_export = ["started_with", "expires_at", "public_id"]
    filterset_class = LotFilters
    list_filter = ["wallet", "state"]
    list_select_related = ["purse__wallet", "purse__asset", "transaction"]
    list_note = "Money with an expiry or a restriction of its own. Ordinary money is not listed."
    detail_template = "wallets/lot.html"

    @column("Lot")
    def what(self, row: Lot) -> Cell:
        only_for = f"Only for {', '.join(row.categories)}" if row.categories else ""
        barred = None if row.withdrawable else Badge("Not withdrawable", "warn")
        return Cell(
            (row.transaction and row.transaction.description) or "Lot",
            beside=[barred, toned(only_for, "muted cf-small")],
            notes=[f"Expiry {moment(row.expires_at)}" if row.expires_at else "Never expires"],
            longest=90,
        )

    @column("Available", money=True)
    def money(self, row: Lot) -> Cell:
        asset = row.purse.asset
        whole = f"of {format_amount(row.amount or 0, asset.scale)}"
        return Cell(Money(row.available, asset), notes=[whole])

    @column("Started with", money=True)
    def started_with(self, row: Lot) -> Money:
        return Money(row.amount or 0, row.purse.asset)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Lot]:
        return super().get_queryset(request).filter(standing=False)

    def detail(self, request: HttpRequest, row: Lot) -> dict[str, Any]:
        return {"title": "Lot"}


@admin.register(Reservation)
class ReservationAdmin(InPurseAdmin):
    list_export = ["committed", "status", "public_id"]
    filterset_class = ReservationFilters
    list_filter = ["wallet", "status"]
    list_select_related = ["purse__wallet", "purse__asset", "made_by"]
    detail_template = "wallets/reservation.html"
    detail_buttons = [Commit, Adjust, Release]

    @column("Reservation")
    def what(self, row: Reservation) -> Cell:
        end = f"{'Ended' if row.ended_at else 'Expires'} {moment(row.ended_at or row.expires_at)}"
        name = row.made_by.description or row.made_by.reference or "Reservation"
        return Cell(name, beside=[status_badge(row)], notes=[end], longest=90)

    @column("Amount", money=True)
    def money(self, row: Any) -> Cell:
        asset, taken = row.purse.asset, row.committed_amount
        partly = taken and taken != row.amount
        notes = [f"{format_amount(taken, asset.scale)} committed"] if partly else []
        if partly and row.held_amount:
            notes.append(f"{format_amount(row.held_amount, asset.scale)} still held")
        return Cell(Money(row.amount, asset), notes=notes, buttons=row.buttons)

    @column("Committed", money=True)
    def committed(self, row: Reservation) -> Money:
        return Money(row.committed_amount or 0, row.purse.asset)

    def get_ordering(self, request: HttpRequest) -> Any:
        pending = request.GET.get("status") == ReservationStatus.PENDING
        return ["-expires_at"] if pending else self.ordering  # as their own index has them

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        for row in rows:
            row.buttons = buttons(request, [Commit, Release], row)

    def detail(self, request: HttpRequest, row: Reservation) -> dict[str, Any]:
        made = Transaction.objects.select_related(*TransactionAdmin.list_select_related)
        found = made.in_bulk(row.transaction_ids)
        own = [found[key] for key in row.transaction_ids]
        return {"title": "Reservation", "transactions": table_of(request, Transaction, own)}
