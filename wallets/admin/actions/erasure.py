"""Erasing an owner's personal text."""

from django import forms

from ledger import validation
from ledger.approvals.actions import ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.approvals.preview import Preview
from ledger.links import page_url
from ledger.models import Role
from wallets.admin.actions.base import Lines, named
from wallets.models import Owner
from wallets.operations import erasure


class ErasureForm(TenantForm):
    reason = forms.CharField(
        max_length=validation.MAX_DESCRIPTION,
        help_text="It is kept for ever, so give a case's number and no name.",
    )


class EraseOwner(ControlAction[Owner]):
    name, model = erasure.ACTION, Owner
    title = "Erase personal text"
    explanation = (
        "This cannot be undone. Their names and metadata go, with the descriptions, references "
        "and reasons of their transactions, also for the other side, and of their bank lines. "
        "Amounts, codes and who acted stay. So do attached files, earlier backups and archives, "
        "and what was already sent elsewhere."
    )
    has_subject = True
    role = Role.ADMINISTRATOR  # Without four eyes, they could make a key with that right too.
    form_class = ErasureForm
    confirm = True

    def obstacle(self) -> str:
        return erasure.obstacle(self.subject)

    def summary(self, form: TenantForm) -> Lines:
        return [("Owner", named(self.subject)), *super().summary(form)]

    def facts(self, form: TenantForm) -> Lines:
        """These outlast the erasure, so they hold no name."""
        return [("Owner", self.subject.code), *super().summary(form)]

    def preview(self, form: TenantForm) -> Preview:
        """A rehearsal would keep what it erased, as the rows' changes."""
        erasure.erasable(self.subject)
        return Preview(self.facts(form))

    def change(self, values: Values, actor: str) -> Done:
        made = erasure.erase_owner(self.subject, reason=values["reason"], actor=actor)
        said = "Nothing was left to erase." if made.replayed else "The personal text is erased."
        return Done(said, f"{page_url(self.subject)}#{made.public_id}")
