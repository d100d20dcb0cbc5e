"""Which of a file's lines are new. Each stored line stands for at most one line of the file."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from datetime import date
from typing import NamedTuple

from ledger.files.grids import plain
from ledger.reconciliation.readers.statement import BankLine


class Stored(NamedTuple):
    line: BankLine
    same_format: bool
    apart: bool = False  # the balances put it before or after the file, so only its id counts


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
    reworded = pair(lambda line: None, lambda each: complete or not each.same_format)
    return Overlap(list(new.values()), reworded, [each.line for each in left.values()])


def _bank_id(line: BankLine) -> str:
    return line.bank_id
