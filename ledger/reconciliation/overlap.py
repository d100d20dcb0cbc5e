"""Which of a file's lines are new. Each stored line stands for at most one line of the file.

A line is known by its day and amount, and then by the bank's id; or else by its wording; or else
by nothing more, where the file has balances or is of another format.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from datetime import date
from typing import NamedTuple
from uuid import UUID

from ledger.files.grids import plain
from ledger.models.blanks import ERASED
from ledger.reconciliation.readers.statement import BankLine


class Stored(NamedTuple):
    line: BankLine
    same_format: bool
    apart: bool = False  # the balances put it before or after the file, so only its id counts
    notice: UUID | None = None  # its statement, if that is a notification (camt.054)


class Overlap(NamedTuple):
    new: list[BankLine]
    reworded: int  # taken as known on their day and amount alone
    absent: list[BankLine]  # stored, and not in the file
    gaps: Sequence[date] = ()  # days of which a part is missing between the file and the rest


def compare(lines: Sequence[BankLine], stored: Sequence[Stored], *, complete: bool) -> Overlap:
    """`complete` is a file whose balances show that it leaves out no line of its days."""
    new, left = dict(enumerate(lines)), dict(enumerate(stored))

    def pair(key: Callable[[BankLine], Hashable], fits: Callable[[Stored], bool] = bool) -> int:
        """Two ids that differ in files of one format are two lines, whatever else agrees."""
        known, before = defaultdict(list), len(new)
        for at, each in left.items():
            if fits(each):
                line = each.line
                has_id = each.same_format and bool(line.bank_id) and key is not _bank_id
                known[line.day, line.amount, key(line), has_id].append(at)
        for at, line in list(new.items()) if known else ():
            for has_id in (False,) if line.bank_id else (False, True):
                if places := known.get((line.day, line.amount, key(line), has_id)):
                    del new[at], left[places.pop()]
                    break
        return before - len(new)

    pair(_bank_id, lambda each: bool(each.line.bank_id))
    for at in [at for at, each in left.items() if each.apart]:
        del left[at]
    pair(lambda line: (plain(line.description), plain(line.reference)))
    if any(line.former for line in new.values()):
        pair(lambda line: tuple(map(plain, line.former or (line.description, line.reference))))
    reworded = pair(lambda line: None, lambda each: each.line.description == ERASED)
    reworded += pair(lambda line: None, lambda each: complete or not each.same_format)
    if any(line.fee for line in new.values()) and left:
        reworded += _pair_net(new, left)
    if complete:
        reworded += _pair_batches(new, left)
    return Overlap(list(new.values()), reworded, [each.line for each in left.values()])


def _pair_net(new: dict[int, BankLine], left: dict[int, Stored]) -> int:
    """A row that now gives a line and its fee may have been stored as one line of the net."""
    known, before = defaultdict[Hashable, list[int]](list), len(new)
    for at, each in left.items():
        if not (each.same_format and each.line.bank_id):
            known[each.line.day, each.line.amount].append(at)
        else:
            known[each.line.day, each.line.amount, each.line.bank_id].append(at)
    for at, fee in list(new.items()):
        if fee.fee and at in new and (gross := new.get(at - 1)) and gross.day == fee.day:
            net = fee.day, gross.amount + fee.amount
            if places := known.get((*net, gross.bank_id)) or known.get(net):
                del new[at - 1], new[at], left[places.pop()]
    return before - len(new)


def _pair_batches(new: dict[int, BankLine], left: dict[int, Stored]) -> int:
    """A statement may have one line for a batch whose payments were notified one by one."""
    before = len(new)
    for by_file in (True, False):
        batches = defaultdict[tuple[date, bool, object], list[int]](list)
        for at, each in left.items():
            if each.notice:
                batches[each.line.day, each.line.amount > 0, by_file and each.notice].append(at)
        for (day, money_in, _), places in batches.items():
            total = sum(left[at].line.amount for at in places)
            rivals = [at for at, x in new.items() if (x.day, x.amount > 0) == (day, money_in)]
            same = [at for at in rivals if new[at].amount == total][:1] or rivals
            if sum(new[at].amount for at in same) == total:
                for at in same:
                    del new[at]
                for at in places:
                    del left[at]
    return before - len(new)


def _bank_id(line: BankLine) -> str:
    return line.bank_id
