"""Posting a statement's fee lines."""

from ledger.admin.forms import AccountField
from ledger.admin.pages.matching import desk_link
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.approvals.preview import Preview
from ledger.models import Statement, StatementLine
from ledger.reconciliation.fees import check_fee_account, open_fees, post_fees


class FeesForm(TenantForm):
    fee_account = AccountField(label="Account for fees", help_text="Such as bank charges.")


class PostFees(Action[Statement]):
    name = "post-fees"
    title = "Post the fees"
    explanation = "Each open fee line of these days is posted on its own day, and matched."
    model = Statement
    has_subject = True
    form_class = FeesForm
    confirm = True

    def _lines(self) -> list[StatementLine]:
        return open_fees(self.subject.account, self.subject.days)[0]

    def obstacle(self) -> str:
        if self.subject.withdrawn_at:
            return "This statement is withdrawn."
        return "" if self.subject.fee_count and self._lines() else "No fee is left to post."

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        lines, account = self._lines(), self.subject.account
        return [
            ("Account", str(account)),
            ("Fee lines", f"{len(lines):,}"),
            ("Fees", account.asset.describe(-sum(line.amount for line in lines))),
            *super().summary(form),
        ]

    def preview(self, form: TenantForm) -> Preview:
        check_fee_account(self.subject.account, form.values["fee_account"])
        return Preview(self.facts(form))

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        account = self.subject.account
        lines = post_fees(account, self.subject.days, values["fee_account"], actor=actor)
        return Done(f"Fees posted and matched: {len(lines):,}.", desk_link(account).url)
