"""Reversing a movement, in whole or part."""

from typing import Any

from django import forms

from ledger import validation
from ledger.admin.forms import AmountField, DatedForm
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import movement_url
from ledger.models import Direction, Entry, Movement
from ledger.posting.drafts import ReversalPart
from ledger.posting.reversal import amounts_left, reverse


def entries_of(movement: Movement) -> list[Entry]:
    return list(movement.entries.select_related("account__asset").order_by("position"))


class ReversalForm(DatedForm):
    """A part is one amount for a movement of two entries, and otherwise an amount for each."""

    aliases = {**DatedForm.aliases, "entries": None}
    field_order = ["reason", "date", "time", "extent"]

    reason = forms.CharField(
        max_length=validation.MAX_DESCRIPTION, widget=forms.Textarea({"rows": 2})
    )
    extent = forms.ChoiceField(
        label="Reverse",
        choices=[("whole", "All that is left"), ("part", "A part")],
        initial="whole",
        widget=forms.RadioSelect,
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.entries = entries_of(self.subject)
        self.left = amounts_left(self.entries)
        self.names = {
            entry: "amount" if len(self.entries) == 2 else f"amount_{entry.position}"
            for entry in self.entries
        }
        for entry, name in self.names.items():
            asset = entry.account.asset
            self.fields[name] = AmountField(
                required=False,
                label="Amount"
                if name == "amount"
                else f"Of the {entry.direction} to {entry.account}",
                help_text=f"{asset.describe(self.left[entry.id])} is left to reverse.",
            )
            self.fields[name].widget.attrs["data-part"] = ""

    def clean(self) -> None:
        super().clean()
        self.values["parts"] = None
        if self.values.get("extent") != "part":
            return
        if all(self.values.get(name) == "" for name in self.names.values()):
            raise forms.ValidationError("Enter how much to reverse.")
        self.values["parts"] = {
            entry: amount
            for entry, name in self.names.items()
            if (
                amount := self.minor_units(
                    name, entry.account.asset.code, entry.account.asset.scale
                )
            )
        }


class ReverseMovement(Action[Movement]):
    name = "reverse-movement"
    title = "Reverse"
    explanation = "The original stays as it is. A new movement, linked to it, undoes it."
    model = Movement
    has_subject = True
    form_class = ReversalForm
    confirm = True
    template = "counterfoil/reverse.html"

    def obstacle(self) -> str:
        if self.subject.origin_id:
            return "This movement belongs to a wallet transaction; refund or fail that instead."
        if self.subject.reverses_id:
            return "A reversal cannot be reversed; post the original again instead."
        if not any(amounts_left(list(self.subject.entries.all())).values()):
            return "This movement is already reversed in full."
        return ""

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        assert isinstance(form, ReversalForm)
        parts = form.values["parts"] or {entry: form.left[entry.id] for entry in form.entries}
        lines = [
            (
                f"{'Credit' if entry.direction == Direction.DEBIT else 'Debit'} {entry.account}",
                entry.account.asset.describe(amount),
            )
            for entry, amount in parts.items()
            if amount
        ]
        return [
            ("Original", self.subject.description or self.subject.public_id),
            ("Reason", form.values["reason"]),
            ("Effective", str(form.values["effective_at"] or "Now")),
            *lines,
        ]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        parts = values["parts"] and [
            ReversalPart(entry=entry.public_id, amount=amount)
            for entry, amount in values["parts"].items()
        ]
        reversal = reverse(
            self.tenant,
            self.subject.public_id,
            reason=values["reason"],
            effective_at=values["effective_at"],
            entries=parts,
            idempotency_key=key,
            actor=actor,
        )
        message = "Already reversed; nothing was repeated." if reversal.replayed else "Reversed."
        return Done(message, movement_url(reversal.id))
