"""Limits, monitors, batches and changes of a cap. What is used is added up afresh each time."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from tests.model.rules.journal import Refused
from tests.model.rules.model import Model, Request
from tests.model.rules.purses import unrestricted, up_to

MOVING = ("credit", "debit", "transfer", "exchange", "payment", "cash_out", "commit")
LIMITED = (*MOVING, "reserve", "adjust", "withdrawal", "deposit")
SIGNS = {"credit": 1, "transfer_in": 1, "debit": -1, "transfer_out": -1, "commit": -1}


@dataclass
class Limit:
    tier: str
    asset: str
    kind: str
    max: int
    period: str | None = None
    active: bool = True


@dataclass
class Monitor:
    watched: object  # an account's code, or a wallet's and an asset's
    below: int | None
    above: int | None
    crossed: bool = False
    announced: list = field(default_factory=list)  # balances

    def see(self, balance):
        was = self.crossed
        self.crossed = balance < self.below if self.above is None else balance > self.above
        self.announced += [balance] * (self.crossed and not was)


class Controls(Model):
    def __init__(self, zone, now):
        super().__init__(zone, now)
        self.tiers, self.limits, self.monitors = {}, {}, []
        self.caps = {}  # by first day
        self.adjusting = {}  # the hold of each adjustment, by its number
        self.arrived = {}  # the amount that a deposit was settled for, and the day, by its name
        self.before = None  # what was used when the transaction under way began

    def create_limit(self, code, **terms):
        self.limits[code] = Limit(**terms)

    def update_limit(self, limit, **changes):
        vars(self.limits[limit]).update(changes)

    def update_tier(self, owner, tier):
        self.tiers[owner] = tier

    def create_monitor(self, account=None, wallet=None, asset=None, below=None, above=None):
        self.monitors.append(monitor := Monitor(account or (wallet, asset), below, above))
        now = self.balance(account) if account else self.purse(wallet, asset).holds("available")
        monitor.see(now)
        monitor.announced.clear()
        return {"crossed": monitor.crossed}

    def update_cap(self, program, daily_cap, starts_on):
        self.caps = {day: cap for day, cap in self.caps.items() if day < starts_on}
        self.caps[starts_on] = daily_cap

    def award(self, program, owner, amount):
        if begun := [day for day in self.caps if day <= self.day()]:
            self.programs[program].daily_cap = self.caps[max(begun)]
        return super().award(program, owner, amount)

    def adjust(self, reservation, **change):
        self.adjusting[self.begun] = reservation
        if hold := self.reservations.get(reservation):
            hold.sizes = hold.sizes | {self.begun: self._size(hold)}
        return super().adjust(reservation, **change)

    def settle(self, transaction, **fields):
        before, shown = self._all_used(), super().settle(transaction, **fields)
        if came := fields.get("amount"):
            self.arrived[transaction] = came, self.day()
            if came > self.under_way.facts["deposit"][1]:
                self.before = before
        return shown

    def run_batch(self, atomic, operations):
        results = []
        for index, request in enumerate(operations):
            results.append(self.answer(Request(*request)))
            if atomic and results[-1]["refusal"]:
                raise Refused(results[-1]["refusal"], index=index, replayed=results[-1]["replayed"])
        return {"results": results, "replayed": all(each["replayed"] for each in results)}

    def limits_of(self, owner):
        applying = [(code, x) for code, x in self.limits.items() if x.tier == self.tiers.get(owner)]
        return {code: limit for code, limit in sorted(applying) if limit.active}

    def used(self, owner, asset, period):
        """By kind. Any period but a day is the month."""
        purses = [p for p in self.purses.values() if self.wallets[p.wallet].owner == owner]
        purses = [purse for purse in purses if purse.asset == asset]
        first = self.day() if period == "day" else self.day().replace(day=1)
        made = {t.number: t for t in self.transactions if self.day(t.created_at) >= first}
        lines, used = defaultdict(Counter), Counter()
        for line in (line for purse in purses for line in purse.lines):
            lines[line.transaction][line.entry_type] += line.amount
        for number, each in made.items():
            net = sum(sign * lines[number][name] for name, sign in SIGNS.items())
            if each.type in MOVING:
                used["received"] += max(net, 0)
                used["sent"] += max(-net, 0) * (each.type != "commit")
            if "failed" not in each.states:
                used["withdrawn"] += lines[number]["withdraw"]
        for hold in self.reservations.values():
            if hold.purse in purses:  # It counts by what it is above its least in the period.
                sizes = [size for n, size in ({hold.number: 0} | hold.sizes).items() if n in made]
                used["sent"] += self._size(hold) - min([self._size(hold), *sizes])
        for each in self.transactions:
            purse, expected, *_ = each.facts.get("deposit", (None, 0))
            if purse in purses and "failed" not in each.states:
                came, day = self.arrived.get(each.name, (expected, first))
                used["received"] += min(came, expected) * (each.number in made)
                used["received"] += max(came - expected, 0) * (day >= first)
                used["balance"] += expected * (each.states == ["pending"])
        for purse in purses:
            repaying = sum(up_to(purse.debt, purse.available(), unrestricted).values())
            used["balance"] += sum(map(purse.holds, ("available", "reserved", "in_transit")))
            used["balance"] -= repaying
        return used

    def _size(self, hold):
        return hold.committed + sum(hold.parts.values()) * (hold.states == ["pending"])

    def _all_used(self):
        return {
            (owner, code): self.used(owner, limit.asset, limit.period)
            for owner in self.tiers
            for code, limit in self.limits_of(owner).items()
        }

    def _begin(self, type, name, status="succeeded"):
        self.before = self._all_used() if type in LIMITED and status != "failed" else None
        super()._begin(type, name, status)

    def _finish(self):
        for (owner, code), after in self._all_used().items() if self.before else ():
            limit, before = self.limits[code], self.before[owner, code]
            more, reached = after[limit.kind] - before[limit.kind], after[limit.kind]
            if limit.kind == "balance" and after["received"] == before["received"]:
                continue
            if limit.period == "operation":
                hold = self.reservations.get(self.adjusting.get(self.begun))
                came, _ = self.arrived.get(self.under_way.name, (more, None))
                reached = self._size(hold) if hold else came
            if more > 0 and reached > limit.max:
                raise Refused("limit_exceeded")
        super()._finish()

    def _add(self, *movements):
        shown = super()._add(*movements)
        for monitor in self.monitors:
            if monitor.watched in self.accounts:
                monitor.see(self.balance(monitor.watched))
        return shown

    def _follow_up(self, purse):
        super()._follow_up(purse)
        for monitor in self.monitors:
            if monitor.watched == (purse.wallet, purse.asset):
                monitor.see(purse.holds("available"))
