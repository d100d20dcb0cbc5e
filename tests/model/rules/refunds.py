"""Refunds, chargebacks, and the debts that chargebacks leave."""

from collections import Counter
from fractions import Fraction
from math import ceil

from tests.model.rules.journal import need
from tests.model.rules.purses import StandIn, less, take, unrestricted, up_to
from tests.model.rules.wallets import Wallets, share_out


class Refunds(Wallets):
    def refund(self, transaction, amount=None, from_wallet=None, refund_fee=False):
        return self._undo(transaction, amount, from_wallet, refund_fee, forced=False)

    def chargeback(self, transaction, amount=None, from_wallet=None):
        return self._undo(transaction, amount, from_wallet, with_fee=False, forced=True)

    def write_off(self, wallet, asset, amount=None):
        purse = self.purse(wallet, asset)
        amount = amount or purse.debt
        need(0 < amount <= purse.debt, "exceeds_original")
        self._write("debit", self._house("bad-debts", asset), amount)
        self._line(purse, "write_off", {}, unfunded=amount)
        self.transactions[-1].held = purse, amount
        return {"amount": amount}

    def _undo(self, name, amount, only, with_fee, forced):
        original, undoing = self.transaction(name), self.transactions[-1]
        need(original.legs, "not_reversible")
        whole, undone, asset = original.whole, original.undone, next(iter(original.whole))
        left = original.legs[0].payees[only] if only else whole[asset] - undone[asset]
        amount = amount or left
        need(0 < amount <= left, "exceeds_original")
        portion = Fraction(undone[asset] + amount, whole[asset])
        back = {code: max(ceil(whole[code] * portion) - undone[code], 0) for code in whole}
        need(all(back.values()) or portion == 1, "amount_too_small")
        undone.update(back)
        undoing.facts = {"original": original, "back": back, "legs": []}
        for leg in reversed(original.legs):
            undoing.counter, due = leg.counter, back[leg.asset]
            shares = share_out(due, {only: 1} if only else leg.payees) if due else {}
            leg.payees, taken, given = less(leg.payees, shares), {}, {}
            cuts = self._fee_back(leg, shares) if with_fee else {}
            due += sum(cuts.values()) * leg.charge.on_top
            for payee, share in (shares if leg.charge.on_top else less(shares, cuts)).items():
                if payee is None:
                    self._against("debit", leg.counter, share, forced)
                elif share:
                    purse = (self._overruled if forced else self._sender)(payee, leg.asset)
                    collect = self._uncredit if leg.made else self._collect
                    taken[purse] = collect(leg, purse, share, forced)
            self._write("debit", leg.charge.account, sum(cuts.values()))
            if leg.payer is None:
                self._against("credit", leg.counter, due, forced)
            elif due or not forced:
                purse = (self._overruled if forced else self._receiver)(leg.payer, leg.asset)
                # To the lots that it came from, restricted ones first.
                given = up_to(
                    due, dict(sorted(leg.parts.items(), key=lambda p: unrestricted(p[0])))
                )
                leg.parts = less(leg.parts, given)
                self._come_back(
                    purse, "credit" if leg.counter else "transfer_in", given, leg.left_in
                )
            undoing.facts["legs"].append((leg, shares, taken, given))
        return {"amount": amount}

    def _fee_back(self, leg, shares):
        before = leg.with_fee.copy()
        leg.with_fee.update(shares)
        rates = leg.fee_rates
        return {p: round(leg.with_fee[p] * rates[p]) - round(before[p] * rates[p]) for p in shares}

    def _overruled(self, code, asset):
        for holder in (self.wallets[code], self.owners[self.wallets[code].owner]):
            holder.status = holder.status.replace("closed", "frozen")
        return self.purse(code, asset)

    def _against(self, direction, code, amount, forced):
        """What a forced entry's account cannot bear goes to funding."""
        part = self._bearable(direction, code, amount) if forced else amount
        self._write(direction, code, part)
        self._write(direction, self._house("funding", self.accounts[code].asset), amount - part)

    def _collect(self, leg, purse, amount, forced):
        parts = (up_to if forced else take)(amount, purse.available(), unrestricted)
        debt = amount - sum(parts.values())
        self._line(purse, "debit" if leg.made else "transfer_out", parts, unfunded=debt)
        return Counter(parts) + Counter(purse.ordinary(debt))

    def _uncredit(self, leg, purse, amount, forced):
        """What a credit's lot has forfeited, then that lot, then unrestricted money, then debt."""
        lot = leg.made
        leg.taken_back += amount
        # A lot with terms never held the credit's fee.
        beyond = min(max(leg.taken_back - leg.charge.received, 0), amount) if lot.name else 0
        amount -= beyond
        if not forced:
            take(
                amount, purse.available(), (lambda each: each is lot) if lot.name else unrestricted
            )
        lost = min(amount, lot.forfeited)
        self._with_gainer("debit", lot, lost)
        lot.forfeited -= lost
        self._take_back(purse, "debit", {lot: amount - lost})
        self.under_way.facts["fee"] = self._collect(leg, purse, beyond, forced)
        return Counter({lot: amount - lost})

    def _take_back(self, purse, entry_type, own):
        parts = Counter({lot: min(part, lot.holds["available"]) for lot, part in own.items()})
        for lot, lacking in less(own, parts).items():
            others = up_to(lacking, less(purse.available(), parts), unrestricted)
            parts.update(others)
            bearers = others | {None: lacking - sum(others.values())}
            purse.stand_ins += [
                StandIn(lot, *each, self.begun) for each in bearers.items() if each[1]
            ]
        self._line(purse, entry_type, +parts, unfunded=sum(own.values()) - parts.total())
