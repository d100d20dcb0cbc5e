"""Bank rules: their list, making and changing one, and running them on a statement."""

import re
from collections.abc import Sequence
from hashlib import sha256
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import slugify

from ledger import ids, validation
from ledger.additions import by_name
from ledger.admin.action_view import buttons
from ledger.admin.base import TenantAdmin
from ledger.admin.forms import AccountField, AmountField, CodeField
from ledger.admin.lists.cells import Badge, Cell, column
from ledger.admin.pages.matching import LineAction, Offer, desk_link
from ledger.approvals.actions import Action, ControlAction, Done, Values
from ledger.approvals.forms import TenantForm
from ledger.approvals.preview import Preview
from ledger.approvals.rule import waiting
from ledger.errors import InvalidRequest
from ledger.filters.reconciliation import BankRuleFilters
from ledger.links import PageLink, list_link, list_url, page_url
from ledger.models import Account, BankRule, Statement, StatementLine
from ledger.models.bank_rules import POST, RUNNING_ORDER, Flow
from ledger.money import format_amount
from ledger.reconciliation.importing import RUN_RULES
from ledger.reconciliation.matches import tidy_afterwards
from ledger.reconciliation.matching import Item
from ledger.reconciliation.rules import (
    LEFT_OPEN,
    create_rule,
    reconciling_by_rules,
    update_rule,
)
from ledger.reconciliation.ruling import proposed, run_rules, told


def _actions() -> list[tuple[str, str]]:
    return [(name, action.label) for name, action in by_name("bank_actions").items()]


class RuleField(CodeField):
    model = BankRule


class TermsForm(TenantForm):
    direction = forms.ChoiceField(required=False, choices=[("", "In or out"), *Flow.choices])
    contains = forms.CharField(
        label="Its text contains",
        required=False,
        empty_value=None,
        max_length=validation.MAX_LABEL,
        help_text="In the description or the reference, in any case. Empty takes every line.",
    )
    max_amount = AmountField(label="At most", required=False, help_text="Larger lines pass by.")
    to_account = AccountField(
        label="Post against", required=False, help_text="For a rule that posts: bank charges, say."
    )
    before = RuleField(
        label="Runs before", required=False, help_text="Another rule's code. Empty puts it last."
    )

    def clean(self) -> None:
        self.values["direction"] = self.values.get("direction") or None
        if account := self.subject.account if self.subject else self.values.get("account"):
            asset = account.asset
            self.values["max_amount"] = self.minor_units("max_amount", asset.code, asset.scale)


class LineRuleForm(TermsForm):
    field_order = ["code", "account", "direction", "contains", "max_amount", "action"]

    code = forms.CharField(max_length=validation.MAX_LABEL, help_text="Such as bank-charges.")
    action = forms.ChoiceField(choices=_actions)


class RuleForm(LineRuleForm):
    account = AccountField(help_text="Whose statements it reads.")


class ChangeForm(TermsForm):
    active = forms.BooleanField(required=False, help_text="Untick to stop the rule.")


class NewRule(ControlAction[None]):
    name = "new-bank-rule"
    title = "New rule"
    button = "Add rule"
    explanation = "It runs on each import, on the lines that match no entry and no earlier rule."
    model = BankRule
    form_class = RuleForm

    def change(self, values: Values, actor: str) -> Done:
        return Done(f"The rule {create_rule(**values)} is added.", list_url(BankRule))


class RuleFromLine(LineAction, ControlAction[StatementLine]):
    name = "rule-from-line"
    title = "Make a rule"
    button = "Add rule"
    explanation = "For lines like this one, unless an earlier rule takes them."
    form_class = LineRuleForm

    def obstacle(self) -> str:
        return ""

    def initial(self) -> Values:
        # Numbers are what changes from one such line to the next.
        words = max(re.split(r"\S*\d\S*", self.subject.description), key=len).strip()[:100]
        return {
            "code": slugify(words)[:40].strip("-"),
            "contains": words,
            "direction": Flow.IN if self.subject.amount > 0 else Flow.OUT,
            "action": POST,
        }

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        return [("Account", str(self.subject.account)), *super().summary(form)]

    def change(self, values: Values, actor: str) -> Done:
        rule = create_rule(account=self.subject.account, **values)
        said = f"The rule {rule} is added. For lines that are open now, choose Run the rules."
        return Done(said, desk_link(rule.account).url)


class ChangeRule(ControlAction[BankRule]):
    name = "change-bank-rule"
    title = "Change"
    button = "Save"
    explanation = "What it has posted stays as it is."
    model = BankRule
    has_subject = True
    form_class = ChangeForm

    def initial(self) -> Values:
        rule = self.subject
        most = rule.max_amount and format_amount(rule.max_amount, rule.account.asset.scale)
        now = {name: getattr(rule, name, None) for name in ChangeForm.base_fields}
        later = BankRule.objects.filter(account=rule.account_id, position__gt=rule.position)
        return now | {"max_amount": most, "before": later.order_by(*RUNNING_ORDER).first()}

    def change(self, values: Values, actor: str) -> Done:
        update_rule(self.subject, **values)
        return Done(f"The rule {self.subject} is changed.", list_url(BankRule))


class RunRules(Action[Statement]):
    name = RUN_RULES
    title = "Run the rules"
    explanation = "Each open line of these days that a rule takes is posted, and matched."
    model = Statement
    has_subject = True
    confirm = True

    def obstacle(self) -> str:
        if self.subject.withdrawn_at:
            return "This statement is withdrawn."
        account = self.subject.account
        ruled = told(account, proposed(account, self.subject.days))
        return "" if ruled.taken else " ".join(["The rules have nothing to post.", *ruled.warnings])

    def summary(self, form: TenantForm) -> list[tuple[str, str]]:
        account = self.subject.account
        steps = proposed(account, self.subject.days)
        ruled = told(account, steps)
        facts = [("Account", str(account)), *ruled.facts(account)]
        facts += [("Note", warning) for warning in ruled.warnings]
        facts += [(f"{day}, {amount}: {text}", what) for day, text, amount, what in ruled.first]
        if rest := steps[len(ruled.first) :]:
            # An approval lapses if anything changes, in the lines that are not shown too.
            digest = sha256(repr([(x.line.id, x.outcome, x.detail) for x in rest]).encode())
            facts.append(("Further lines", f"{len(rest):,} (check sum {digest.hexdigest()[:16]})"))
        return facts

    def preview(self, form: TenantForm) -> Preview:
        with reconciling_by_rules(self.subject.account):  # held on until an approval commits
            if obstacle := self.obstacle():
                raise InvalidRequest(obstacle)
            return Preview(self.facts(form))

    def perform(self, values: Values, *, actor: str, key: str) -> Done:
        account = self.subject.account
        ruled = told(account, run_rules(account, self.subject.days, actor=actor))
        tidy_afterwards(account)
        said = " ".join([f"Lines posted and matched: {ruled.taken:,}.", *ruled.warnings])
        return Done(said, desk_link(account).url)


def offer_rules(account: Account, lines: Sequence[Item]) -> dict[UUID, PageLink]:
    offers = {line.id: RuleFromLine.link("Make a rule", line) for line in lines}
    steps = proposed(account, (lines[0].day, lines[-1].day)) if lines else []
    asked = waiting(account.tenant).filter(action=RUN_RULES)
    requests = {each.subject_id: each for each in asked} if steps else {}
    for line in (step.line for step in steps if step.outcome != LEFT_OPEN):
        statement = ids.show_id(Statement.id_prefix, line.statement_id)
        if request := requests.get(statement):
            offers[line.id] = PageLink("The rules wait for approval", page_url(request))
        else:
            url = reverse("admin:action", args=[RUN_RULES, statement])
            offers[line.id] = PageLink(RunRules.title, url)
    return offers


LINE_OFFERS: list[Offer] = [offer_rules]


@admin.register(BankRule)
class BankRuleAdmin(TenantAdmin):
    list_display = ["rule", "takes", "does"]
    list_display_links = None
    filterset_class = BankRuleFilters
    list_filter = ["account"]
    ordering = ["position"]
    list_select_related = ["account__asset", "to_account"]
    list_buttons = [NewRule]
    list_note = (
        "An account's rules run in this order on each import, on the lines that match no entry."
    )
    empty_text = "No rules yet. One can post a bank's charges, or credit wallets, on each import."

    @column("Rule")
    def rule(self, row: BankRule) -> Cell:
        stopped = None if row.active else Badge("Stopped")
        return Cell(row.code, beside=[stopped], notes=[row.name, f"On {row.account}"])

    @column("Takes")
    def takes(self, row: BankRule) -> str:
        parts = [
            Flow(row.direction).label if row.direction else "Any line",
            row.contains and f"with “{row.contains}”",
            row.max_amount and f"up to {row.account.asset.describe(row.max_amount)}",
        ]
        return " ".join(str(part) for part in parts if part)

    @column("Does")
    def does(self, row: Any) -> Cell:
        what = f"Post against {row.to_account}" if row.to_account else dict(_actions())[row.action]
        return Cell(what, buttons=row.buttons)

    def beside_list(self, request: HttpRequest) -> dict[str, Any]:
        return {"trail": [list_link(Statement)]}

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        for row in rows:
            row.buttons = buttons(request, [ChangeRule], row)
