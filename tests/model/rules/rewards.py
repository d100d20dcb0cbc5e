"""Reward programs: tokens are earned up to a cap, converted, and cashed out."""

from collections import Counter
from dataclasses import dataclass, field

from tests.model.rules.journal import Account, need
from tests.model.rules.refunds import Refunds

TYPES = {"INVENTORY": "asset", "EARNED": "income", "EXCHANGED": "expense", "CASHED_OUT": "expense"}


@dataclass
class Program:
    token_asset: str
    payout_asset: str
    daily_cap: int
    awarded: Counter = field(default_factory=Counter)  # by owner and day
    carried: Counter = field(default_factory=Counter)  # of a minor unit, by owner


class Rewards(Refunds):
    def __init__(self, zone, now):
        super().__init__(zone, now)
        self.programs = {}

    def inventory(self, program, owner, asset):
        return self.balance(f"system:program:{program}:{asset}_INVENTORY:{owner}")

    def unconverted(self, program):
        asset = self.programs[program].token_asset
        return +Counter({owner: self.inventory(program, owner, asset) for owner in self.owners})

    def create_program(self, code, token_asset, payout_asset, daily_cap):
        self.create_book(f"system:program:{code}")
        self.programs[code] = Program(token_asset, payout_asset, daily_cap)

    def award(self, program, owner, amount):
        terms = self.programs[program]
        need(self.owners[owner].status == "active", "wallet_not_active")
        terms.awarded[owner, self.day()] += amount
        need(terms.awarded[owner, self.day()] <= terms.daily_cap, "daily_cap_exceeded")
        self._book(program, owner, terms.token_asset, "INVENTORY", "EARNED", amount)
        self.transactions[-1].facts[program, owner] = amount

    def conversion(self, program):
        terms, members, owed = self.programs[program], self.unconverted(program), 0
        need(rate := self.rates.get((terms.token_asset, terms.payout_asset)), "no_rate")
        for owner, tokens in members.items():
            earned, terms.carried[owner] = divmod(terms.carried[owner] + tokens * rate, 1)
            self.transactions[-1].facts[program, owner] = tokens * rate - earned
            self._book(program, owner, terms.token_asset, "EXCHANGED", "INVENTORY", tokens)
            self._book(program, owner, terms.payout_asset, "INVENTORY", "EARNED", earned)
            self._end_movement()
            owed += earned
        self._write("debit", self._house("rewards", terms.payout_asset), owed)
        self._write("credit", self._house("rewards-payable", terms.payout_asset), owed)
        return {"total_tokens": members.total(), "total_payout": owed}

    def cash_out(self, program, owner, wallet, amount=None):
        asset = self.programs[program].payout_asset
        purse, earned = self._receiver(wallet, asset), self.inventory(program, owner, asset)
        amount = amount or earned
        need(0 < amount <= earned, "insufficient_funds")
        self._book(program, owner, asset, "CASHED_OUT", "INVENTORY", amount)
        self._end_movement()
        self._write("debit", self._house("rewards-payable", asset), amount)
        self._line(purse, "credit", purse.ordinary(amount))
        return {"amount": amount}

    def _book(self, program, owner, asset, debited, credited, amount):
        for direction, name in (("debit", debited), ("credit", credited)):
            book = f"system:program:{program}"
            code = f"{book}:{asset}_{name}:{owner}"
            self.accounts.setdefault(code, Account(TYPES[name], asset, book, managed=True))
            self._write(direction, code, amount)

    def _has_nothing(self, owner):
        return super()._has_nothing(owner) and not any(
            self.inventory(code, owner, asset)
            for code, terms in self.programs.items()
            for asset in (terms.token_asset, terms.payout_asset)
        )
