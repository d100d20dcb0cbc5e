"""Several statements of one day. They have no times, so only their balances put them in order.

A line of an earlier or a later part is known by its id alone. Without ids, these pass for repeats:
an equal payment in a file with no balances; the same amount from the same balance; and an equal
payment beyond a missing part, unless both files are of that day alone and of one format.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from itertools import accumulate
from typing import NamedTuple
from uuid import UUID

from django.db.models import QuerySet, Sum

from ledger.models import Account, Statement, StatementLine


class Span(NamedTuple):
    """The part of one day that a statement covers."""

    statement: Statement
    start: int
    end: int


class Part(NamedTuple):
    """Lines of one day, with the balances around them."""

    start: int
    end: int
    amounts: Sequence[int]

    @property
    def whole(self) -> bool:
        """A stored statement lacks the lines that an earlier one had brought."""
        return self.start + sum(self.amounts) == self.end

    def steps(self) -> set[tuple[int, int]]:
        """Each amount with the balance before it, counted from either end."""
        return {
            step
            for start in {self.start, self.end - sum(self.amounts)}
            for step in zip(accumulate(self.amounts, initial=start), self.amounts, strict=False)
        }


class Elsewhere(NamedTuple):
    statements: set[UUID]
    gap: bool = False  # none of them meets the file


def balance_after(statement: Statement, day: date) -> int:
    """For a statement that has balances, on the day before its first or any later one."""
    known = [on for on in statement.balances if on <= str(day)]
    return int(statement.balances[max(known)]) if known else statement.opening or 0


def spans(account: Account, day: date) -> list[Span]:
    """In the order of import."""
    eve = date.fromordinal(day.toordinal() - 1)
    covering = with_balances(account).filter(first_day__lte=day, last_day__gte=day).order_by("id")
    return [Span(each, balance_after(each, eve), balance_after(each, day)) for each in covering]


def with_balances(account: Account) -> QuerySet[Statement]:
    return Statement.counted().filter(account=account).exclude(opening=None)


def day_balances(account: Account, day: date) -> tuple[int, int]:
    """At the start and the end of a day that some statement with balances covers."""
    found = spans(account, day)
    if len(found) == 1:
        return found[0].start, found[0].end
    lines, stored = StatementLine.counted().filter(account=account, day=day), with_balances(account)
    net = lines.aggregate(net=Sum("amount"))["net"] or 0
    starts, ends = {each.start for each in found}, {each.end for each in found}
    # A day that ends where it began is a ring, and only the days around it show where to cut it.
    before = stored.filter(last_day__lt=day).order_by("last_day", "id").last()
    after = stored.filter(first_day__gt=day).order_by("first_day", "id").first()
    opening = max(
        found,
        key=lambda each: (
            each.statement.first_day < day,
            each.start + net in ends,
            before is not None and before.closing == each.start,
            after is not None and after.opening == each.start + net,
            each.start not in ends,
        ),
    ).start
    closing = max(
        reversed(found),
        key=lambda each: (
            each.statement.last_day > day,
            each.end == opening + net,
            each.end not in starts,
            each.start != opening,
        ),
    ).end
    return opening, closing


def elsewhere_in_day(
    account: Account, day: date, file: Part, *, opens: bool, closes: bool, format: str | None
) -> Elsewhere:
    """The statements whose lines of `day` come before or after those of a file.

    The file `opens` or `closes` on this day, or both. `format` is None unless its balances are the
    bank's own.
    """
    found = spans(account, day)
    amounts: dict[UUID, list[int]] = defaultdict(list)
    lines = StatementLine.counted().filter(account=account, day=day).order_by("id")
    for key, amount in lines.values_list("statement", "amount").iterator() if found else ():
        amounts[key].append(amount)
    parts = {x.statement: Part(x.start, x.end, amounts[x.statement.id]) for x in found}
    steps = file.steps() if found else set()
    others = {each: part for each, part in parts.items() if not _repeats(part, file, steps)}
    earlier = {x.id: (p.end, p.start) for x, p in others.items() if opens and x.last_day == day}
    later = {x.id: (p.start, p.end) for x, p in others.items() if closes and x.first_day == day}
    chained = _chain(file.start, earlier) | _chain(file.end, later)
    # Across a missing file there is no chain. Steps alone will do between like files of one day,
    # unless this one covers a part anew, and so may list it in another order.
    anew = any(part.start == file.start or part.end == file.end for part in parts.values())
    if anew or len(others) < len(parts) or not (opens and closes):
        return Elsewhere(chained)
    loose = {
        each.id
        for each, part in others.items()
        if part.whole and each.format == format and each.first_day == each.last_day
    }
    return Elsewhere(chained | loose, gap=bool(loose) and not chained)


def _repeats(stored: Part, file: Part, steps: set[tuple[int, int]]) -> bool:
    """A balance can recur within a day, so meeting at one does not prove that two parts differ."""
    same_start, same_end = stored.start == file.start, stored.end == file.end
    if same_start and same_end:
        return True
    if same_start or same_end:
        theirs, ours = Counter(stored.amounts), Counter(file.amounts)
        if theirs <= ours or ours <= theirs:
            return True
    return not steps.isdisjoint(stored.steps())


def _chain(balance: int, links: dict[UUID, tuple[int, int]]) -> set[UUID]:
    """Those that lead away from a balance. Each link has its near balance and its far one."""
    found: set[UUID] = set()
    waiting = [balance]
    while waiting:
        reached = waiting.pop()
        for key, (near, far) in links.items():
            if near == reached and key not in found:
                # A file that grew through the day takes in its earlier, shorter copies.
                found |= {key} | {x for x, (_, end) in links.items() if end == far and x < key}
                waiting.append(far)
    return found
