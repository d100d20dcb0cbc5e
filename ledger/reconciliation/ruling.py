"""Running an account's rules on the lines that matching left open."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache

import msgspec
from django.db import transaction

from ledger.errors import Refusal
from ledger.models import Account, BankRule, Match, StatementLine
from ledger.money import format_amount
from ledger.posting.drafts import MovementDraft
from ledger.posting.post import post_batch
from ledger.reading.activity import balances_at
from ledger.reading.records import PostedMovement
from ledger.reconciliation.items import EVER, open_items, start_of
from ledger.reconciliation.matches import LOOK_BACK, candidates, match_certain, match_each_posted
from ledger.reconciliation.matching import REFERENCE_DAYS, Item, propose
from ledger.reconciliation.missing import draft_from_line, open_day
from ledger.reconciliation.readers.statement import BankLine, StatementFile
from ledger.reconciliation.rules import (
    LEFT_OPEN,
    Decide,
    Step,
    action_named,
    banked_others,
    reconciling_by_rules,
    rules_of,
)
from ledger.reconciliation.standing import DAY, standing
from ledger.reconciliation.withdrawing import posted_before

SHOWN_STEPS = 50
LINES_AT_ONCE = 1000


class RuleTotal(msgspec.Struct):
    rule: str
    outcome: str
    label: str
    lines: int
    amount: str  # minor units, as text so that JSON keeps them


class Ruled(msgspec.Struct):
    """What the rules would do, or did."""

    totals: list[RuleTotal] = []
    first: list[tuple[str, str, str, str]] = []  # day, description, amount, and what is done
    warnings: list[str] = []

    @property
    def taken(self) -> int:
        return sum(each.lines for each in self.totals if each.outcome != LEFT_OPEN.code)

    def facts(self, account: Account) -> list[tuple[str, str]]:
        return [
            (
                f"Rule {each.rule}: {each.label.lower()}",
                f"{each.lines:,}, of {account.asset.describe(int(each.amount))} in all",
            )
            for each in self.totals
        ]


def proposed(account: Account, days: tuple[date, date], *, fees: bool = True) -> list[Step]:
    """What the rules would do with the open lines of these days, their fee lines too if `fees`."""
    if not (rules := list(rules_of(account))) or not (lines := _open_lines(account, days)):
        return []
    return _steps(account, rules, lines, candidates(account, standing(account, EVER)), fees)


def foreseen(
    account: Account, file: StatementFile, new: Sequence[BankLine], *, fees: bool
) -> list[Step]:
    """What they would do once the file's new lines were stored and matched."""
    if not (rules := list(rules_of(account))):
        return []
    first, start = file.days[0], start_of(account)
    if start and start <= first:
        items = candidates(account, standing(account, EVER))
    else:
        held = balances_at(account.tenant, [account], first - DAY)[account.id]
        opens_alike = file.statements[0].opening == (held if account.type == "asset" else -held)
        items = open_items(account, first if opens_alike else first - LOOK_BACK)
    lines = [
        StatementLine(
            day=x.day,
            amount=x.amount,
            description=x.description,
            reference=x.reference or None,
            is_fee=x.fee,
        )
        for x in new
    ]
    items += [Item(x.id, True, x.day, x.amount, x.reference or "", x.description) for x in lines]
    matched = {item.id for each in propose(items) if each.certain for item in each.items}
    lines = [line for line in [*_open_lines(account, file.days), *lines] if line.id not in matched]
    return _steps(account, rules, lines, [x for x in items if x.id not in matched], fees)


def _open_lines(account: Account, days: tuple[date, date]) -> list[StatementLine]:
    return list(StatementLine.counted().filter(account=account, day__range=days, matched=None))


def _steps(
    account: Account,
    rules: list[BankRule],
    lines: list[StatementLine],
    items: list[Item],
    fees: bool,
) -> list[Step]:
    # A day's money in comes first, so that its money out stays above the account's floor.
    lines = sorted(
        (line for line in lines if fees or not line.is_fee),
        key=lambda line: (line.day, line.amount < 0, line.id),
    )
    tenant, doubt = account.tenant, _doubts(account, items)

    @cache
    def decider(action: str) -> Decide:
        return action_named(action).decider(account, lines)

    for rule in rules:
        rule.account = account
    steps = []
    for line in lines:
        line.account, line.tenant = account, tenant
        decided = (decider(rule.action)(rule, line) for rule in rules if rule.fits(line))
        if step := next(filter(None, decided), None):
            if reason := doubt(step):
                step.outcome, step.detail = LEFT_OPEN, reason
            steps.append(step)
    return steps


def _doubts(account: Account, items: list[Item]) -> Callable[[Step], str]:
    """Tells why a line may be in the ledger already."""
    withdrawn = posted_before(account.tenant)
    unmatched = Match.objects.filter(account=account, undone_at__isnull=False)
    undone = set(unmatched.values_list("posted_from", flat=True))
    suggested = {item.id for each in propose(items) for item in each.items}
    banked, entries = {each.id for each in banked_others(account)}, defaultdict(set)
    for item in items:
        if not (item.is_line or item.void):
            entries[item.amount].add(item.day)

    def doubt(step: Step) -> str:
        line = step.line
        if line.id in undone:
            return "it was posted before, and then unmatched"
        if withdrawn(line.day, line.amount):
            return "its day and amount were posted from a withdrawn statement"
        if line.id in suggested:
            return "matching suggests an entry for it"
        # The other end of a transfer may have posted it, longer ago than matching looks.
        near = (abs(day - line.day).days <= REFERENCE_DAYS for day in entries[line.amount])
        if step.rule.to_account_id in banked and any(near):
            return "an open entry has its amount"
        return ""

    return doubt


def run_rules(
    account: Account, days: tuple[date, date], *, actor: str, fees: bool = True
) -> list[Step]:
    """Post and match in one transaction. A line that the books refuse is left open.

    From the first posting until the commit, others wait for its accounts. So all is decided
    before, and the accounts at the far end of its transfers are matched after.
    """
    with reconciling_by_rules(account):
        steps = proposed(account, days, fees=fees)
        due = [step for step in steps if step.outcome != LEFT_OPEN]
        others = {rule: action_named(rule.action).other(rule) for rule in {x.rule for x in due}}
        for other in banked_others(account):
            if other in others.values():
                _match_afterwards(other)
        drafts = [_draft(step, others[step.rule]) for step in due]
        for start in range(0, len(due), LINES_AT_ONCE):
            part = slice(start, start + LINES_AT_ONCE)
            _carry_out(account, due[part], drafts[part], actor)
    return steps


def _match_afterwards(account: Account) -> None:
    """Should that fail, the postings stand, and the account's desk offers the matches."""
    transaction.on_commit(lambda: match_certain(account), robust=True)


def _draft(step: Step, other: Account) -> MovementDraft:
    line, for_wallet = step.line, step.rule.to_account_id is None
    key = f"bank-rule:{line.public_id}"
    return draft_from_line(
        line, line.amount, other, line.description, open_day(line), key, for_wallet=for_wallet
    )


def _carry_out(
    account: Account, steps: list[Step], drafts: list[MovementDraft], actor: str
) -> None:
    posted: dict[BankRule, list[tuple[Step, PostedMovement]]] = defaultdict(list)
    outcomes = post_batch(account.tenant, drafts, atomic=False, actor=actor)
    for step, outcome in zip(steps, outcomes, strict=True):
        if isinstance(outcome, Refusal):
            step.outcome, step.detail = LEFT_OPEN, outcome.detail.removesuffix(".")
        else:
            posted[step.rule].append((step, outcome))
    for rule, some in posted.items():
        lines = [(step.line, made) for step, made in some]
        match_each_posted(account, lines, f"Posted by the rule {rule}.", actor)
        if follow := action_named(rule.action).follow:
            follow(some, actor)


def told(account: Account, steps: Sequence[Step]) -> Ruled:
    groups = defaultdict(list)
    for step in steps:
        groups[step.rule.code, step.outcome].append(step.line.amount)
    totals = [
        RuleTotal(rule, *outcome, len(amounts), str(sum(amounts)))
        for (rule, outcome), amounts in groups.items()
    ]
    first = [
        (
            str(x.line.day),
            x.line.description,
            format_amount(x.line.amount, account.asset.scale),
            f"{x.outcome.label}: {x.detail}",
        )
        for x in steps[:SHOWN_STEPS]
    ]
    left = Counter(step.detail for step in steps if step.outcome == LEFT_OPEN)
    warnings = [
        f"Lines that the rules leave open ({why}): {count:,}."
        for why, count in left.most_common(10)
    ]
    closed = account.book.closed_through
    if closed and any(x.line.day <= closed and x.outcome != LEFT_OPEN for x in steps):
        warnings.append(f"The rules post lines of closed days on {closed + DAY}.")
    return Ruled(totals, first, warnings)
