"""Owners, wallets, and the operations that bring money in, move it and take it out."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from math import ceil, floor

from tests.model.rules.journal import DAY, need
from tests.model.rules.purses import (
    BUCKETS,
    NEVER,
    Lot,
    Purses,
    Reservation,
    less,
    take,
    unrestricted,
)


@dataclass
class Owner:
    type: str = "customer"
    status: str = "active"


@dataclass
class Wallet:
    owner: str
    status: str = "active"


@dataclass(eq=False)
class Leg:
    """What is left to undo of money that moved in one asset. None is the counter account."""

    asset: str
    payer: str | None
    parts: dict
    payees: dict
    counter: str | None = None
    made: Lot | None = None  # by a credit
    left_in: int | None = None  # the number of the transaction that took the parts


def share_out(amount, weights):
    """By the largest remainder, and of equal ones the first."""
    exact = {key: Fraction(amount * n, sum(weights.values())) for key, n in weights.items()}
    parts = {key: floor(value) for key, value in exact.items()}
    for key in sorted(exact, key=lambda key: -(exact[key] % 1))[: amount - sum(parts.values())]:
        parts[key] += 1
    return parts


class Wallets(Purses):
    def __init__(self, zone, now):
        super().__init__(zone, now)
        self.owners, self.wallets = {}, {}
        self.rates = {}  # minor units for a minor unit
        self.following = set()  # the pairs whose rate is the inverse of the other way's

    def transaction(self, name):
        return next(each for each in self.transactions if each.name == name)

    def create_owner(self, code, type):
        need(code not in self.owners, "already_exists")
        self.owners[code] = Owner(type)

    def open_wallet(self, code, owner, initial_balance=None):
        need(self.owners.setdefault(owner, Owner()).status == "active", "wallet_not_active")
        need(code not in self.wallets, "already_exists")
        self.wallets[code] = Wallet(owner)
        if initial_balance:
            self._begin("credit", None)
            self.credit(code, **initial_balance)
            self._finish()

    def update_wallet(self, wallet, status):
        need(status != "closed" or self._is_empty(wallet), "wallet_not_empty")
        self.wallets[wallet].status = status

    def update_owner(self, owner, status=None, type=None):
        need(status != "closed" or self._has_nothing(owner), "wallet_not_empty")
        before = self.owners[owner]
        self.owners[owner] = Owner(type or before.type, status or before.status)

    def set_rate(self, from_asset, to_asset, rate, reciprocal):
        per_unit = Fraction(rate) * 10 ** self.scales[to_asset] / 10 ** self.scales[from_asset]
        self.rates[from_asset, to_asset] = per_unit
        self.following.discard((from_asset, to_asset))
        if reciprocal or (to_asset, from_asset) in self.following:
            self.following.add((to_asset, from_asset))
            self.rates[to_asset, from_asset] = 1 / per_unit

    def credit(self, wallet, asset, amount, counter_account=None, lot=None):
        terms = {"expires_at": NEVER, "withdrawable": True, "categories": ()} | (lot or {})
        expires_at, withdrawable, categories = terms.values()
        if not isinstance(expires_at, datetime):
            expires_at = self.start_of(expires_at + DAY)
        need(expires_at > self.now, "invalid_request")
        made = (purse := self._receiver(wallet, asset)).lots[0]
        counter = self._counter(counter_account, asset, "funding" if withdrawable else "promotions")
        restricted = bool(categories) or not withdrawable
        if restricted or expires_at < NEVER:
            expires_to = (
                counter
                if self.accounts[counter].type == "expense"
                else self._house("expired", asset)
            )
            purse.lots.append(made := Lot(self.key, expires_at, restricted, categories, expires_to))
        self._write("debit", counter, amount)
        self._line(purse, "credit", {made: amount})
        self._undoable(Leg(asset, None, {}, {wallet: amount}, counter, made))

    def debit(
        self, wallet, asset, amount, lot_order, counter_account=None, category=None, lot=None
    ):
        purse, counter = self._sender(wallet, asset), self._counter(counter_account, asset)
        parts = purse.available(lot_order)
        parts = take(amount, parts, lambda each: each.buys(category) and lot in (None, each.name))
        self._line(purse, "debit", parts)
        self._write("credit", counter, amount)
        self._undoable(Leg(asset, wallet, parts, {None: amount}, counter))

    def transfer(self, from_wallet, to_wallet, asset, amount):
        need(from_wallet != to_wallet, "same_wallet")
        self._send(from_wallet, to_wallet, asset, amount, self.purse(to_wallet, asset))

    def exchange(
        self, from_wallet, to_wallet, exchange_wallet, asset, to_asset, amount=None, to_amount=None
    ):
        need({from_wallet, to_wallet} != {exchange_wallet}, "same_wallet")
        need(rate := self.rates.get((asset, to_asset)), "no_rate")
        if amount and to_amount:
            agree = round(amount * rate) == to_amount or round(to_amount / rate) == amount
            need(agree and 100 * to_amount <= 101 * amount * rate, "rate_mismatch")
        need(amount or round(to_amount / rate), "amount_too_small")
        amount, to_amount = amount or ceil(to_amount / rate), to_amount or floor(amount * rate)
        need(amount and to_amount, "amount_too_small")
        goal = self.purse(to_wallet, asset if to_wallet == exchange_wallet else to_asset)
        if from_wallet != exchange_wallet:
            self._send(from_wallet, exchange_wallet, asset, amount, goal)
        if to_wallet != exchange_wallet:
            self._send(exchange_wallet, to_wallet, to_asset, to_amount, goal)
        self.transactions[-1].whole = {asset: amount, to_asset: to_amount}
        return {"amount": amount, "to_amount": to_amount}

    def payment(self, from_wallet, asset, amount, fee, to_wallet=None, splits=(), category=None):
        shares = {s["to_wallet"]: Fraction(s["share"]) for s in splits} or {to_wallet: 1}
        charge = round(Fraction(fee["percent"]) * amount / 100) + fee.get("fixed", 0)
        need(from_wallet not in shares, "same_wallet")
        need(charge < amount, "amount_too_small")
        payer = self._sender(from_wallet, asset, *(self.purse(each, asset) for each in shares))
        gross = share_out(amount, shares)
        for payee, cut in share_out(charge, gross).items():
            purse = self._receiver(payee, asset)
            self._line(purse, "transfer_in", purse.ordinary(gross[payee] - cut))
        shops = all(self._is_other_merchant(payee, from_wallet) for payee in shares)
        usable = (lambda lot: lot.buys(category)) if shops else unrestricted
        self._line(payer, "transfer_out", parts := take(amount, payer.available(), usable))
        self._write("credit", self._house("fees", asset), charge)
        self._undoable(Leg(asset, from_wallet, parts, gross))
        return {"fee": charge}

    def withdrawal(self, from_wallet, asset, amount):
        purse = self._sender(from_wallet, asset)
        self._line(purse, "withdraw", parts := take(amount, purse.available(), unrestricted))
        self._pending(from_wallet).held = purse, parts

    def external(self, asset, amount, from_wallet=None, to_wallet=None):
        need(not from_wallet or from_wallet != to_wallet, "same_wallet")
        if from_wallet:
            self._sender(from_wallet, asset)
        if to_wallet:
            self._receiver(to_wallet, asset)
        self._pending(from_wallet, to_wallet)

    def settle(self, transaction, counter_account=None):
        if held := self._complete(transaction, "succeeded"):
            purse, parts = held
            self._line(purse, "settle", parts)
            counter = self.transaction(transaction).counter = self._counter(
                counter_account, purse.asset
            )
            self._write("credit", counter, sum(parts.values()))
        return {"status": "succeeded"}

    def fail(self, transaction):
        if held := self._complete(transaction, "failed"):
            self._come_back(held[0], "return", held[1], self.transaction(transaction).number)
        return {"status": "failed"}

    def reserve(self, wallet, asset, amount, category=None, expires_in=900):
        purse = self._sender(wallet, asset)
        parts = take(amount, purse.available(), lambda lot: lot.buys(category))
        self._line(purse, "reserve", parts)
        expires_at = self.now + timedelta(seconds=expires_in)
        self.reservations[self.key] = Reservation(purse, parts, expires_at, ["pending"], self.begun)
        return {"expires_at": expires_at}

    def commit(self, reservation, amount=None, to_wallet=None, counter_account=None):
        purse, held = self._end(reservation, "committed")
        amount, counter = amount or sum(held.values()), None
        need(amount <= sum(held.values()), "exceeds_original")
        self._receiver(purse.wallet, purse.asset)
        payee = to_wallet and self._receiver(to_wallet, purse.asset)
        takes_any = not to_wallet or self._is_other_merchant(to_wallet, purse.wallet)
        parts = take(amount, held, lambda lot: takes_any or unrestricted(lot))
        need(to_wallet != purse.wallet, "same_wallet")
        self._line(purse, "commit", parts)
        if payee:
            self._line(payee, "transfer_in", payee.ordinary(amount))
        else:
            self._write("credit", counter := self._counter(counter_account, purse.asset), amount)
        left_in = self.reservations[reservation].number
        self._come_back(purse, "release", less(held, parts), left_in)
        self._undoable(
            Leg(purse.asset, purse.wallet, parts, {to_wallet: amount}, counter, left_in=left_in)
        )
        return {"status": "committed", "committed_amount": amount}

    def release(self, reservation):
        purse, held = self._end(reservation, "released")
        self._come_back(purse, "release", held, self.reservations[reservation].number)
        return {"status": "released"}

    def _is_empty(self, wallet):
        purses = [purse for purse in self.purses.values() if purse.wallet == wallet]
        pending = [each for each in self.transactions if each.states == ["pending"]]
        funds = [purse.holds(bucket) for purse in purses for bucket in BUCKETS]
        return not any(funds) and not any(wallet in each.wallets for each in pending)

    def _has_nothing(self, owner):
        return all(self._is_empty(code) for code, w in self.wallets.items() if w.owner == owner)

    def _is_other_merchant(self, payee, payer):
        owner = self.wallets[payee].owner
        return self.owners[owner].type == "merchant" and owner != self.wallets[payer].owner

    def _receiver(self, code, asset):
        wallet = self.wallets[code]
        need({wallet.status, self.owners[wallet.owner].status} == {"active"}, "wallet_not_active")
        return self.purse(code, asset)

    def _sender(self, code, asset, *goals):
        purse, owner = self._receiver(code, asset), self.wallets[code].owner
        if goals and all(each.debt and self.wallets[each.wallet].owner == owner for each in goals):
            return purse
        debtors = {self.wallets[each.wallet].owner for each in self.purses.values() if each.debt}
        need(self.wallets[code].owner not in debtors, "wallet_in_debt")
        return purse

    def _counter(self, code, asset, default="funding"):
        code = code or self._house(default, asset)
        need(account := self.accounts.get(code), "unknown_account")
        need(not account.managed, "managed_account")
        need((account.asset, account.book) == (asset, "main"), "invalid_request")
        return code

    def _send(self, payer, payee, asset, amount, goal):
        source, target = self._sender(payer, asset, goal), self._receiver(payee, asset)
        self._line(source, "transfer_out", parts := take(amount, source.available(), unrestricted))
        self._line(target, "transfer_in", target.ordinary(amount))
        self._undoable(Leg(asset, payer, parts, {payee: amount}))

    def _undoable(self, leg):
        leg.left_in = leg.left_in or self.begun
        self.transactions[-1].legs.append(leg)
        self.transactions[-1].whole[leg.asset] = sum(leg.payees.values())

    def _pending(self, *wallets):
        transaction = self.transactions[-1]
        transaction.states, transaction.wallets = ["pending"], wallets
        return transaction

    def _complete(self, name, status):
        """The pending transaction is the result, so the request leaves none of its own."""
        pending = self.transaction(name)
        need(pending.states == ["pending"], "not_pending")
        pending.states.append(status)
        self.transactions.pop()
        return pending.held

    def _end(self, name, status):
        reservation = self.reservations[name]
        need(reservation.states == ["pending"], "not_pending")
        reservation.states.append(status)
        return reservation.purse, reservation.parts
