"""Following a table's running balance, which shows the rows' order and which of them count."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby, pairwise

from ledger.reconciliation.readers.rows import Entry


@dataclass
class Walk:
    """One way to read the rows, and how well the balances bear it out."""

    fee_sign: int  # by which a fee as written changes the balance, beyond the amount
    turned: bool  # the balance runs against the amounts
    booked: list[Entry] = field(default_factory=list)
    pending: list[int] = field(default_factory=list)  # row numbers, as are the next two
    unmoved: list[int] = field(default_factory=list)
    balances: list[int] = field(default_factory=list)
    faults: list[tuple[int, int, int]] = field(default_factory=list)  # row, expected, found
    opening: int | None = None
    proofs: int = 0  # balances that followed from an earlier one

    @property
    def doubt(self) -> tuple[int, int]:
        return len(self.faults), len(self.unmoved)


def orders(entries: list[Entry]) -> Iterator[list[Entry]]:
    """Each order in which the rows may have happened, the likeliest first."""
    dated = [at for at, entry in enumerate(entries) if entry.line.day != date.min]
    inner = entries[dated[0] : dated[-1] + 1]
    before, after = entries[: dated[0]], entries[dated[-1] + 1 :]
    # Above or below the lines, a balance that says which it is may stand at either end.
    start = [each for each in before + after if each.kind == "opening"]
    end = [each for each in before + after if each.kind == "closing"]
    before, after = ([x for x in part if x.kind == "balance"] for part in (before, after))
    if len(before + after) == 1 == len(start + end) and bool(before) == (
        entries[-1] in start + end
    ):
        start, end = start or before + after, end or before + after  # Each names the other.
        before, after = [], []
    rows = [*before, *inner, *after]
    first, last = inner[0].line.day, inner[-1].line.day
    if first <= last:
        yield [*start, *rows, *end]
    if first >= last:
        yield [*start, *rows[::-1], *end]
    if first != last and len(dated) == len(rows):  # The days run one way, and a day's rows another.
        by_day = sorted(rows if first > last else rows[::-1], key=lambda each: each.line.day)
        yield [*start, *by_day, *end]
        yield [
            *start,
            *(rows if first > last else rows[::-1]),
            *end,
        ]  # or the dates are not in order


def walk(entries: list[Entry], fee_sign: int, *, turned: bool, late_pending: bool) -> Walk:
    """`late_pending` is whether a last row that is pending counts if it moves the balance."""
    found, moved = Walk(fee_sign, turned), 0
    last_booked = max(
        (at for at, x in enumerate(entries) if x.line.amount and not x.pending), default=0
    )
    for at, entry in enumerate(entries):
        change = entry.line.amount + fee_sign * entry.fee
        balance = -entry.balance if turned and entry.balance else entry.balance
        before = None if found.opening is None else found.opening + moved
        moves = before is not None and balance == before + change
        if entry.pending and not (moves and (late_pending or at < last_booked)):
            found.pending.append(entry.number)
            if before is None and late_pending and balance is not None:
                found.opening = balance - moved
            continue
        if entry.kind and not (moves and change):
            found.balances.append(entry.number)
            change = 0
        elif change and balance is not None and balance == before:
            found.unmoved.append(entry.number)
            continue
        else:
            found.booked.append(entry)
        moved += change
        if balance is not None:
            if before is not None and before + change != balance:
                found.faults.append((entry.number, before + change, balance))
            elif before is not None and change:
                found.proofs += 1
            found.opening = balance - moved
    return found


def keep_last_of_day(entries: list[Entry]) -> bool:
    """Some banks repeat the day's closing balance in each of its rows. Says if this one does."""
    dated = (entry for entry in entries if entry.line.amount and not entry.pending)
    days = [list(rows) for _, rows in groupby(dated, lambda entry: entry.line.day)]
    if len(days) < 2:
        return False
    if any(
        entry.balance != rows[0].balance or entry.balance is None for rows in days for entry in rows
    ):
        return False
    if days[0][0].line.day > days[-1][0].line.day:
        days = [rows[::-1] for rows in reversed(days)]
    if all(len(rows) == 1 for rows in days[1:]):  # Nothing bears out the first day.
        return False
    for earlier, rows in pairwise(days):
        if (earlier[0].balance or 0) + sum(x.line.amount for x in rows) != rows[0].balance:
            return False
    for rows in days:
        for entry in rows[:-1]:
            entry.balance = None
    return True
