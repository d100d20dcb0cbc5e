"""Making and changing bank rules, and the actions that a rule can take."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import Max, QuerySet

from ledger import chart, validation
from ledger.access.rights import require_caller_reaches
from ledger.additions import app_adding, by_name
from ledger.errors import InvalidRequest
from ledger.models import Account, AccountType, BankRule, Statement, StatementLine
from ledger.models.bank_rules import POST, RUNNING_ORDER, Flow
from ledger.posting.locks import lock_chart
from ledger.reading.records import PostedMovement
from ledger.reconciliation.matches import reconciling


class Outcome(NamedTuple):
    code: str
    label: str


POSTED, LEFT_OPEN = Outcome("posted", "Posted"), Outcome("left_open", "Left open")


@dataclass(slots=True)
class Step:
    """What a rule does with one line."""

    rule: BankRule
    line: StatementLine
    outcome: Outcome
    detail: str  # the account, the wallet or the reason
    target: Any = None  # the action's own


Decide = Callable[[BankRule, StatementLine], Step | None]  # None leaves it to later rules


@dataclass(frozen=True, kw_only=True)
class BankAction:
    """Each line that it takes is posted against `other` and matched. Then `follow` is called."""

    name: str
    label: str
    check: Callable[[BankRule], None]
    decider: Callable[[Account, Sequence[StatementLine]], Decide]  # only reads, once for all lines
    other: Callable[[BankRule], Account]
    follow: Callable[[Sequence[tuple[Step, PostedMovement]], str], None] | None = None


def action_named(name: str) -> BankAction:
    """A key that is limited to the ledger has no use of another app's action."""
    validation.check_choice(name, "action", list(by_name("bank_actions")))
    require_caller_reaches(app_adding("bank_actions", name) or "")
    action: BankAction = by_name("bank_actions")[name]
    return action


def check_account(account: Account) -> None:
    validation.check_not_unallocated(account.code, "account")
    if account.managed or account.type not in (AccountType.ASSET, AccountType.LIABILITY):
        raise InvalidRequest.at(
            "account", f"a statement needs an asset or liability of your own, unlike {account}."
        )


def check_other(account: Account, other: Account, field: str) -> None:
    """May the account's lines be posted against this one?"""
    validation.check_not_unallocated(other.code, field)
    if other == account or other.managed or other.asset_id != account.asset_id:
        raise InvalidRequest.at(
            field, f"choose another account of your own that holds {account.asset}."
        )
    if other.book_id != account.book_id:
        raise InvalidRequest.at(field, f"choose an account in the book of {account}.")


def rules_of(account: Account) -> QuerySet[BankRule]:
    """Those that run, in their order."""
    rules = BankRule.objects.filter(account=account, active=True)
    return rules.select_related("to_account").order_by(*RUNNING_ORDER)


def banked_others(account: Account) -> list[Account]:
    """The accounts that its rules post to, and that have statements of their own."""
    others = Statement.counted().filter(account__in=rules_of(account).values("to_account"))
    return list(Account.objects.filter(id__in=others.values("account")))


@contextmanager
def reconciling_by_rules(account: Account) -> Iterator[None]:
    """Also holds the accounts at the far end of its transfers, all in one order."""
    with ExitStack() as held:
        for each in sorted([account, *banked_others(account)], key=lambda each: each.id):
            held.enter_context(reconciling(each))
        yield


def create_rule(
    *, account: Account, code: str, before: BankRule | None = None, **terms: Any
) -> BankRule:
    """It runs after the account's other rules, or just `before` one."""
    rule = BankRule(tenant=account.tenant, account=account, code=code, **terms)
    check_account(account)
    _check(rule)
    with reconciling(account), chart.creating("bank rule", code, rule.name):
        lock_chart(account.tenant_id)  # so that the asset's decimals stay
        last = BankRule.objects.filter(account=account).aggregate(last=Max("position"))["last"]
        rule.position = (last or 0) + 1
        rule.save(force_insert=True)
        if before:
            _move(rule, before)
    return rule


def update_rule(rule: BankRule, **changes: Any) -> BankRule:
    with reconciling(rule.account):
        lock_chart(rule.tenant_id)
        rule.refresh_from_db()
        if "before" in changes:
            _move(rule, changes.pop("before"))
        for name, value in changes.items():
            setattr(rule, name, value)
        _check(rule)
        rule.save(update_fields=list(changes))
    return rule


def _move(rule: BankRule, before: BankRule | None) -> None:
    """With no rule to go before, it goes last."""
    was = list(BankRule.objects.filter(account=rule.account_id).order_by(*RUNNING_ORDER))
    order = [each for each in was if each != rule]
    if before and before not in order:
        raise InvalidRequest.at("before", f"must be another rule of {rule.account}.")
    order.insert(order.index(before) if before else len(order), rule)
    for old, new in zip(was, order, strict=True):
        if old != new:
            action_named(old.action)  # What it takes changes, so the caller must reach it.
    for position, each in enumerate(order, 1):
        if each.position != position:
            each.position = position
            each.save(update_fields=["position"])


def _check(rule: BankRule) -> None:
    action = action_named(rule.action)
    validation.check_text(rule.name, "name", validation.MAX_NAME)
    if rule.direction is not None:
        validation.check_choice(rule.direction, "direction", Flow.values)
    if rule.contains is not None:
        validation.check_text(
            rule.contains.strip(), "contains", validation.MAX_LABEL, required=True
        )
    if rule.max_amount is not None:
        validation.check_amount(rule.max_amount, "max_amount")
    if (rule.action == POST) != bool(rule.to_account):
        wrong = "only a rule that posts has one." if rule.to_account else "say where to post."
        raise InvalidRequest.at("to_account", wrong)
    action.check(rule)


def _to_account(rule: BankRule) -> Account:
    assert rule.to_account
    return rule.to_account


def _post(rule: BankRule, line: StatementLine) -> Step:
    return Step(rule, line, POSTED, f"against {rule.to_account}")


BANK_ACTIONS = [
    BankAction(
        name=POST,
        label="Post against an account",
        check=lambda rule: check_other(rule.account, _to_account(rule), "to_account"),
        decider=lambda account, lines: _post,
        other=_to_account,
    )
]
