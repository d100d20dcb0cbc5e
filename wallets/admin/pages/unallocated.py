"""The work list of money that reached a bank and no wallet, and what staff do with it."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin
from ledger.admin.forms import DayField
from ledger.admin.lists.cells import Cell, Money, column
from ledger.admin.overview import Concern, Watch, counted
from ledger.admin.tenancy import current_tenant
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.background import asked_for
from ledger.approvals.forms import TenantForm
from ledger.links import PageLink, list_link, list_url
from ledger.models import Tenant
from wallets.admin.actions.base import named
from wallets.engine.plan import Intent
from wallets.filters.receipts import ReceiptFilters
from wallets.forms import HolderField, label_field
from wallets.models import Receipt, Wallet
from wallets.models.unallocated import WAITING
from wallets.operations.unallocated import credit_receipt, find_receipt, obstacle, send_back


class OnReceipt(Action[Receipt]):
    model = Receipt
    has_subject = True
    template = "wallets/receipt_action.html"

    @property
    def heading(self) -> str:
        return f"{self.title}: unallocated money of {self.subject}"

    def obstacle(self) -> str:
        if hasattr(self.subject, "amount"):  # a row of the list, where all are waiting
            return ""
        return obstacle(find_receipt(self.tenant, self.subject.public_id))

    def trail(self) -> list[PageLink]:
        return [list_link(Receipt)]

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        line = self.subject.line
        return [("The bank's line", f"{line} {line.text.strip()}"), *self.chosen(form)]

    def chosen(self, form: TenantForm) -> list[tuple[str, str]]:
        return super().summary(form)


class CreditForm(TenantForm):
    wallet = HolderField(Wallet)
    wallet.widget.attrs["autofocus"] = True


class CreditReceipt(OnReceipt):
    name = "credit-receipt"
    title = "Credit a wallet"
    explanation = "The wallet gets all of it, now."
    form_class = CreditForm
    confirm = True

    def chosen(self, form: TenantForm) -> list[tuple[str, str]]:
        return [("Wallet", named(form.values["wallet"]))]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        intent = Intent(tenant=self.tenant, actor=actor, key=key)
        credit_receipt(receipt=self.subject, wallet=values["wallet"], intent=intent)
        return Done(f"Credited to {values['wallet']}.", list_url(Receipt))


class SendBackForm(TenantForm):
    aliases = {"effective_at": "day"}

    day = DayField(required=True, label="Sent back on")
    reference = label_field("Optional: the bank's, for that payment.")


class SendBackReceipt(OnReceipt):
    name = "send-back-receipt"
    title = "Record as sent back"
    explanation = "Send it at your bank first. Its line is matched when it is imported."
    form_class = SendBackForm

    def initial(self) -> Values:
        return {"day": self.tenant.today()}

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        intent = Intent(tenant=self.tenant, actor=actor, key=key, reference=values["reference"])
        send_back(receipt=self.subject, day=values["day"], intent=intent)
        return Done("Recorded as sent back.", list_url(Receipt))


@admin.register(Receipt)
class ReceiptAdmin(TenantAdmin):
    list_display = ["came", "what", "money"]
    list_display_links = None
    list_export = ["public_id"]
    filterset_class = ReceiptFilters
    list_filter = ["account"]
    search_fields = ["line__description", "line__reference"]
    ordering = ["id"]
    list_note = (
        "It is owed from the day it reached the bank. Find out whose it is, or send it back."
    )
    empty_text = "No money is waiting for its owner."

    def get_queryset(self, request: HttpRequest) -> QuerySet[Receipt]:
        rows: QuerySet[Receipt] = Receipt.with_amounts().filter(WAITING)
        return rows & super().get_queryset(request)

    @column("Came in", optional=True)
    def came(self, row: Receipt) -> date:
        day: date = row.line.day
        return day

    @column("The bank's line")
    def what(self, row: Receipt) -> Cell:
        line = row.line
        notes = [line.reference, f"Into {line.account}. {row.reason}"]
        return Cell(line.description or "No description", notes=notes, on_phone=[line.day])

    @column("Amount", money=True)
    def money(self, row: Any) -> Cell:
        return Cell(Money(row.amount, row.line.account.asset), buttons=row.buttons)

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        asked = asked_for(current_tenant(request), [row.public_id for row in rows])
        for row in rows:
            if waits := asked.get(row.public_id):
                row.buttons = [waits]
            else:
                row.buttons = buttons(request, [CreditReceipt, SendBackReceipt], row)


def unallocated(tenant: Tenant) -> Iterator[Concern]:
    rows = Receipt.with_amounts().filter(WAITING, tenant=tenant)
    if first := rows.order_by("id").first():
        title = counted(rows, "payment is unallocated", "payments are unallocated")
        yield Concern(title, f"The first is of {first.line}.", list_url(Receipt))


CONCERNS: list[Watch] = [unallocated]
