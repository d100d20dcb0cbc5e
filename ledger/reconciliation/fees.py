"""Posting the fee lines of a statement, and matching each with its entry."""

from collections import defaultdict
from datetime import date
from typing import cast

from ledger.models import Account, Match, StatementLine
from ledger.posting.post import post_batch
from ledger.reading.records import PostedMovement
from ledger.reconciliation.items import open_items
from ledger.reconciliation.matches import match_each_posted, reconciling
from ledger.reconciliation.matching import AMOUNT_DAYS
from ledger.reconciliation.missing import draft_from_line, open_day
from ledger.reconciliation.rules import check_other
from ledger.reconciliation.standing import DAY
from ledger.reconciliation.withdrawing import posted_before

_BATCH = 2000


def check_fee_account(account: Account, other: Account) -> None:
    check_other(account, other, "fee_account")


def open_fees(account: Account, days: tuple[date, date]) -> tuple[list[StatementLine], int]:
    """The fee lines to post, and how many others are open but may be in the ledger already.

    Those were posted before, or have an open entry of their amount within `AMOUNT_DAYS`.
    """
    fees = StatementLine.counted().filter(account=account, day__range=days, is_fee=True)
    lines = list(fees.filter(matched=None).order_by("day", "id"))
    if not lines:
        return [], 0
    unmatched = Match.objects.filter(posted_from__in=fees, undone_at__isnull=False)
    undone, withdrawn = (
        set(unmatched.values_list("posted_from", flat=True)),
        posted_before(account.tenant),
    )
    entries = defaultdict(set)
    for item in open_items(account, days[0] - AMOUNT_DAYS * DAY):
        if not item.is_line:
            entries[item.amount].add(item.day)
    due = [
        line
        for line in lines
        if line.id not in undone and not withdrawn(line.day, line.amount)
        if all(abs(day - line.day).days > AMOUNT_DAYS for day in entries[line.amount])
    ]
    return due, len(lines) - len(due)


def post_fees(
    account: Account, days: tuple[date, date], other: Account, *, actor: str
) -> list[StatementLine]:
    """All or none. Gives the lines that it posted."""
    check_fee_account(account, other)
    with reconciling(account):
        lines, _ = open_fees(account, days)
        post_fee_lines(account, lines, other, actor=actor)
    return lines


def post_fee_lines(
    account: Account, lines: list[StatementLine], other: Account, *, actor: str
) -> None:
    """What `open_fees` gave, under the same `reconciling`."""
    drafts = []
    for line in lines:
        line.account, line.tenant = account, account.tenant
        key = f"statement-fee:{line.public_id}"
        drafts.append(
            draft_from_line(line, line.amount, other, line.description, open_day(line), key)
        )
    for start in range(0, len(lines), _BATCH):
        part = slice(start, start + _BATCH)
        posted = post_batch(account.tenant, drafts[part], atomic=True, actor=actor)
        pairs = zip(lines[part], cast(list[PostedMovement], posted), strict=True)
        match_each_posted(account, list(pairs), "Posted as a fee.", actor)
