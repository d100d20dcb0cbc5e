"""Reversing a movement, in whole or part."""

from datetime import date
from typing import Any

from django import forms
from django.utils import dateformat

from ledger import validation
from ledger.admin.forms import AmountField, DatedForm, DayField
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import movement_url, page_url
from ledger.models import Direction, Entry, Movement, Schedule
from ledger.posting.drafts import ReversalPart
from ledger.posting.reversal import amounts_left, reverse
from ledger.schedules.accruals import reverse_on


def entries_of(movement: Movement) -> list[Entry]:
    return list(movement.entries.select_related("account__asset").order_by("position"))


def _day(movement: Movement) -> str:
    return dateformat.format(movement.day, "j M Y")


def _is_open(movement: Movement) -> bool:
    return movement.day > (movement.book.closed_through or date.min)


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
        self.fields["date"].help_text = (
            f"The original is dated {_day(self.subject)}, which is open. Keep that day to correct "
            "its reports; empty means this moment."
            if _is_open(self.subject)
            else f"The original is dated {_day(self.subject)}, which is closed. Empty means this "
            "moment."
        )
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
                else f"Of the {entry.direction} to {entry.account.label}",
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


class Reversing(Action[Movement]):
    model = Movement
    has_subject = True

    def obstacle(self) -> str:
        if self.subject.origin_id:
            return "This movement belongs to a wallet transaction; refund or fail that instead."
        if self.subject.reverses_id:
            return "A reversal cannot be reversed; post the original again instead."
        if not any(amounts_left(list(self.subject.entries.all())).values()):
            return "This movement is already reversed in full."
        return ""


class ReverseMovement(Reversing):
    name = "reverse-movement"
    title = "Reverse"
    explanation = "The original stays as it is. A new movement, linked to it, undoes it."
    form_class = ReversalForm
    confirm = True
    template = "counterfoil/reverse.html"

    def initial(self) -> Values:
        earlier = self.subject.day < self.tenant.today()
        return {"date": self.subject.day} if earlier and _is_open(self.subject) else {}

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        assert isinstance(form, ReversalForm)
        parts = form.values["parts"] or {entry: form.left[entry.id] for entry in form.entries}
        lines = [
            (
                ("Credit " if entry.direction == Direction.DEBIT else "Debit ")
                + entry.account.label,
                entry.account.asset.describe(amount),
            )
            for entry, amount in parts.items()
            if amount
        ]
        return [
            ("Original", self.subject.description or self.subject.public_id),
            ("Original's date", _day(self.subject)),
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


class LaterForm(TenantForm):
    aliases = {"starts_on": "reverses_on"}

    reverses_on = DayField(required=True)


class ReverseLater(Reversing):
    name = "reverse-later"
    title = "Schedule a reversal"
    explanation = "On that day, whatever is left of it is reversed. Stop the schedule to cancel."
    form_class = LaterForm

    def obstacle(self) -> str:
        if Schedule.objects.filter(reverses=self.subject, status="active").exists():
            return "This movement is set to reverse itself already. Stop that schedule first."
        return super().obstacle()

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        original = self.subject.description or self.subject.public_id
        dated = ("Original's date", _day(self.subject))
        return [("Original", original), dated, *super().summary(form)]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        reverse_on(self.subject, values["reverses_on"], idempotency_key=key, actor=actor)
        return Done("It will reverse itself.", page_url(self.subject))
