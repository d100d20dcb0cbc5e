"""The ledger: a list of movements, added up afresh for every question."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

DAY = timedelta(days=1)
OPPOSITE = {"debit": "credit", "credit": "debit"}


class Refused(Exception):
    def __init__(self, code, **figures):
        self.answer = {"refusal": code, **figures}


def need(condition, code):
    if not condition:
        raise Refused(code)


@dataclass
class Account:
    type: str
    asset: str
    book: str = "main"
    parent: str | None = None
    min_balance: int | None = None
    status: str = "active"
    managed: bool = False

    def net(self, debits, credits):
        return debits - credits if self.type in ("asset", "expense") else credits - debits


class Entry(NamedTuple):
    account: str
    direction: str
    amount: int
    expected_version: int | None = None


class Movement(NamedTuple):
    entries: list[Entry]
    effective_at: datetime
    recorded_at: datetime


class Journal:
    def __init__(self, zone, now):
        self.zone, self.now = zone, now
        self.key = None  # of the request under way
        self.scales = {}
        self.closed = {"main": [date.min]}  # the days that each book was closed through
        self.accounts = {}
        self.movements = []
        self.named = {}  # movements
        self.of_wallets = set()  # the names of those that a wallet operation made
        self.left = {}  # to reverse of a named movement, by account and reversing direction

    def day(self, instant=None):
        return (instant or self.now).astimezone(self.zone).date()

    def start_of(self, day):
        """Found by walking, since some days have no midnight and some have two."""
        instant = datetime.combine(day, time.min, UTC) - timedelta(hours=14)
        while self.day(instant) < day:
            instant += timedelta(minutes=30)
        return instant

    def instant(self, asked):
        if isinstance(asked, datetime):
            return asked
        return self.now if asked in (None, self.day()) else self.start_of(asked)

    def by(self, instant, moment):
        """Whether an instant is no later than another, or than the end of a day."""
        if moment is None:
            return True
        return (instant if isinstance(moment, datetime) else self.day(instant)) <= moment

    def entries(self, code, at=None, known_at=None):
        return [
            entry
            for movement in self.movements
            for entry in movement.entries
            if entry.account == code
            and self.by(movement.effective_at, at)
            and self.by(movement.recorded_at, known_at)
        ]

    def totals(self, code, at=None, known_at=None):
        """Debits and credits."""
        entries = self.entries(code, at, known_at)
        return [sum(e.amount for e in entries if e.direction == side) for side in OPPOSITE]

    def balance(self, code, at=None, known_at=None):
        account = self.accounts.get(code)
        return account.net(*self.totals(code, at, known_at)) if account else 0

    def family(self, code):
        children = [child for child, account in self.accounts.items() if account.parent == code]
        return [code, *(each for child in children for each in self.family(child))]

    def create_asset(self, code, scale):
        need(code not in self.scales, "already_exists")
        self.scales[code] = scale

    def create_book(self, code):
        need(code not in self.closed, "already_exists")
        self.closed[code] = [date.min]

    def create_account(self, code, type, asset, book="main", parent=None, min_balance=0):
        if above := self.accounts.get(parent):
            need(not above.managed, "managed_account")
            need((above.book, above.type, above.asset) == (book, type, asset), "invalid_request")
            need(above.status != "closed", "account_not_active")
        need(code not in self.accounts, "already_exists")
        self.accounts[code] = Account(type, asset, book, parent, min_balance)

    def update_account(self, account, **changes):
        before = vars(self.accounts[account])
        need(not account.startswith("system:") or before | changes == before, "managed_account")
        need(changes.get("status") != "closed" or not self.balance(account), "account_not_empty")
        if changes.get("status") == "closed" != before["status"]:
            need(not any(map(self.balance, self._under(account))), "account_not_empty")
        before.update(changes)
        return changes

    def _under(self, code):
        children = [child for child, account in self.accounts.items() if account.parent == code]
        return children + [each for child in children for each in self._under(child)]

    def post(self, entries, effective_at=None):
        movement = self._draft(entries, effective_at)
        self._keep(self.key, movement)
        return self._add(movement)

    def reverse(self, movement, amount=None, entries=None, effective_at=None, replacement=None):
        original = self.named[movement]
        need(movement not in self.of_wallets, "managed_account")
        need(left := self.left.get(movement), "not_reversible")
        need(any(left.values()), "exceeds_original")
        undo = dict(left)
        if amount:
            need(len(left) == 2, "invalid_request")
            undo = dict.fromkeys(left, amount)
        if entries:
            parts = {(e["account"], e["direction"]): e["amount"] for e in entries}
            undo = dict.fromkeys(left, 0) | parts
        need(all(part <= left.get(side, 0) for side, part in undo.items()), "exceeds_original")
        when = self.instant(effective_at)
        if effective_at == self.day(original.effective_at):
            when = max(when, original.effective_at)
        need(when >= original.effective_at, "exceeds_original")

        reversal = Movement([Entry(*side, n) for side, n in undo.items() if n], when, self.now)
        self._check_shape(reversal.entries)
        instead = [self._draft(**{"effective_at": when} | replacement)] if replacement else []
        shown = self._add(reversal, *instead)
        left.subtract(undo)
        self.named[self.key] = reversal
        for each in instead:
            self._keep(f"{self.key}/replacement", each)
        return shown

    def _keep(self, name, movement):
        self.named[name] = movement
        self.left[name] = Counter(
            {(e.account, OPPOSITE[e.direction]): e.amount for e in movement.entries}
        )

    def _draft(self, entries, effective_at=None):
        entries = [Entry(**entry) for entry in entries]
        self._check_shape(entries)
        return Movement(entries, self.instant(effective_at), self.now)

    def _check_shape(self, entries):
        need(all(entry.account in self.accounts for entry in entries), "unknown_account")
        net = Counter()
        for code, direction, amount, _ in entries:
            account = self.accounts[code]
            need(not account.managed, "managed_account")
            need(account.book == self.accounts[entries[0].account].book, "unbalanced")
            net[account.asset] += amount if direction == "debit" else -amount
        need(not any(net.values()), "unbalanced")

    def _add(self, *movements):
        """Add movements that count as one, or none of them. Shows the first."""
        for entries, effective_at, _ in movements:
            need(effective_at <= self.now, "future_date")
            for code, _, _, version in entries:
                account = self.accounts[code]
                need(self.day(effective_at) > self.closed[account.book][-1], "period_closed")
                need(account.status == "active", "account_not_active")
                need(version is None or version == len(self.entries(code)), "version_conflict")
        self._check_floors(movements)
        balances = {entry.account: self.balance(entry.account) for entry in movements[0].entries}
        shown = []
        for code, direction, amount, _ in movements[0].entries:
            balances[code] += self._change(code, direction, amount)
            shown.append({"account": code, "amount": amount, "balance_after": balances[code]})
        self.movements += movements
        return {"effective_at": movements[0].effective_at, "entries": shown}

    def _check_floors(self, new):
        """No day's closing balance may both fall and end below the floor."""
        first = min(self.day(movement.effective_at) for movement in new)
        for days in range((self.day() - first).days + 1):
            day, changes = first + days * DAY, Counter()
            for movement in new:
                if self.by(movement.effective_at, day):
                    for code, direction, amount, _ in movement.entries:
                        changes[code] += self._change(code, direction, amount)
            for code, change in changes.items():
                if change < 0 and (floor := self.accounts[code].min_balance) is not None:
                    need(self.balance(code, day) + change >= floor, "insufficient_funds")

    def _change(self, code, direction, amount):
        return self.accounts[code].net(*((amount, 0) if direction == "debit" else (0, amount)))
