"""Which days an account's statements vouch for."""

from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db.models import Max, Min

from ledger.models import Account, Statement

DAY = timedelta(days=1)
QUIET_DAYS = 4  # a long weekend, which statements may skip


class Days(NamedTuple):
    first: date
    last: date

    def __str__(self) -> str:
        first, last = (f"{day.day} {day:%B %Y}" for day in self)
        if self.first == self.last:
            return last
        if (self.first.year, self.first.month) != (self.last.year, self.last.month):
            return f"{first} to {last}"
        return (
            f"{self.last:%B %Y}" if self == month_of(self.last) else f"{self.first.day} to {last}"
        )


def month_of(day: date) -> Days:
    return Days(day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1]))


def uncovered(account: Account, first: date, last: date) -> list[Days]:
    """The stretches between two days, both included, for which a statement is missing."""
    gaps, due = [], first
    for days in sorted(_covered(account)):
        if due < days.first and due <= last:
            gaps.append(Days(due, min(days.first - DAY, last)))
        due = max(due, days.last + DAY)
    return [*gaps, Days(due, last)] if due <= last else gaps


def _covered(account: Account) -> Iterator[Days]:
    statements = Statement.objects.filter(account=account).defer("balances")
    lost: dict[UUID, list[Days]] = defaultdict(list)
    withdrawn = statements.exclude(withdrawn_at=None).exclude(overlapped_by=[])
    spans = withdrawn.annotate(first=Min("lines__day"), last=Max("lines__day"))
    for others, first, last in spans.values_list("overlapped_by", "first", "last"):
        for other in others:
            lost[other].append(Days(first, last))
    latest = None
    for each in statements.filter(withdrawn_at=None).order_by("first_day", "id"):
        if latest and _only_quiet_between(latest, each):
            yield Days(latest.last_day + DAY, each.first_day - DAY)
        if latest is None or each.last_day >= latest.last_day:
            latest = each
        due = each.first_day
        for hole in [*sorted(lost[each.id]), Days(each.last_day + DAY, each.last_day)]:
            if due <= (end := min(hole.first - DAY, each.last_day)):
                yield Days(due, end)
            due = max(due, hole.last + DAY)


def _only_quiet_between(one: Statement, following: Statement) -> bool:
    meet = None in (one.closing, following.opening) or one.closing == following.opening
    return meet and 0 < (following.first_day - one.last_day).days - 1 <= QUIET_DAYS
