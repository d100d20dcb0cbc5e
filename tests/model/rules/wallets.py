"""Owners, wallets, and the operations that bring money in, move it and take it out."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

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
    up_to,
)


@dataclass
class Owner:
    type: str = "customer"
    status: str = "active"


@dataclass
class Wallet:
    owner: str
    status: str = "active"


class Charge(NamedTuple):
    """What the sender pays and the receiver gets. The account earns the difference."""

    paid: int
    received: int
    on_top: bool = False
    account: str | None = None

    @property
    def fee(self):
        return self.paid - self.received


@dataclass(eq=False)
class Quote:
    terms: dict
    expires_at: datetime
    used: bool = False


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
    charge: Charge | None = None
    fee_rates: dict = field(default_factory=dict)  # each payee's fee, over their part
    with_fee: Counter = field(default_factory=Counter)  # refunded with its fee, by payee
    taken_back: int = 0  # of a credit, from its wallet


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
        self.quotes = {}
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

    def create_quote(self, name, spread_percent, expires_in, amount=None, to_amount=None, **pair):
        need(rate := self.rates.get((pair["asset"], pair["to_asset"])), "no_rate")
        amounts = self._both(rate * (1 - Fraction(spread_percent) / 100), amount, to_amount)
        expires_at = self.now + timedelta(seconds=expires_in)
        self.quotes[name] = Quote(pair | amounts, expires_at)
        return amounts | {"expires_at": expires_at}

    def credit(self, wallet, asset, amount, counter_account=None, lot=None, fee=None):
        terms = self._lot_terms(lot)
        charge = self._charge(fee, asset, amount)
        purse = self._receiver(wallet, asset)
        source = "funding" if terms["withdrawable"] else "promotions"
        self._add_funds(purse, self._counter(counter_account, asset, source), charge, **terms)
        self._earn(charge)

    def deposit(self, to_wallet, asset, amount, lot=None, fee=None):
        terms = self._lot_terms(lot)
        self._charge(fee, asset, amount)
        purse = self._receiver(to_wallet, asset)
        self._pending(to_wallet).facts = {"deposit": (purse, amount, fee, terms)}

    def _lot_terms(self, lot):
        terms = {"expires_at": NEVER, "withdrawable": True, "categories": ()} | (lot or {})
        if not isinstance(terms["expires_at"], datetime):
            terms["expires_at"] = self.start_of(terms["expires_at"] + DAY)
        need(terms["expires_at"] > self.now, "invalid_request")
        return terms

    def _add_funds(self, purse, counter, charge, expires_at, withdrawable, categories):
        made, restricted = purse.lots[0], bool(categories) or not withdrawable
        if restricted or expires_at < NEVER:
            promotion = self.accounts[counter].type == "expense"
            expires_to = counter if promotion else self._house("expired", purse.asset)
            made = Lot(self.under_way.name, expires_at, restricted, categories, expires_to)
            purse.lots.append(made)
        self._write("debit", counter, charge.paid)
        self._line(purse, "credit", {made: charge.received})
        payees = {purse.wallet: charge.received if charge.on_top else charge.paid}
        self._undoable(Leg(purse.asset, None, {}, payees, counter, made), charge)

    def debit(
        self,
        wallet,
        asset,
        amount,
        lot_order,
        counter_account=None,
        category=None,
        lot=None,
        fee=None,
    ):
        charge = self._charge(fee, asset, amount)
        purse, counter = self._sender(wallet, asset), self._counter(counter_account, asset)
        parts = purse.available(lot_order)
        parts = take(charge.paid, parts, lambda x: x.buys(category) and lot in (None, x.name))
        self._line(purse, "debit", parts)
        self._write("credit", counter, charge.received)
        self._earn(charge)
        self._undoable(Leg(asset, wallet, parts, {None: amount}, counter), charge)

    def transfer(self, from_wallet, to_wallet, asset, amount, fee=None):
        need(from_wallet != to_wallet, "same_wallet")
        charge = self._charge(fee, asset, amount)
        self._send(from_wallet, to_wallet, asset, charge, self.purse(to_wallet, asset))

    def exchange(self, from_wallet, to_wallet, quote=None, fee=None, **terms):
        quote = self.quotes.get(quote)
        terms = quote.terms if quote else terms
        via, asset, to_asset = terms["exchange_wallet"], terms["asset"], terms["to_asset"]
        amount, to_amount = terms.get("amount"), terms.get("to_amount")
        need({from_wallet, to_wallet} != {via}, "same_wallet")
        if quote:
            need(not quote.used, "quote_used")
            need(self.now < quote.expires_at, "quote_expired")
            quote.used = True
            charge = self._charge(fee, asset, amount)
        else:
            need(rate := self.rates.get((asset, to_asset)), "no_rate")
            cost = amount or self._both(rate, None, to_amount)["amount"]
            charge = self._charge(fee, asset, cost)
            if amount:
                to_amount = self._both(rate, charge.received, to_amount)["to_amount"]
            amount = cost
        goal = self.purse(to_wallet, asset if to_wallet == via else to_asset)
        if from_wallet != via:
            self._send(from_wallet, via, asset, charge, goal)
        if to_wallet != via:
            self._send(via, to_wallet, to_asset, Charge(to_amount, to_amount), goal)
        self.transactions[-1].whole = {asset: amount, to_asset: to_amount}
        return {"amount": amount, "to_amount": to_amount}

    def _both(self, rate, amount, to_amount):
        if amount and to_amount:
            agree = round(amount * rate) == to_amount or round(to_amount / rate) == amount
            need(agree and 100 * to_amount <= 101 * amount * rate, "rate_mismatch")
        need(amount or round(to_amount / rate), "amount_too_small")
        amount, to_amount = amount or ceil(to_amount / rate), to_amount or floor(amount * rate)
        need(amount and to_amount, "amount_too_small")
        return {"amount": amount, "to_amount": to_amount}

    def payment(self, from_wallet, asset, amount, fee, to_wallet=None, splits=(), category=None):
        gross = self._shares(amount, to_wallet, splits)
        need(from_wallet not in gross, "same_wallet")
        charge = self._charge(fee, asset, amount)
        payer = self._sender(from_wallet, asset, *(self.purse(each, asset) for each in gross))
        self._pay_out(asset, gross, charge)
        shops = all(self._is_other_merchant(payee, from_wallet) for payee in gross)
        usable = (lambda lot: lot.buys(category)) if shops else unrestricted
        self._line(payer, "transfer_out", parts := take(charge.paid, payer.available(), usable))
        self._earn(charge)
        self._undoable(Leg(asset, from_wallet, parts, gross), charge)
        return {"fee": charge.fee}

    def _shares(self, amount, to_wallet, splits):
        weights = {s["to_wallet"]: Fraction(s["share"]) for s in splits} or {to_wallet: 1}
        return share_out(amount, weights)

    def _pay_out(self, asset, gross, charge):
        for payee, cut in share_out(charge.fee, gross).items():
            purse = self._receiver(payee, asset)
            self._line(
                purse, "transfer_in", purse.ordinary(gross[payee] - cut * (not charge.on_top))
            )

    def _charge(self, fee, asset, amount):
        fee = fee or {}
        account = self._counter(fee.get("account"), asset, "fees")
        due = round(Fraction(fee.get("percent", 0)) * amount / 100) + fee.get("fixed", 0)
        due = min(max(due, fee.get("min", 0)), fee.get("max", float("inf")))
        if fee.get("borne_by") == "sender":
            return Charge(amount + due, amount, True, account)
        need(due < amount, "amount_too_small")
        return Charge(amount, amount - due, False, account)

    def _earn(self, charge):
        self._write("credit", charge.account, charge.fee)

    def withdrawal(self, from_wallet, asset, amount, fee=None):
        charge = self._charge(fee, asset, amount)
        purse = self._sender(from_wallet, asset)
        self._line(purse, "withdraw", parts := take(charge.paid, purse.available(), unrestricted))
        pending = self._pending(from_wallet)
        pending.held, pending.charge = (purse, parts), charge

    def external(self, asset, amount, from_wallet=None, to_wallet=None):
        need(not from_wallet or from_wallet != to_wallet, "same_wallet")
        if from_wallet:
            self._sender(from_wallet, asset)
        if to_wallet:
            self._receiver(to_wallet, asset)
        self._pending(from_wallet, to_wallet)

    def settle(self, transaction, counter_account=None, amount=None):
        held, pending = self._complete(transaction, "succeeded"), self.under_way
        if held:
            (purse, parts), charge = held, pending.charge
            self._line(purse, "settle", parts)
            pending.counter = self._counter(counter_account, purse.asset)
            self._write("credit", pending.counter, charge.received)
        elif pending.type == "deposit":
            purse, expected, fee, terms = pending.facts["deposit"]
            charge = self._charge(fee, purse.asset, amount or expected)
            self._add_funds(purse, self._counter(counter_account, purse.asset), charge, **terms)
        else:
            return {"status": "succeeded"}
        self._against("credit", charge.account, charge.fee, forced=True)
        return {"status": "succeeded", "fee": charge.fee}

    def fail(self, transaction):
        if held := self._complete(transaction, "failed"):
            self._come_back(held[0], "return", held[1], self.transaction(transaction).number)
        return {"status": "failed"}

    def reserve(self, wallet, asset, amount, category=None, expires_in=900):
        purse = self._sender(wallet, asset)
        parts = take(amount, purse.available(), lambda lot: lot.buys(category))
        self._line(purse, "reserve", parts)
        expires_at = self.now + timedelta(seconds=expires_in)
        self.reservations[self.key] = Reservation(
            purse, parts, expires_at, ["pending"], self.begun, category
        )
        return {"expires_at": expires_at}

    def commit(
        self,
        reservation,
        amount=None,
        to_wallet=None,
        counter_account=None,
        splits=(),
        fee=None,
        final=True,
    ):
        hold = self._still_pending(reservation)
        purse, held, counter = hold.purse, hold.parts, None
        amount = amount or sum(held.values())
        charge, gross = (
            self._charge(fee, purse.asset, amount),
            self._shares(amount, to_wallet, splits),
        )
        need(charge.paid <= sum(held.values()), "exceeds_original")
        self._receiver(purse.wallet, purse.asset)
        payees = [self._receiver(each, purse.asset).wallet for each in gross if each]
        takes_any = all(self._is_other_merchant(each, purse.wallet) for each in payees)
        parts = take(charge.paid, held, lambda lot: takes_any or unrestricted(lot))
        need(purse.wallet not in payees, "same_wallet")
        self._line(purse, "commit", parts)
        if payees:
            self._pay_out(purse.asset, gross, charge)
        else:
            counter = self._counter(counter_account, purse.asset)
            self._write("credit", counter, charge.received)
        self._earn(charge)
        hold.parts, hold.committed = less(held, parts), hold.committed + charge.paid
        if final or not any(hold.parts.values()):
            hold.states.append("committed")
            self._come_back(purse, "release", hold.parts, hold.number)
        else:
            hold.steps += 1
        leg = Leg(purse.asset, purse.wallet, parts, gross, counter, left_in=hold.number)
        self._undoable(leg, charge)
        return {"status": hold.states[-1], "committed_amount": hold.committed}

    def adjust(self, reservation, amount=None, expires_in=None):
        hold = self._still_pending(reservation)
        purse, held = hold.purse, sum(hold.parts.values())
        amount, hold.steps = amount or held, hold.steps + 1
        if expires_in:
            before, hold.expires_at = hold.expires_at, self.now + timedelta(seconds=expires_in)
            if hold.expires_at > before:
                self._receiver(purse.wallet, purse.asset)
        if amount > held:
            self._sender(purse.wallet, purse.asset)
            more = take(amount - held, purse.available(), lambda lot: lot.buys(hold.category))
            self._line(purse, "reserve", more)
            hold.parts = {x: hold.parts.get(x, 0) + more.get(x, 0) for x in hold.parts | more}
        else:
            freed = less(hold.parts, up_to(amount, hold.parts))
            self._come_back(purse, "release", freed, hold.number)
            hold.parts = less(hold.parts, freed)
        return {"held_amount": amount, "expires_at": hold.expires_at}

    def release(self, reservation):
        hold = self._still_pending(reservation)
        hold.states.append("released")
        self._come_back(hold.purse, "release", hold.parts, hold.number)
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

    def _send(self, payer, payee, asset, charge, goal):
        source, target = self._sender(payer, asset, goal), self._receiver(payee, asset)
        parts = take(charge.paid, source.available(), unrestricted)
        self._line(source, "transfer_out", parts)
        self._line(target, "transfer_in", target.ordinary(charge.received))
        self._earn(charge)
        amount = charge.received if charge.on_top else charge.paid
        self._undoable(Leg(asset, payer, parts, {payee: amount}), charge)

    def _undoable(self, leg, charge):
        leg.left_in, leg.charge = leg.left_in or self.begun, charge
        for payee, cut in share_out(charge.fee, leg.payees).items():
            leg.fee_rates[payee] = Fraction(cut, leg.payees[payee] or 1)
        self.under_way.legs.append(leg)
        self.under_way.whole[leg.asset] = sum(leg.payees.values())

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
        self.under_way = pending
        return pending.held

    def _still_pending(self, name):
        need(self.reservations[name].states == ["pending"], "not_pending")
        return self.reservations[name]
