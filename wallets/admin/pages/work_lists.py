"""What waits for staff: withdrawals to settle, and debts."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.views.decorators.http import require_safe

from ledger.admin.action_view import buttons
from ledger.admin.forms import CodeChoice
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.admin.site import staff_site
from ledger.approvals.forms import TenantForm
from ledger.database.paging import Source
from ledger.models import Asset
from wallets.admin.actions.follow_ups import Fail, Settle
from wallets.admin.actions.funds import WriteOff
from wallets.models import Purse, Transaction, TransactionStatus


class WorkList(TenantAdmin):
    """Some of a model's rows, under a title and an address of their own."""

    title: str
    all_done: str
    newest_first = False
    list_template = "wallets/work_list.html"

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        return {"title": self.title, "all_done": self.all_done}


class PendingFilters(TenantForm):
    type = forms.ChoiceField(
        required=False,
        choices=[("", "All"), ("withdrawal", "Withdrawals"), ("external", "External")],
    )
    asset = CodeChoice(Asset)


class PendingWithdrawals(WorkList):
    title = "Pending withdrawals"
    all_done = "No withdrawal or external transaction is waiting."
    filter_form = PendingFilters
    list_select_related = ["from_wallet", "to_wallet", "asset"]
    table_template = "wallets/tables/pending.html"

    def listing(self, rows: QuerySet[Transaction], filters: PendingFilters) -> Listing:
        rows = rows.filter(status=TransactionStatus.PENDING, **filters.chosen("type", "asset"))
        note = (
            "Oldest first. Settle each once the bank has paid it, or fail it to return the money."
        )
        return Listing([Source(rows, ["created_at", "id"])], note)

    def present(self, request: HttpRequest, rows: list[Transaction]) -> list[Any]:
        return [(row, buttons(request, [Settle, Fail], row)) for row in rows]


class DebtFilters(TenantForm):
    asset = CodeChoice(Asset)


def debt_rows(request: HttpRequest, purses: list[Purse]) -> list[Any]:
    return [(purse, buttons(request, [WriteOff], purse)) for purse in purses]


class Debts(WorkList):
    title = "Debts"
    all_done = "No wallet is in debt."
    filter_form = DebtFilters
    list_select_related = ["wallet", "owner", "asset", "debt__balance"]
    table_template = "wallets/tables/debts.html"

    def listing(self, rows: QuerySet[Purse], filters: DebtFilters) -> Listing:
        rows = rows.filter(in_debt=True, **filters.chosen("asset"))
        note = "Chargebacks that a wallet could not cover. Money that reaches it repays the debt."
        return Listing([Source(rows, ["owner_id", "id"])], note)

    def present(self, request: HttpRequest, rows: list[Purse]) -> list[Any]:
        return debt_rows(request, rows)


_debts = require_safe(Debts(Purse, staff_site).list_view)
_withdrawals = require_safe(PendingWithdrawals(Transaction, staff_site).list_view)
staff_site.route("withdrawals", "wallets/withdrawals/")(_withdrawals)
staff_site.route("wallets_purse_changelist", "wallets/debts/")(_debts)  # what `list_url` looks for
