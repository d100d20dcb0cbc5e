"""A wallet's money in one asset: its lots, its lines, and what happens to it unasked."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from tests.model.rules.journal import Account, Entry, Movement, need
from tests.model.rules.schedules import Schedules

NEVER = datetime.max.replace(tzinfo=UTC)
BUCKETS = ("available", "reserved", "in_transit", "debt")
OUTSIDE = None
FLOWS = {
    **dict.fromkeys(["credit", "transfer_in"], (OUTSIDE, "available")),
    **dict.fromkeys(["debit", "transfer_out", "expire"], ("available", OUTSIDE)),
    "reserve": ("available", "reserved"),
    "release": ("reserved", "available"),
    "commit": ("reserved", OUTSIDE),
    "withdraw": ("available", "in_transit"),
    "return": ("in_transit", "available"),
    "settle": ("in_transit", OUTSIDE),
    "repay": ("available", "debt"),
    "write_off": (OUTSIDE, "debt"),
    "restore": ("debt", "available"),
    "reinstate": (OUTSIDE, "available"),
}
HOUSE = {
    **{"wallets": "liability", "debts": "asset", "funding": "asset", "promotions": "expense"},
    **{"fees": "income", "expired": "income", "bad-debts": "expense", "rewards": "expense"},
    "rewards-payable": "liability",
}


@dataclass(eq=False)
class Lot:
    name: str | None = None  # None for ordinary money
    expires_at: datetime = NEVER
    restricted: bool = False
    categories: tuple = ()
    expires_to: str | None = None  # an account
    holds: Counter = field(default_factory=Counter)  # available, reserved and in transit
    forfeited: int = 0  # and not yet charged back

    def buys(self, category):
        return not self.categories or category in self.categories


@dataclass(eq=False)
class StandIn:
    """Another lot, or with None a debt, stood in for money of `lot` that was away."""

    lot: Lot
    bearer: Lot | None
    amount: int
    transaction: int  # its number


class Line(NamedTuple):
    entry_type: str
    amount: int
    balance_after: int
    effective_at: datetime
    transaction: int  # its number


@dataclass(eq=False)
class Purse:
    """Money in lots is handled as parts: a dict from lot to amount, in the order of use."""

    wallet: str
    asset: str
    lots: list = field(default_factory=lambda: [Lot()])  # oldest first
    debt: int = 0
    lines: list = field(default_factory=list)
    stand_ins: list = field(default_factory=list)

    def holds(self, bucket):
        return self.debt if bucket == "debt" else sum(lot.holds[bucket] for lot in self.lots)

    def available(self, order="expiring"):
        soonest = sorted(self.lots, key=lambda lot: (lot.expires_at, not lot.restricted))
        lots = {"expiring": soonest, "oldest": self.lots, "newest": self.lots[::-1]}[order]
        return {lot: lot.holds["available"] for lot in lots}

    def ordinary(self, amount):
        return {self.lots[0]: amount}


@dataclass(eq=False)
class Transaction:
    name: str | None  # None for one that nobody asked for with a key
    type: str
    created_at: datetime
    states: list  # every status that it has had
    wallets: tuple = ()  # of a pending one
    held: tuple = ()  # the purse and parts of a withdrawal
    legs: list = field(default_factory=list)  # what a refund would undo
    whole: dict = field(default_factory=dict)  # its amount in each asset
    undone: Counter = field(default_factory=Counter)
    number: int = 0
    counter: str | None = None
    entries: list = field(default_factory=list)  # by movement
    facts: dict = field(default_factory=dict)  # what else a reversal has to know
    reversed: bool = False
    charge: tuple = ()  # of a withdrawal


@dataclass(eq=False)
class Reservation:
    purse: Purse
    parts: dict
    expires_at: datetime
    states: list
    number: int  # of the transaction that made it
    category: str | None = None
    committed: int = 0
    steps: int = 0  # adjustments and part commits
    sizes: dict = field(default_factory=dict)  # before each adjustment, by its number


def unrestricted(lot):
    return not lot.restricted


def up_to(amount, parts, usable=lambda lot: True):
    taken = {}
    for lot, held in parts.items():
        if usable(lot):
            taken[lot] = min(held, amount - sum(taken.values()))
    return {lot: part for lot, part in taken.items() if part}


def take(amount, parts, usable):
    taken = up_to(amount, parts, usable)
    need(sum(taken.values()) == amount, "insufficient_funds")
    return taken


def less(parts, taken):
    return {key: part - taken.get(key, 0) for key, part in parts.items()}


class Purses(Schedules):
    def __init__(self, zone, now):
        super().__init__(zone, now)
        self.purses = {}  # by wallet and asset
        self.transactions = []
        self.begun = 0  # transactions so far
        self.reservations = {}
        self.written = []  # the entries of the movement under way
        self.returned = []  # by the transaction under way

    def purse(self, wallet, asset):
        return self.purses.setdefault((wallet, asset), Purse(wallet, asset))

    def expiries(self):
        """The instants at which something is yet to expire."""
        things = [lot for purse in self.purses.values() for lot in purse.lots]
        things += self.reservations.values()
        return sorted({each.expires_at for each in things if self.now < each.expires_at < NEVER})

    def wait(self, until):
        for instant in [each for each in self.expiries() if each <= until]:
            self.now = instant
            for purse in self.purses.values():
                if self._lapsed(purse):
                    self._begin("expiry", None)
                    self._follow_up(purse)
            for each in self.reservations.values():
                if each.expires_at == self.now and each.states == ["pending"]:
                    self._begin("expiry", None)
                    self._come_back(each.purse, "release", each.parts, each.number)
                    each.states.append("expired")
                    self._finish()
        self.now = until

    def _begin(self, type, name, status="succeeded"):
        self.begun += 1
        self.under_way = Transaction(name, type, self.now, [status], number=self.begun)
        self.transactions.append(self.under_way)

    def _house(self, name, asset):
        code, managed = f"system:{name}:{asset}", name in ("wallets", "debts", "rewards-payable")
        self.accounts.setdefault(code, Account(HOUSE[name], asset, managed=managed))
        return code

    def _own(self, purse, bucket):
        parent = self._house("debts" if bucket == "debt" else "wallets", purse.asset)
        code = f"system:wallet:{purse.wallet}:{purse.asset}:{bucket}"
        account = Account(self.accounts[parent].type, purse.asset, parent=parent, managed=True)
        self.accounts.setdefault(code, account)
        return code

    def _write(self, direction, account, amount):
        if amount:
            self.written.append(Entry(account, direction, amount))

    def _bearable(self, direction, code, amount):
        account = self.accounts[code]
        if account.status != "active":
            return 0
        if account.min_balance is None or self._change(code, direction, 1) > 0:
            return amount
        earlier = sum(self._change(*e[:3]) for e in self.written if e.account == code)
        return max(min(amount, earlier + max(self.balance(code) - account.min_balance, 0)), 0)

    def _with_gainer(self, direction, lot, amount):
        """An expiry never fails: `promotions` stands in for an account that cannot bear it."""
        code = lot.expires_to
        if amount and self._bearable(direction, code, amount) < amount:
            code = self._house("promotions", self.accounts[code].asset)
        self._write(direction, code, amount)

    def _end_movement(self):
        if self.written:
            self._add(Movement(self.written, self.now, self.now))
            self.under_way.entries.append(self.written)
        self.written = []

    def _line(self, purse, entry_type, parts, unfunded=0):
        """Move money as FLOWS says. What no lot bears becomes debt, or is written off."""
        source, target = FLOWS[entry_type]
        amount = sum(parts.values()) + unfunded
        for lot, part in parts.items():
            lot.holds[source] -= part
            lot.holds[target] += part
        if source:
            self._write("debit", self._own(purse, source), amount - unfunded)
            self._write("debit", self._own(purse, "debt"), unfunded)
            purse.debt += amount if source == "debt" else unfunded
        if target:
            self._write("credit", self._own(purse, target), amount)
        if target == "debt":
            purse.debt -= amount
        if amount:
            after = purse.holds("available")
            purse.lines.append(Line(entry_type, amount, after, self.now, self.begun))

    def _lapsed(self, purse):
        parts = purse.available().items()
        return {lot: part for lot, part in parts if part and lot.expires_at <= self.now}

    def _come_back(self, purse, entry_type, parts, left_in):
        self._line(purse, entry_type, parts)
        self.returned += [(purse, lot, part, left_in) for lot, part in parts.items()]

    def _make_whole(self, purse, lot, back, left_in):
        for each in purse.stand_ins:
            if each.lot is not lot or (lot.name is None and each.transaction <= left_in):
                continue
            part = min(back, each.amount, lot.holds["available"])
            back, each.amount = back - part, each.amount - part
            bearer = each.bearer or purse.lots[0]
            repaid = 0 if each.bearer else min(part, purse.debt)
            moved = 0 if bearer is lot else part - repaid
            self._line(purse, "restore", {bearer: moved})
            self._line(purse, "repay", {lot: repaid + moved})
            self._end_movement()
            if moved:
                self._make_whole(purse, bearer, moved, each.transaction)

    def _finish(self):
        self._end_movement()
        while self.returned:
            self._make_whole(*self.returned.pop(0))
        for purse in self.purses.values():
            self._follow_up(purse)

    def _follow_up(self, purse):
        """Money in an expired lot is forfeited, and unrestricted money repays debt."""
        for lot, part in self._lapsed(purse).items():
            self._line(purse, "expire", {lot: part})
            self._with_gainer("credit", lot, part)
            lot.forfeited += part
        self._end_movement()
        if purse.debt:
            self._line(purse, "repay", parts := up_to(purse.debt, purse.available(), unrestricted))
            self._end_movement()
            for each in [each for each in purse.stand_ins if each.bearer is None]:
                paid = up_to(each.amount, parts)
                parts, each.amount = less(parts, paid), each.amount - sum(paid.values())
                place = purse.stand_ins.index(each)
                purse.stand_ins[place:place] = [
                    StandIn(each.lot, lot, part, each.transaction) for lot, part in paid.items()
                ]
