"""The journal form: a movement of as many lines as it needs."""

from collections.abc import Mapping
from typing import Any

from django import forms

from ledger import metadata, validation
from ledger.admin.forms import AmountField, DatedForm, DayField, MetadataField
from ledger.admin.pages.accounts import suggestions
from ledger.admin.pages.attachments import FilesForm, file_facts
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.attachments import attach
from ledger.errors import IdempotencyConflict
from ledger.links import movement_url
from ledger.models import Account, Direction, Movement, Schedule, Tenant
from ledger.money import format_amount
from ledger.posting.drafts import EntryDraft, MovementDraft
from ledger.posting.facts import Accounts, find_accounts
from ledger.posting.locks import locking
from ledger.posting.post import post
from ledger.posting.resolve import MAX_ENTRIES
from ledger.schedules.accruals import reverse_on


class LineForm(TenantForm):
    account = forms.CharField(
        required=False,
        max_length=validation.MAX_LABEL,
        widget=forms.TextInput(
            {
                "data-account": "postable",
                "autocomplete": "off",
                "placeholder": "Account code or name",
            }
        ),
    )
    debit = AmountField(required=False)
    credit = AmountField(required=False)
    description = forms.CharField(
        required=False,
        label="This line's text",
        max_length=validation.MAX_DESCRIPTION,
    )
    metadata = MetadataField(
        required=False,
        label="This line's metadata",
        widget=forms.TextInput({"placeholder": "Metadata, such as department=north"}),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name, field in self.fields.items():
            label = field.widget.attrs["aria-label"] = field.label or name.title()
            field.widget.attrs.setdefault("placeholder", label)

    def entry(self, accounts: Accounts) -> EntryDraft | None:
        """The line as an entry. None if it is blank or has an error."""
        if self.errors or not any(self.values.values()):
            return None
        ref = self.values["account"]
        sides = list(self.chosen(*Direction.values))
        if (account := accounts.get(ref)) is None:
            self.add_error(
                "account", f"There is no account {ref!r}." if ref else "Choose an account."
            )
        elif len(sides) != 1:
            self.add_error("debit", "Enter either a debit or a credit.")
        elif amount := self.minor_units(sides[0], account.asset, account.scale):
            own = self.chosen("description", "metadata")
            return EntryDraft(account.code, sides[0], amount, **own)
        return None


Lines = forms.formset_factory(
    LineForm, extra=2, max_num=MAX_ENTRIES, absolute_max=MAX_ENTRIES, validate_max=True
)


class JournalForm(DatedForm):
    aliases = {**DatedForm.aliases, "entries": None}
    field_order = ["description", "reference"]

    description = forms.CharField(required=False, max_length=validation.MAX_DESCRIPTION)
    reference = forms.CharField(
        required=False, max_length=validation.MAX_LABEL, help_text="Such as an invoice number."
    )

    def __init__(self, data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.lines = Lines(data, prefix="lines", form_kwargs={"tenant": self.tenant})
        self.accounts: Accounts = {}

    def clean(self) -> None:
        super().clean()
        if self.lines.non_form_errors():
            raise forms.ValidationError(f"Send the form's lines with it, {MAX_ENTRIES:,} at most.")
        refs = [line.values.get("account", "") for line in self.lines]
        self.accounts = find_accounts(self.tenant.id, refs)
        self.values["entries"] = [
            entry for line in self.lines if (entry := line.entry(self.accounts))
        ]
        for number, line in enumerate(self.lines, 1):
            self.scales |= line.scales
            for errors in line.errors.values():
                self.add_error(None, f"Line {number}: {errors[0]}")

    def has_line_texts(self) -> bool:
        return any(line["description"].data or line["metadata"].data for line in self.lines)

    def known_accounts(self) -> list[dict[str, Any]]:
        """The accounts already typed, so that the page need not look each one up again."""
        return suggestions(Account.objects.filter(id__in={a.id for a in self.accounts.values()}))


def journal_draft(values: Values, key: str) -> MovementDraft:
    return MovementDraft(
        entries=values["entries"],
        idempotency_key=key,
        description=values["description"],
        reference=values["reference"] or None,
        effective_at=values["effective_at"],
    )


def entry_facts(tenant: Tenant, entries: list[EntryDraft]) -> list[tuple[str, str]]:
    accounts = find_accounts(tenant.id, [entry.account for entry in entries])
    facts = []
    for e in entries:
        texts = [accounts[e.account].describe(e.amount), e.description, metadata.show(e.metadata)]
        facts.append((f"{e.direction.title()} {e.account}", " · ".join(filter(None, texts))))
    return facts


class PostingForm(FilesForm, JournalForm):
    aliases = {**JournalForm.aliases, "starts_on": "reverses_on"}

    reverses_on = DayField(help_text="For an accrual: the day on which it reverses itself.")


class PostJournal(Action[None]):
    name = "post-journal"
    title = "New journal entry"
    button = "Post"
    model = Movement
    form_class = PostingForm
    template = "counterfoil/journal.html"

    def prefill(self, query: Mapping[str, str]) -> dict[str, str] | None:
        """A copy has the original's words and lines, but neither its date nor its files."""
        if "copy" not in query:
            return None
        original = Movement.find(self.tenant, query["copy"])
        data = {"description": original.description, "reference": original.reference or ""}
        data |= {"lines-TOTAL_FORMS": str(original.entry_count), "lines-INITIAL_FORMS": "0"}
        for entry in original.entries.select_related("account__asset"):
            line, account = f"lines-{entry.position - 1}", entry.account
            data[f"{line}-account"] = account.code
            data[f"{line}-{entry.direction}"] = format_amount(entry.amount, account.asset.scale)
            data[f"{line}-description"] = entry.description or ""
            data[f"{line}-metadata"] = metadata.show(entry.metadata)
        return data

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        entries = entry_facts(self.tenant, form.values["entries"])
        return [*super().summary(form), *entries, *file_facts(form.values)]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        with locking():
            posted = post(self.tenant, journal_draft(values, key), actor=actor)
            if values["files"] or values["reverses_on"]:
                movement = Movement.find(self.tenant, posted.id)
                if posted.replayed:
                    _require_same(movement, values)
                else:
                    attach(movement, values["files"], actor=actor)
                    if day := values["reverses_on"]:
                        reverse_on(movement, day, idempotency_key=f"{key}:reversal", actor=actor)
        message = "Already posted; nothing was repeated." if posted.replayed else "Posted."
        return Done(message, movement_url(posted.id))


def _require_same(movement: Movement, values: Values) -> None:
    """The posting's key covers neither the files nor the day of the reversal."""
    day, files = values["reverses_on"], values["files"]
    planned = Schedule.objects.filter(tenant=movement.tenant_id, reverses=movement)
    if movement.attachments.filter(upload__in=files).count() < len(files) or (
        day and not planned.filter(starts_on=day).exists()
    ):
        raise IdempotencyConflict("This journal was posted with other files or another reversal.")
