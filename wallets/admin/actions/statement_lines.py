"""Settling a pending withdrawal from the bank's line that paid it."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django import forms

from ledger.admin.pages.matching import LineAction, Offer, desk_link
from ledger.approvals.actions import Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import PageLink
from ledger.models import Account
from ledger.reconciliation.matching import Item
from wallets.models import Transaction
from wallets.operations.bank_settlement import pending_withdrawals, settle_from_line

OFFERED = 200


class WithdrawalForm(TenantForm):
    withdrawal = forms.ChoiceField(help_text="The pending ones of this amount, oldest first.")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        waiting = pending_withdrawals(self.subject.account).filter(leaving=-self.subject.amount)
        rows = Transaction.objects.filter(
            id__in=list(waiting.order_by("created_at", "id").values_list("id", flat=True)[:OFFERED])
        )
        # The one that was sent stays a choice, so that sending the form again replays.
        sent = Transaction.matching(self.data.get("withdrawal", ""))
        rows |= Transaction.objects.filter(sent, tenant=self.tenant).exclude(from_wallet=None)
        found = rows.select_related("from_wallet").order_by("created_at", "id")[:OFFERED]
        choices = [(each.public_id, self._label(each)) for each in found]
        field = self.fields["withdrawal"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices if len(choices) == 1 else [("", "Choose…"), *choices]

    def _label(self, withdrawal: Transaction) -> str:
        day = withdrawal.created_at.astimezone(self.tenant.zone).date()
        return f"{withdrawal.from_wallet}, {day}, {withdrawal.reference or withdrawal.public_id}"


class SettleLine(LineAction):
    name = "settle-line"
    title = "Settle a withdrawal"
    button = "Settle and match"
    explanation = "The bank's account falls on the line's day, and the wallet is settled now."
    form_class = WithdrawalForm

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        settle_from_line(
            line=self.subject,
            withdrawal=Transaction.find(self.tenant, values["withdrawal"]),
            actor=actor,
            key=key,
        )
        return Done("Settled and matched.", desk_link(self.subject.account).url)


def offer(account: Account, lines: Sequence[Item]) -> dict[UUID, PageLink]:
    waiting = pending_withdrawals(account).filter(leaving__in=[-line.amount for line in lines])
    amounts = set(waiting.values_list("leaving", flat=True).distinct())
    return {x.id: SettleLine.link("Settle a withdrawal", x) for x in lines if -x.amount in amounts}


LINE_OFFERS: list[Offer] = [offer]
