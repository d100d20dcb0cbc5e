"""What waits for staff: transactions to settle, and debts. Each has an address of its own."""

from dataclasses import replace
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.timesince import timesince

from ledger import clock
from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin
from ledger.admin.lists.cells import Cell, Money, column
from ledger.admin.site import staff_site
from ledger.links import PageLink, list_url
from wallets.admin.actions.follow_ups import Fail, Settle
from wallets.admin.actions.funds import WriteOff
from wallets.admin.badges import unless_active
from wallets.admin.pages.transactions import TransactionAdmin, fee_note, parties
from wallets.filters.holders import DebtFilters
from wallets.filters.transactions import PendingFilters
from wallets.models import Purse, Transaction, TransactionStatus


class PendingWithdrawals(TransactionAdmin):
    title = "Pending transactions"
    list_display = ["asked", "what", "references", "money"]
    list_export = ["public_id"]
    filterset_class = PendingFilters
    list_filter = ["wallet", "type", "asset"]
    ordering = ["created_at"]
    sortable_by = ["asked", "money"]
    list_note = "Settle each once the bank has paid it, or else fail it."
    empty_text = "No withdrawal, deposit or external transaction is waiting."

    @column("Asked", ordering="created_at", optional=True)
    def asked(self, row: Transaction) -> Cell:
        return Cell(row.created_at, notes=[f"{timesince(row.created_at, clock.now())} ago"])

    @column("Transaction")
    def what(self, row: Transaction) -> Cell:
        wallet = row.from_wallet or row.to_wallet
        network = row.network and f"on {row.network}"
        beside = [*parties(row), network, wallet and unless_active(wallet)]
        return replace(super().what(row), beside=beside)

    @column("Amount", ordering="amount", money=True)
    def money(self, row: Any) -> Cell:
        return Cell(Money(row.amount, row.asset), notes=[fee_note(row)], buttons=row.buttons)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Transaction]:
        return super().get_queryset(request).filter(status=TransactionStatus.PENDING)

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        for row in rows:
            row.buttons = buttons(request, [Settle, Fail], row)


class Debts(TenantAdmin):
    title = "Debts"
    list_display = ["debtor", "holder", "cause", "owes"]
    filterset_class = DebtFilters
    list_filter = ["asset"]
    search_fields = ["wallet__code", "owner__code", "owner__name"]
    search_help_text = "A wallet or an owner"
    ordering = ["owner_id"]
    sortable_by = ["debtor", "holder", "owes"]
    list_select_related = ["wallet", "owner", "asset", "debt__balance"]
    list_note = "Chargebacks that a wallet could not cover. Money that reaches it repays the debt."
    empty_text = "No wallet is in debt."

    @column("Wallet", ordering="wallet__code")
    def debtor(self, row: Purse) -> Cell:
        return Cell(row.wallet, beside=[unless_active(row.wallet)])

    @column("Owner", ordering="owner__code", optional=True)
    def holder(self, row: Purse) -> Cell:
        return Cell(row.owner, notes=[row.owner.name])

    @column("Cause", optional=True)
    def cause(self, row: Purse) -> PageLink:
        url = list_url(Transaction, wallet=row.wallet.code, type="chargeback")
        return PageLink("Chargebacks", url)

    @column("Owes", ordering="debt__balance__balance", money=True)
    def owes(self, row: Any) -> Cell:
        return Cell(Money(row.debt.balance.balance, row.asset), buttons=row.buttons)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Purse]:
        return super().get_queryset(request).filter(in_debt=True)

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        for row in rows:
            row.buttons = buttons(request, [WriteOff], row)


_withdrawals = PendingWithdrawals(Transaction, staff_site).changelist_view
_debts = Debts(Purse, staff_site).changelist_view
staff_site.route("withdrawals", "wallets/withdrawals/")(_withdrawals)
staff_site.route("wallets_purse_changelist", "wallets/debts/")(_debts)  # what `list_url` looks for
