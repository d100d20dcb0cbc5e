"""Reversing a settled withdrawal, a chargeback, a write-off, an award or a conversion."""

from typing import Any

from ledger.approvals.actions import Values
from ledger.approvals.forms import TenantForm
from ledger.errors import Refusal
from wallets.accounts import far_side
from wallets.admin.actions.base import (
    Lines,
    account_line,
    counter_code,
    counter_field,
    given,
    named,
    taken,
)
from wallets.admin.actions.fees import fee_lines
from wallets.admin.actions.follow_ups import FollowUp
from wallets.engine.plan import Intent
from wallets.forms import reason_field
from wallets.models import EntryType, Transaction, TransactionType
from wallets.operations.reversal import require_reversible, reverse, takes_counter_account
from wallets.operations.taking_back import RECEIVED, SPENT


class ReversalForm(TenantForm):
    reason = reason_field()
    counter_account = counter_field("the original's")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not takes_counter_account(self.subject):
            del self.fields["counter_account"]


class Reverse(FollowUp):
    name = "reverse-transaction"
    title = "Reverse"
    explanation = "Undo all of this by a new transaction. Both stay in the books."
    done = "Reversed."
    form_class = ReversalForm

    def obstacle(self) -> str:
        try:
            require_reversible(self.subject)
        except Refusal as refusal:
            return refusal.detail
        return ""

    def effects(self, values: Values) -> Lines:
        original = self.subject
        if original.program:
            return self._rewards()
        lines, asset = [], original.asset
        for line in original.lines.select_related("wallet__owner", "asset").order_by("-number"):
            if line.entry_type in (*RECEIVED, EntryType.WRITE_OFF):
                lines.append(taken(line.wallet, line.asset, line.amount))
            elif line.entry_type in (*SPENT, EntryType.SETTLE):
                lines.append(given(line.wallet, line.asset, line.amount))
        if original.counter_account:
            side = "Debit" if original.from_wallet else "Credit"
            other = values.get("counter_account") or far_side(original)
            lines.append(account_line(side, other, asset, original.received))
        elif original.type == TransactionType.WRITE_OFF:
            lines.append(account_line("Credit", None, asset, original.received, "bad-debts"))
        lines += fee_lines(asset, original.fee, original.fee_account, "Debit")
        if original.to_wallet:
            lines.append(("What a wallet cannot cover", "Becomes its debt"))
        return lines

    def _rewards(self) -> Lines:
        original = self.subject
        tokens = original.asset.describe(original.amount or 0)
        if original.owner:
            return [(f"Take from {named(original.owner)}", tokens)]
        assert original.to_asset
        lines = [
            ("Take from the members", original.to_asset.describe(original.to_amount or 0)),
            ("Give back to them", f"{tokens}, to convert again at the rate that applies then"),
        ]
        if original.original or original.follow_ups.filter(type=TransactionType.CONVERSION):
            lines.append(("The run's other batches", "Stay until each is reversed too"))
        return lines

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return reverse(
            transaction=self.subject,
            reason=values["reason"],
            counter_account=_counter(values),
            intent=intent,
        )


def _counter(values: Values) -> str | None:
    return counter_code(values) if "counter_account" in values else None
