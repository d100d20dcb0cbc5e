"""What staff do with a statement's lines."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from uuid import UUID

from django import forms
from django.urls import reverse

from ledger import ids, validation
from ledger.admin.forms import AccountField, DayField
from ledger.approvals.actions import Action, ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.links import PageLink, list_link
from ledger.models import Account, Match, MatchItem, Statement, StatementLine
from ledger.reconciliation import matches
from ledger.reconciliation.items import items_by_id
from ledger.reconciliation.matching import Item
from ledger.reconciliation.missing import (
    difference_of,
    match_with_difference,
    open_day,
    post_from_line,
)

# Any app may add one. Given an account's open lines, it gives a link for those that it can clear.
Offer = Callable[[Account, Sequence[Item]], Mapping[UUID, PageLink]]


def desk_link(account: Account) -> PageLink:
    return PageLink(f"Reconcile {account}", reverse("admin:reconcile", args=[account.public_id]))


class TickedForm(TenantForm):
    """Gives `ticked`: for each box named `pick-…`, the ids that are its value."""

    def clean(self) -> None:
        texts = [self.data[name] for name in sorted(self.data) if name.startswith("pick-")]
        try:
            self.values["ticked"] = [[UUID(key) for key in text.split()] for text in texts]
        except ValueError:
            raise forms.ValidationError("Tick items on the reconciliation page.") from None
        if not texts or not all(self.values["ticked"]):
            raise forms.ValidationError("Nothing was ticked.")


class OnTicked(ControlAction[Account]):
    model = Account
    has_subject = True
    form_class = TickedForm
    template = "counterfoil/reconciliation/refused.html"

    def trail(self) -> list[PageLink]:
        return [list_link(Statement), desk_link(self.subject)]

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        describe = self.subject.asset.describe
        items = items_by_id(self.subject, _flat(form.values))
        return [
            (
                f"{'Line' if item.is_line else 'Entry'} of {item.day}",
                f"{describe(item.amount)} {item.description}",
            )
            for item in sorted(items, key=lambda item: item.id)
        ]


def _flat(values: Values) -> list[UUID]:
    return [key for keys in values["ticked"] for key in keys]


class MatchTicked(OnTicked):
    name = "match"
    title = "Match"
    one_person = True

    def change(self, values: Values, actor: str) -> Done:
        matches.match(self.subject, [(_flat(values), "Chosen by hand.")], actor=actor)
        return Done("Matched.", desk_link(self.subject).url)


class DifferenceForm(TickedForm):
    aliases = {"entries": "account"}

    account = AccountField(label="Post the difference to")


class MatchWithDifference(OnTicked):
    name = "match-with-difference"
    title = "Match, and post the difference"
    form_class = DifferenceForm

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        _, amount = difference_of(self.subject, _flat(form.values))
        posted = f"{self.subject.asset.describe(amount)}, against {form.values['account']}"
        return [*super().summary(form), ("Difference", posted)]

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        account, other = self.subject, values["account"]
        match_with_difference(
            account, _flat(values), other=other, description="", actor=actor, key=key
        )
        return Done("Matched, and the difference is posted.", desk_link(account).url)


class AcceptSuggestions(OnTicked):
    name = "accept-suggestions"
    title = "Accept suggestions"
    one_person = True

    def change(self, values: Values, actor: str) -> Done:
        groups = [(keys, "An accepted suggestion.") for keys in values["ticked"]]
        matches.match(self.subject, groups, actor=actor)
        return Done(f"Suggestions accepted: {len(groups):,}.", desk_link(self.subject).url)


class SetAgainstOpening(OnTicked):
    name = "set-against-opening"
    title = "Set against the opening balances"

    def change(self, values: Values, actor: str) -> Done:
        matches.set_against_opening(self.subject, _flat(values), actor=actor)
        return Done("Set against the opening balances.", desk_link(self.subject).url)


class Unmatch(Action[Match]):
    name = "unmatch"
    title = "Unmatch"
    explanation = "Its lines and entries become open again. Nothing that was posted is reversed."
    model = Match
    has_subject = True
    one_person = True

    def obstacle(self) -> str:
        return "This match is already undone." if self.subject.undone_at else ""

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        matches.unmatch(self.subject, actor=actor)
        return Done("Unmatched.", desk_link(self.subject.account).url)


class LineAction(Action[StatementLine]):
    """Posts what a line shows, and matches the two in the same transaction."""

    model = StatementLine
    has_subject = True
    template = "counterfoil/reconciliation/line_action.html"

    @classmethod
    def link(cls, label: str, line: Item) -> PageLink:
        ref = ids.show_id(StatementLine.id_prefix, line.id)
        return PageLink(label, reverse("admin:action", args=[cls.name, ref]))

    def obstacle(self) -> str:
        if self.subject.statement.withdrawn_at:
            return "This line's statement is withdrawn."
        matched = MatchItem.objects.filter(line=self.subject).exists()
        return "This line is already matched." if matched else ""

    def trail(self) -> list[PageLink]:
        return [list_link(Statement), desk_link(self.subject.account)]

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        line = self.subject
        return [("The bank's line", f"{line} {line.description}"), *super().summary(form)]


class PostLineForm(TenantForm):
    aliases = {"effective_at": "date", "entries": "account"}

    account = AccountField(label="Other account", help_text="Such as bank charges or interest.")
    description = forms.CharField(required=False, max_length=validation.MAX_DESCRIPTION)
    date = DayField(required=True, help_text="The line's day, unless that is in a closed period.")
    account.widget.attrs["autofocus"] = True


class PostLine(LineAction):
    name = "post-line"
    title = "Post a missing item"
    button = "Post and match"
    form_class = PostLineForm

    def initial(self) -> dict[str, Any]:
        return {"description": self.subject.description, "date": open_day(self.subject)}

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        post_from_line(
            self.subject,
            other=values["account"],
            description=values["description"],
            day=values["date"],
            actor=actor,
            key=key,
        )
        return Done("Posted and matched.", desk_link(self.subject.account).url)


def offer_posting(account: Account, lines: Sequence[Item]) -> dict[UUID, PageLink]:
    return {line.id: PostLine.link("Post", line) for line in lines}


LINE_OFFERS: list[Offer] = [offer_posting]
