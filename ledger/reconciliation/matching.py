"""Which of the bank's lines go with which of the ledger's entries. Pure, and near-linear.

Each stage takes its items from the stages after it, so no item is in two proposals.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from itertools import combinations
from uuid import UUID

from ledger.files.grids import plain
from ledger.posting import collector

AMOUNT_DAYS = 5
REFERENCE_DAYS = 60
SEARCHED, MOST_PARTS = 12, 4  # Every small sum is tried only among this few items.
_WORD = re.compile(r"[\w/.-]{4,}")


class Flag(StrEnum):
    """Why an open entry may not be simply on its way to the bank."""

    REVERSAL = "reverses_matched"
    STRANDED = "from_withdrawn"

    @property
    def label(self) -> str:
        return "Reverses a matched entry" if self is Flag.REVERSAL else "From a withdrawn statement"


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    """A line or an entry. Money into the account is positive on both sides."""

    id: UUID
    is_line: bool
    day: date
    amount: int
    reference: str = ""
    description: str = ""
    reverses: UUID | None = None
    movement: UUID | None = None
    flag: Flag | None = None
    void: bool = False  # wholly reversed, or the reversal of such an entry that is not matched


@dataclass(frozen=True, slots=True)
class Proposal:
    items: tuple[Item, ...]
    reason: str
    certain: bool  # nothing else could be meant
    posted: tuple[UUID, ...] = ()  # its entries that were posted from its line, to make it


@collector.paused()
def propose(items: Iterable[Item]) -> list[Proposal]:
    matcher = _Matcher(items)
    matcher.by_reference()
    matcher.by_amount()
    matcher.by_reversal()
    matcher.by_sum()
    return matcher.proposals


def _grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> dict[Hashable, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def _day(item: Item) -> int:
    return item.day.toordinal()


def _span(items: Sequence[Item], item: Item, days: int) -> range:
    """The places of those of `items`, in order of day, that are near `item`."""
    day = _day(item)
    return range(
        bisect_left(items, day - days, key=_day), bisect_right(items, day + days, key=_day)
    )


def _sides(items: Sequence[Item]) -> tuple[list[Item], list[Item]]:
    return [x for x in items if x.is_line], [x for x in items if not x.is_line]


def _pairs(equals: Sequence[Item], days: int) -> Iterator[tuple[Item, Item, int]]:
    """Lines with entries of one amount, and how many rivals each pair has. Same days go first."""
    lines, entries = _sides(equals)
    taken: set[Item] = set()
    for reach in (0, days):
        free, at = [entry for entry in entries if entry not in taken], 0
        for line in (line for line in lines if line not in taken):
            while at < len(free) and _day(free[at]) < _day(line) - reach:
                at += 1
            if at < len(free) and _day(entry := free[at]) <= _day(line) + reach:
                taken.update((line, entry))
                at += 1
                yield (
                    line,
                    entry,
                    len(_span(entries, line, days)) + len(_span(lines, entry, days)) - 2,
                )


def words_of(reference: str, description: str) -> set[str]:
    """Words of the description count only with a digit, or "rent" would be a reference."""
    words = _WORD.findall(f"{reference} {description}")
    words += [
        part for word in words if "/" in word for part in _WORD.findall(word.replace("/", " "))
    ]
    return {reference, *(word for word in words if any(map(str.isdigit, word)))}


def names_in(reference: str, description: str) -> set[str]:
    return set(map(plain, words_of(reference, description)))


def _names(line: Item) -> set[str]:
    return names_in(line.reference, line.description)


class _Matcher:
    def __init__(self, items: Iterable[Item]) -> None:
        in_order = sorted(items, key=lambda item: (item.day, item.id.int))
        self.open = dict.fromkeys(item for item in in_order if not item.void)
        self.void = [item for item in in_order if item.void]  # never offered to a line
        self.proposals: list[Proposal] = []
        self.referenced: set[Item] = set()  # named by the other side, so a likeness proves nothing

    def take(self, items: Sequence[Item], reason: str, certain: bool) -> None:
        if all(item in self.open for item in items):
            self.proposals.append(Proposal(tuple(items), reason, certain))
            for item in items:
                del self.open[item]

    def left(self, items: Iterable[Item]) -> list[Item]:
        return [item for item in items if item in self.open]

    def pair(self, line: Item, entry: Item, likeness: str, rivals: int, doubt: str = "") -> None:
        days = abs(_day(line) - _day(entry))
        apart = f"{days} day{'s' * (days > 1)} apart" if days else "on the same day"
        if rivals:
            doubt = f" {rivals:,} other item{'s' * (rivals > 1)} could be meant."
        self.take([line, entry], f"Same {likeness}, {apart}.{doubt}", not doubt)

    def by_reference(self) -> None:
        lines, entries = _sides(list(self.open))
        known = _grouped(entries, lambda entry: plain(entry.reference))
        known.pop("", None)
        named = {line: sorted(name for name in _names(line) if name in known) for line in lines}
        naming = defaultdict(list)
        for line, names in named.items():
            for name in names:
                naming[name].append(line)
                self.referenced.add(line)
        if void := {plain(entry.reference) for entry in self.void} - {""}:
            self.referenced.update(line for line in lines if not void.isdisjoint(_names(line)))
        pairs: list[tuple[Item, Item, int]] = []
        for name, some in naming.items():
            self.referenced.update(known[name])
            for equals in _grouped([*some, *known[name]], lambda item: item.amount).values():
                pairs += _pairs(equals, REFERENCE_DAYS)
        claims = Counter(line for line, *_ in pairs)
        for line, entry, rivals in pairs:
            self.pair(line, entry, "reference and amount", rivals + claims[line] - 1)

        naming_left = {name: self.left(some) for name, some in naming.items()}
        known_left = {name: self.left(known[name]) for name in naming}
        for line in self.left(lines):
            if all(len(naming_left[name]) == 1 for name in named[line]):
                self.group(line, [entry for name in named[line] for entry in known_left[name]])
        for name, some in naming_left.items():
            if len(known_left[name]) == 1 and all(len(named[line]) == 1 for line in some):
                self.group(known_left[name][0], some)

    def group(self, whole: Item, parts: list[Item]) -> None:
        near = [part for part in parts if abs(_day(part) - _day(whole)) <= REFERENCE_DAYS]
        if len(near) > 1 and sum(part.amount for part in near) == whole.amount:
            reason = f"Same reference, and {len(near):,} items add up to the amount."
            self.take([whole, *near], reason, len(near) == len(parts))

    def by_amount(self) -> None:
        for equals in _grouped(self.open, lambda item: item.amount).values():
            for line, entry, rivals in _pairs(equals, AMOUNT_DAYS) if len(equals) > 1 else ():
                astray = line in self.referenced or entry in self.referenced
                self.pair(line, entry, "amount", rivals, " A reference points elsewhere." * astray)

    def by_reversal(self) -> None:
        """Only suggested: the bank may yet show both."""
        reversals, taken = _grouped(self.void, lambda item: item.reverses), set[Item]()
        for original in self.void:
            together = (original, *reversals.get(original.id, ()))
            if original not in taken and not sum(item.amount for item in together):
                taken.update(together)
                reason = "An entry and its reversal cancel out."
                self.proposals.append(Proposal(together, reason, False))

    def by_sum(self) -> None:
        """Only suggested: sums can agree by chance."""
        for is_line in (True, False):
            for inward in (True, False):
                items = [item for item in self.open if (item.amount > 0) == inward]
                parts = [item for item in items if item.is_line != is_line]
                wholes = [item for item in items if item.is_line == is_line]
                for same_day in _grouped(wholes, _day).values():
                    span = _span(parts, same_day[0], AMOUNT_DAYS)
                    sums = _sums(self.left(parts[span.start : span.stop]))
                    for whole in same_day:
                        if found := sums.get(whole.amount):
                            reason = f"{len(found):,} items of nearby days add up to the amount."
                            self.take([whole, *found], reason, False)


def _sums(near: list[Item]) -> dict[int, Sequence[Item]]:
    sets: list[Sequence[Item]] = [day for day in _grouped(near, _day).values() if len(day) > 1]
    if len(near) <= SEARCHED:
        sets += [some for size in range(2, MOST_PARTS + 1) for some in combinations(near, size)]
    return {sum(item.amount for item in some): some for some in reversed(sets)}
