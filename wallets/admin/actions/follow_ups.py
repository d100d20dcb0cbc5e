"""Ending a pending transaction, and undoing one that succeeded."""

from typing import Any

from django import forms

from ledger import clock
from ledger.admin.forms import AmountField
from ledger.approvals.actions import Values
from ledger.approvals.forms import TenantForm
from ledger.links import PageLink, list_link, page_url
from ledger.money import format_amount
from wallets.accounts import far_side
from wallets.admin.actions.base import (
    Lines,
    ReasonedAmountForm,
    Transacting,
    account_line,
    counter_code,
    counter_field,
    counter_line,
    described,
    given,
    named,
    taken,
)
from wallets.admin.actions.fees import fee_lines, priced
from wallets.engine.plan import Intent
from wallets.forms import HolderField, label_field, reason_field
from wallets.models import Lot, Transaction, TransactionStatus, TransactionType, Wallet
from wallets.operations.completion import fail, settle
from wallets.operations.deposit import fee_formula
from wallets.operations.refund import charge_back, left_to_undo, refund
from wallets.operations.returns import Asked, returns


class FollowUp(Transacting[Transaction]):
    model = Transaction

    def about(self) -> str:
        sides = {"from": self.subject.from_wallet, "to": self.subject.to_wallet}
        wallets = [f"{side} {wallet}" for side, wallet in sides.items() if wallet]
        return " ".join([described(self.subject), *wallets])

    def trail(self) -> list[PageLink]:
        own = PageLink(self.subject.get_type_display(), page_url(self.subject))
        return [list_link(Transaction), own]


class Completing(FollowUp):
    def obstacle(self) -> str:
        status = self.subject.status
        return "" if status == TransactionStatus.PENDING else f"This has already {status}."

    def effects(self, values: Values) -> Lines:
        pending = self.subject
        amount = pending.asset.describe(pending.paid)
        if pending.type == TransactionType.WITHDRAWAL and pending.from_wallet:
            left = f"Take from {named(pending.from_wallet)}", f"{amount}, now in transit"
            return [left, *self.destination(values)]
        if pending.type == TransactionType.DEPOSIT:
            return [("No longer expected", amount), ("Money moved", "None")]
        return [(self.title, f"{amount} on {pending.network}"), ("Money moved here", "None")]

    def destination(self, values: Values) -> Lines:
        raise NotImplementedError


class SettleForm(TenantForm):
    external_reference = label_field("The bank's or network's own reference.")
    counter_account = counter_field()
    amount = AmountField(required=False, help_text="Only if it differs from what was expected.")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not (self.subject and self.subject.type == TransactionType.DEPOSIT):
            del self.fields["amount"]

    def clean(self) -> None:
        if "amount" in self.fields:
            asset = self.subject.asset
            self.values["amount"] = self.minor_units("amount", asset.code, asset.scale)


class Settle(Completing):
    name = "settle"
    title = "Settle"
    explanation = "Record that the bank or network has paid this."
    done = "Settled."
    form_class = SettleForm

    def effects(self, values: Values) -> Lines:
        pending, asset = self.subject, self.subject.asset
        if not (pending.type == TransactionType.DEPOSIT and pending.to_wallet):
            return super().effects(values)
        made = priced(values["amount"] or pending.amount or 0, fee_formula(pending.terms))
        return [
            given(pending.to_wallet, asset, made.received),
            counter_line("Debit", values, asset, made.paid),
            *fee_lines(asset, made.fee, pending.fee_account),
        ]

    def destination(self, values: Values) -> Lines:
        pending, asset = self.subject, self.subject.asset
        paid_out = counter_line("Credit", values, asset, pending.received)
        return [paid_out, *fee_lines(asset, pending.fee, pending.fee_account)]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return settle(
            transaction=self.subject,
            external_reference=values["external_reference"],
            counter_account=counter_code(values),
            amount=values.get("amount"),
            intent=intent,
        )


class FailForm(TenantForm):
    aliases = {"error_description": "reason"}

    error_code = label_field("For programs, such as account_closed.", required=True)
    reason = reason_field()


class Fail(Completing):
    name = "fail"
    title = "Fail"
    button = "Mark as failed"
    explanation = "Record that the bank or network did not pay this. It cannot be undone."
    done = "Marked as failed."
    form_class = FailForm

    def destination(self, values: Values) -> Lines:
        return [("Make available again", self.subject.asset.describe(self.subject.paid))]

    def effects(self, values: Values) -> Lines:
        return [*super().effects(values), ("Error code", values["error_code"])]

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return fail(
            transaction=self.subject,
            error_code=values["error_code"],
            error_description=values["reason"],
            intent=intent,
        )


class UndoingForm(ReasonedAmountForm):
    from_wallet = HolderField(
        Wallet, label="Only from", required=False, help_text="Optional: one payee of the split."
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if len(self.subject.splits) < 2:
            del self.fields["from_wallet"]


class RefundForm(UndoingForm):
    refund_fee = forms.BooleanField(required=False, label="Return the fee's share too")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if not self.subject.fee:
            del self.fields["refund_fee"]


class Undoing(FollowUp):
    form_class = UndoingForm

    def obstacle(self) -> str:
        left = left_to_undo(self.subject)
        return "" if left else "Nothing of this can be refunded or charged back."

    def initial(self) -> Values:
        left = left_to_undo(self.subject)
        return {"amount": format_amount(left, self.subject.asset.scale)}

    def effects(self, values: Values) -> Lines:
        original, lines = self.subject, []
        asked = Asked(values["amount"], values.get("from_wallet"), values.get("refund_fee", False))
        for back in returns(original, asked):
            asset = back.asset
            for payee, share in back.taken.items():
                debited = account_line("Debit", far_side(original), asset, share)
                lines.append(taken(payee, asset, share) if payee else debited)
            lines += fee_lines(asset, back.fee, original.fee_account, "Debit")
            credited = account_line("Credit", far_side(original), asset, back.given)
            lines.append(given(back.to, asset, back.given) if back.to else credited)
        if original.fee and not asked.refund_fee:
            lines.append(("Fee, which stays earned", original.asset.describe(original.fee)))
        return lines


class Refund(Undoing):
    name = "refund"
    title = "Refund"
    explanation = "Send back all or part of this. It is refused if the payee cannot cover it."
    done = "Refunded."
    form_class = RefundForm

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return refund(transaction=self.subject, intent=intent, **values)


class ChargeBack(Undoing):
    name = "charge-back"
    title = "Charge back"
    explanation = "Force back all or part of this, even from a frozen, closed or empty wallet."
    done = "Charged back."

    def effects(self, values: Values) -> Lines:
        debt = "Becomes its debt, which stops its owner from sending"
        lines = [*super().effects(values), ("What a wallet cannot cover", debt)]
        credited = Lot.objects.filter(
            purse__wallet=self.subject.to_wallet_id, transaction=self.subject
        )
        if credited.filter(expires_at__lte=clock.now()).exists():
            lines.append(
                (
                    "What has expired of it",
                    "Comes from the account that gained it, not from the wallet",
                )
            )
        return lines

    def transact(self, values: Values, intent: Intent) -> Transaction:
        return charge_back(transaction=self.subject, intent=intent, **values)
