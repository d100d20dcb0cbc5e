"""Withdrawing a statement that should not have been imported."""

from django import forms

from ledger import validation
from ledger.approvals.actions import Action, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import page_url
from ledger.models import Statement
from ledger.reconciliation.coverage import Days
from ledger.reconciliation.withdrawing import (
    overlapping,
    posted_from,
    resting_on,
    withdraw_statement,
)


class WithdrawalForm(TenantForm):
    reason = forms.CharField(max_length=validation.MAX_DESCRIPTION)


class WithdrawStatement(Action[Statement]):
    name = "withdraw-statement"
    title = "Withdraw"
    explanation = (
        "Its matches are undone, and its lines and balances stop counting. What was posted from "
        "its lines stays, as open entries. The file can then be imported again."
    )
    model = Statement
    has_subject = True
    form_class = WithdrawalForm
    confirm = True

    def obstacle(self) -> str:
        return "This statement is already withdrawn." if self.subject.withdrawn_at else ""

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        statement = self.subject
        again = ", ".join(map(str, overlapping(statement)))
        return [
            ("Account", str(statement.account)),
            ("Days", str(Days(statement.first_day, statement.last_day))),
            ("Lines that stop counting", f"{statement.new_count:,}"),
            ("Matches that are undone", f"{resting_on(statement).count():,}"),
            ("Entries posted from it, which stay", f"{len(posted_from(statement)):,}"),
            *([("Overlapping files to import again", again)] if again else []),
            *super().summary(form),
        ]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        withdraw_statement(self.subject, reason=values["reason"], actor=actor)
        return Done("The statement is withdrawn.", page_url(self.subject))
