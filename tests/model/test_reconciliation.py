"""Random postings, reversals, files, matches and withdrawals, against a simple model of agreeing.

The model knows what really went through the bank. Days are numbers: 1 is 1 March 2026.
"""

import os
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import combinations
from random import Random

import pytest

from ledger.models import Entry, Match, MatchItem, Statement, StatementLine
from ledger.posting.reversal import reverse
from ledger.reconciliation import matches, missing
from ledger.reconciliation.checklist import banks_agree
from ledger.reconciliation.items import open_items
from ledger.reconciliation.standing import standing
from ledger.reconciliation.withdrawing import posted_before, withdraw_statement
from ledger.verification import reconciliation
from tests.books import Books, new_key
from tests.ledger.reconciliation.bank import load

FIRST, _, LAST = os.environ.get("MODEL_SEEDS", "1-4").partition("-")
DAYS, STEPS, OPENING = 12, 24, 1000
AMOUNTS = [-9, -6, -4, 4, 6, 9, 13, 17]  # few, so that items are mistaken for each other


def on(day):
    return date(2026, 2, 28) + timedelta(day)


@dataclass(eq=False)
class Thing:
    """A line or an entry."""

    day: int
    amount: int
    name: str = ""  # a line's, at the bank
    id: object = None
    movement: object = None
    reverses: "Thing | None" = None
    source: "Thing | None" = None  # the line that it was posted from


@dataclass(eq=False)
class File:
    first: int
    last: int
    lines: list  # those that it was the first to bring
    repeats: bool  # it had others too
    id: object
    lost: set = field(default_factory=set)


class Model:
    def __init__(self, truth):
        self.truth, self.entries, self.files, self.matches = truth, [], [], {}

    @property
    def lines(self):
        return [line for file in self.files for line in file.lines]

    def balance(self, day):
        return OPENING + sum(line.amount for line in self.truth if line.day <= day)

    def matched(self, thing, day=DAYS):
        return any(thing in m and max(x.day for x in m) <= day for m in self.matches.values())

    def left_of(self, entry):
        return entry.amount + sum(x.amount for x in self.entries if x.reverses is entry)

    def stranded(self, entry):
        source = (entry.reverses or entry).source
        return source is not None and source not in self.lines

    def covered(self, day):
        if within := [file for file in self.files if file.first <= day <= file.last]:
            return any(day not in file.lost for file in within)
        before = max((file.last for file in self.files if file.last < day), default=-99)
        after = min((file.first for file in self.files if file.first > day), default=99)
        return after - before <= 5 and self.balance(before) == self.balance(after - 1)

    def judge(self, day):
        """What is open, which of that reverses what the bank has had, and why it does not agree."""
        start = min((file.first for file in self.files), default=99)
        if day < start:
            return None, None, {"uncovered"}

        def in_opening(x):
            return x.day < start and not self.matched(x) and not self.stranded(x)

        lines = [x for x in self.lines if x.day <= day and not self.matched(x, day)]
        past = [x for x in self.entries if x.day <= day]
        entries = [x for x in past if not self.matched(x, day) and not in_opening(x)]
        reversals = [x for x in entries if x.reverses and x.reverses not in entries]
        ledger = OPENING + sum(x.amount for x in past)
        explained = (
            self.balance(day) - sum(x.amount for x in lines) + sum(x.amount for x in entries)
        )
        moved = sum(x.amount for x in self.lines if x.day <= day)
        faults = {
            "uncovered": not self.covered(day),
            "unequal": explained != ledger or self.balance(start - 1) + moved != self.balance(day),
            "line": lines,
            "reversal": reversals,
        }
        return lines + entries, reversals, {name for name, holds in faults.items() if holds}


class Run:
    def __init__(self, seed):
        self.seed, self.dice, self.seen = seed, Random(seed), Counter()
        self.books = Books.open()
        self.other = self.books.account("other", "equity", min_balance=None)
        self.bank = self.books.find("bank")
        self.books.move("bank", "other", OPENING, effective_at=on(-300))
        self.model = Model([self.thing(f"real{n}") for n in range(self.dice.randint(1, 5))])
        for line in self.model.truth:
            if self.dice.random() < 0.8:
                self.post(Thing(max(1, line.day - self.dice.randint(0, 2)), line.amount))

    def thing(self, name=""):
        return Thing(self.dice.randint(1, DAYS), self.dice.choice(AMOUNTS), name)

    def pick(self, things):
        return self.dice.choice(things) if things else None

    def unmatched(self, things):
        return [each for each in things if not self.model.matched(each)]

    def keep(self, entry):
        row = Entry.objects.filter(account=self.bank).latest("sequence")
        entry.id, entry.movement = row.id, row.movement.public_id
        self.model.entries.append(entry)
        return entry

    def post(self, entry=None):
        entry = entry or self.thing()
        sides = ("bank", "other") if entry.amount > 0 else ("other", "bank")
        self.books.move(*sides, abs(entry.amount), effective_at=on(entry.day))
        return self.keep(entry)

    def reverse(self):
        model = self.model
        if entry := self.pick([x for x in model.entries if not x.reverses and model.left_of(x)]):
            left = model.left_of(entry)
            part = self.dice.choice([left, left, left // abs(left)])
            day = self.dice.randint(entry.day, DAYS)
            how = {"reason": "Wrong", "idempotency_key": new_key(), "actor": "test"}
            reverse(
                self.books.tenant, entry.movement, amount=abs(part), effective_at=on(day), **how
            )
            return self.keep(Thing(day, -part, reverses=entry))
        return None

    def send(self, days=None, invented=()):
        model, dice = self.model, self.dice
        first = dice.choice([1, 1, dice.randint(1, DAYS), dice.randint(1, DAYS)])
        first, last = days or (first, dice.choice([DAYS, dice.randint(first, DAYS)]))
        held = [x for x in model.truth if first <= x.day <= last] + list(invented)
        rows = [Thing(first, 0, "from"), *sorted(held, key=lambda x: x.day), Thing(last, 0, "to")]
        text, balance = "Date,Description,Id,Amount,Balance\n", model.balance(first - 1)
        for x in rows:
            balance += x.amount
            text += f"{on(x.day)},{x.name},{x.name},{x.amount / 100:.2f},{balance / 100:.2f}\n"
        known = {line.name for line in model.lines}
        new = [Thing(x.day, x.amount, x.name) for x in held if x.name not in known]
        if ref := load(self.books, text.encode()).statement:
            row = Statement.find(self.books.tenant, ref)
            keys = dict(row.lines.values_list("description", "id"))
            assert keys.keys() == {line.name for line in new}
            for line in new:
                line.id = keys[line.name]
            model.files.append(File(first, last, new, len(new) < len(held), row.id))
        else:
            assert not new
            assert all(map(model.covered, range(first, last + 1)))
        for key, things in self.stored_matches().items():
            if key not in model.matches:  # made automatically
                lines = [x for x in things if x in model.lines]
                assert 2 * sum(x.amount for x in lines) == sum(x.amount for x in things)
                assert all(model.left_of(x) for x in things)
                for original in filter(None, (x.reverses for x in things)):
                    assert model.left_of(original) or model.matched(original)
                model.matches[key] = things
                self.seen["automatic"] += 1
        return ref

    def send_wrong_file(self):
        line = self.thing(new_key())
        self.send((line.day, line.day), [line])
        self.post_line(self.unmatched(self.model.files[-1].lines))
        return self.withdraw(self.model.files[-1])

    def withdraw(self, file=None):
        model = self.model
        if file := file or self.pick(model.files):
            withdraw_statement(Statement.objects.get(id=file.id), reason="Wrong", actor="test")
            days = [line.day for line in file.lines]
            for later in model.files[model.files.index(file) :]:
                if days and later.repeats:
                    later.lost |= set(range(min(days), max(days) + 1))
            model.files.remove(file)
            model.matches = {k: m for k, m in model.matches.items() if m.isdisjoint(file.lines)}
        return file

    def match(self):
        lines, entries = self.unmatched(self.model.lines), self.unmatched(self.model.entries)
        groups = [some for size in (2, 3) for some in combinations(lines + entries, size)]
        equal = [g for g in groups if not sum(-x.amount if x in lines else x.amount for x in g)]
        if some := self.pick(equal):
            matches.match(self.bank, [([x.id for x in some], "")], actor="test")
            return self.note(some)
        return None

    def post_line(self, among=None):
        if line := self.pick(self.unmatched(self.model.lines) if among is None else among):
            day = self.dice.choice([line.day, line.day, DAYS])
            how = {"description": "", "day": on(day), "actor": "test", "key": new_key()}
            missing.post_from_line(StatementLine.objects.get(id=line.id), other=self.other, **how)
            return self.note([line, self.keep(Thing(day, line.amount, source=line))])
        return None

    def take_difference(self):
        line, entry = (self.pick(self.unmatched(x)) for x in (self.model.lines, self.model.entries))
        if line and entry and (amount := line.amount - entry.amount):
            how = {"description": "", "actor": "test", "key": new_key()}
            missing.match_with_difference(self.bank, [line.id, entry.id], other=self.other, **how)
            return self.note([line, entry, self.keep(Thing(line.day, amount, source=line))])
        return None

    def unmatch(self):
        if key := self.pick(sorted(self.model.matches)):
            matches.unmatch(Match.objects.get(id=key), actor="test")
            del self.model.matches[key]
        return key

    def note(self, things):
        key = Match.objects.filter(account=self.bank).latest("id").id
        self.model.matches[key] = set(things)
        return key

    def stored_matches(self):
        things, found = {x.id: x for x in self.model.lines + self.model.entries}, {}
        items = MatchItem.objects.filter(match__account=self.bank).order_by("id")
        for key, line, entry in items.values_list("match", "line", "entry"):
            found.setdefault(key, set()).add(things[line or entry])
        return found

    def compare(self, day):
        things, reversals, faults = self.model.judge(day)
        now = standing(self.bank, on(day))
        assert now.reconciled == (not faults), (day, faults, now)
        assert now.bank_is_known == ("uncovered" not in faults), (day, now)
        self.seen["+".join(sorted(faults)) or "agrees"] += 1
        if "uncovered" not in faults:
            assert now.bank == self.model.balance(day)
            listed = open_items(self.bank, now.start, on(day))
            assert {x.id for x in listed} == {x.id for x in things}
            assert {x.id for x in listed if x.flag == "reverses_matched"} == {
                x.id for x in reversals
            }
        return faults

    def play(self):
        model = self.model
        weights = {self.send: 5, self.match: 4, self.post_line: 3, self.reverse: 3, self.post: 1}
        weights |= dict.fromkeys(
            [self.withdraw, self.send_wrong_file, self.unmatch, self.take_difference], 1
        )
        for step in range(STEPS):
            (operation,) = self.dice.choices(list(weights), list(weights.values()))
            try:
                if operation():
                    self.seen[operation.__name__] += 1
                    assert self.stored_matches() == model.matches
                    self.compare(self.dice.randint(1, DAYS))
            except AssertionError as error:
                error.add_note(f"Seed {self.seed}, step {step}: {operation.__name__}")
                raise
        faults = [self.compare(day) for day in range(1, DAYS + 1)]
        if model.files:
            assert banks_agree(self.bank.book, on(DAYS)).is_open == bool(faults[-1])
        stranded = [x for x in model.entries if x.source and model.stranded(x)]
        known = posted_before(self.books.tenant)
        assert all(known(on(day), x.amount) for x in stranded for day in (x.day, x.source.day))
        assert [x for check in reconciliation.CHECKS for x in check(self.books.tenant)] == []
        return self.seen


def test_the_usual_seeds_reach_each_operation_and_each_lone_reason_to_disagree():
    seen = sum((Run(seed).play() for seed in range(1, 7)), Counter())

    assert {"agrees", "uncovered", "unequal", "line", "reversal"} <= seen.keys()
    assert {"automatic", "match", "unmatch", "post_line", "take_difference"} <= seen.keys()
    assert {"reverse", "withdraw", "send_wrong_file"} <= seen.keys()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(FIRST), int(LAST or FIRST) + 1))
def test_any_seed_agrees_only_when_the_model_does(seed):
    Run(seed).play()
