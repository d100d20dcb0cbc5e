"""Refunds, chargebacks, and the debts that chargebacks leave."""

from fractions import Fraction

from tests.model.rules.journal import need
from tests.model.rules.purses import less, take, unrestricted, up_to
from tests.model.rules.wallets import Wallets, share_out


class Refunds(Wallets):
    def refund(self, transaction, amount=None):
        return self._undo(transaction, amount, self._give_back, ("active",))

    def chargeback(self, transaction, amount=None):
        return self._undo(transaction, amount, self._seize, ("active", "frozen"))

    def write_off(self, wallet, asset, amount=None):
        purse = self.purse(wallet, asset)
        amount = amount or purse.debt
        need(0 < amount <= purse.debt, "exceeds_original")
        self._write("debit", self._house("bad-debts", asset), amount)
        self._line(purse, "write_off", {}, unfunded=amount)
        return {"amount": amount}

    def _undo(self, name, amount, collect, statuses):
        original = self.transaction(name)
        need(original.legs, "not_reversible")
        whole, undone, asset = original.whole, original.undone, next(iter(original.whole))
        amount = amount or whole[asset] - undone[asset]
        need(0 < amount <= whole[asset] - undone[asset], "exceeds_original")
        portion = Fraction(undone[asset] + amount, whole[asset])
        back = {code: round(whole[code] * portion) - undone[code] for code in whole}
        need(all(back.values()) or portion == 1, "amount_too_small")
        undone.update(back)
        for leg in reversed(original.legs):
            shares = share_out(back[leg.asset], leg.payees) if back[leg.asset] else {}
            leg.payees = less(leg.payees, shares)
            for payee, share in shares.items():
                if payee is None:
                    self._write("debit", leg.counter, share)
                elif share:
                    collect(leg, payee, share, "transfer_out" if leg.payer else "debit")
            self._return(leg, back[leg.asset], statuses)
        return {"amount": amount}

    def _give_back(self, leg, payee, amount, entry_type):
        purse = self._sender(payee, leg.asset)
        usable = (lambda lot: lot is leg.made) if leg.made else unrestricted
        self._line(purse, entry_type, take(amount, purse.available(), usable))

    def _seize(self, leg, payee, amount, entry_type):
        """What a credit's lot has forfeited, then that lot, then unrestricted money, then debt."""
        purse, own = self._receiver(payee, leg.asset, ("active", "frozen")), {}
        if lot := leg.made:
            lost = min(amount, lot.forfeited)
            self._write("debit", self._house(lot.expires_to, leg.asset), lost)
            lot.forfeited, amount = lot.forfeited - lost, amount - lost
            own = {lot: lot.holds["available"]}
        parts = up_to(amount, own | purse.available(), lambda x: x in own or unrestricted(x))
        self._line(purse, entry_type, parts, unfunded=amount - sum(parts.values()))

    def _return(self, leg, amount, statuses):
        """To the lots that it came from, restricted ones first."""
        if leg.payer is None:
            self._write("credit", leg.counter, amount)
            return
        purse = self._receiver(leg.payer, leg.asset, statuses)
        parts = up_to(amount, dict(sorted(leg.parts.items(), key=lambda p: unrestricted(p[0]))))
        leg.parts = less(leg.parts, parts)
        self._line(purse, "credit" if leg.counter else "transfer_in", parts)
