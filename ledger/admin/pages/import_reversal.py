"""Reversing a whole import."""

from typing import Any

from django import forms
from django.db.models import Max, Min

from ledger import validation
from ledger.admin.forms import DayField
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.approvals.preview import Preview
from ledger.errors import NotReversible, Refusal
from ledger.imports import undoing
from ledger.models import FileRun, Movement

REHEARSED = 200  # movements; the approver of more sees the summary alone


class ReversalsForm(TenantForm):
    reason = forms.CharField(max_length=validation.MAX_DESCRIPTION)
    day = DayField(
        label="Date of the reversals", help_text="Leave it empty for each original's own date."
    )


class ByMovementForm(ReversalsForm):
    field_order = ["movement"]
    movement = forms.CharField(help_text="The id of any movement that the import posted.")

    def clean_movement(self) -> str:
        try:
            undoing.standing(self.tenant, movement := str(self.cleaned_data["movement"]))
        except Refusal as refusal:
            raise forms.ValidationError(refusal.detail) from None
        return movement


class _Reversing(ControlAction[Any]):
    model = FileRun
    confirm = True
    explanation = (
        "Each movement that the import posted gets a reversal of what is left of it: all of them, "
        "or none. The file, or a corrected one, can then be imported again."
    )

    def movement(self, values: Values) -> str:
        return str(values["movement"])

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        facts = [("File", str(self.subject))] if self.subject else []
        try:
            left = undoing.standing(self.tenant, self.movement(form.values))
        except Refusal:
            return facts
        found = Movement.objects.filter(id__any=left).aggregate(
            first=Min("day"), last=Max("day"), by=Min("actor")
        )
        return [
            *facts,
            ("Movements", f"{len(left):,}, of {found['first']} to {found['last']}"),
            ("Imported by", found["by"]),
            ("Reason", form.values["reason"]),
            ("Effective", str(form.values["day"] or "On each original's date")),
        ]

    def preview(self, form: TenantForm) -> Preview | None:
        many = len(undoing.standing(self.tenant, self.movement(form.values))) > REHEARSED
        return Preview(self.facts(form)) if many else None

    def change(self, values: Values, actor: str) -> Done:
        movement, reason, day = self.movement(values), values["reason"], values["day"]
        count = undoing.reverse_import(self.tenant, movement, reason=reason, actor=actor, day=day)
        return Done(f"Movements reversed: {count:,}.", self.trail()[-1].url)


class ReverseImport(_Reversing):
    name = "reverse-import"
    title = "Reverse this import"
    has_subject = True
    form_class = ReversalsForm

    def movement(self, values: Values) -> str:
        if movement := (self.subject.result or {}).get("movement"):
            return str(movement)
        raise NotReversible("This names no movements. In Imports, choose Reverse an import.")

    def obstacle(self) -> str:
        try:
            undoing.standing(self.tenant, self.movement({}))
        except Refusal as refusal:
            return refusal.detail
        return ""


class ReverseImportOfMovement(_Reversing):
    """For an import with no page to name its movements, such as one made by the command."""

    name = "reverse-import-of"
    title = "Reverse an import"
    form_class = ByMovementForm
