"""Reversing a settled withdrawal, a chargeback, a write-off, an award or a conversion."""

from collections import Counter

from tests.model.rules.journal import OPPOSITE, need
from tests.model.rules.purses import unrestricted, up_to
from tests.model.rules.rewards import Rewards

REVERSIBLE = ("withdrawal", "chargeback", "write_off", "award", "conversion")


class Reversals(Rewards):
    def reversal(self, transaction, counter_account=None):
        original = self.transaction(transaction)
        done = original.states[-1] == "succeeded" and original.entries
        need(done and original.type in REVERSIBLE, "not_reversible")
        need(not original.reversed, "exceeds_original")
        original.reversed = True
        getattr(self, f"_reverse_{original.type}")(original, counter_account)

    def _reverse_withdrawal(self, withdrawal, counter_account):
        purse, parts = withdrawal.held
        self._overruled(purse.wallet, purse.asset)
        counter = self._counter(counter_account or withdrawal.counter, purse.asset)
        self._against("debit", counter, withdrawal.charge.received, forced=True)
        self._against("debit", withdrawal.charge.account, withdrawal.charge.fee, forced=True)
        self._come_back(purse, "credit", parts, withdrawal.number)

    def _reverse_write_off(self, write_off, _):
        purse, amount = write_off.held
        self._overruled(purse.wallet, purse.asset)
        parts = up_to(amount, purse.available(), unrestricted)
        self._line(purse, "debit", parts, unfunded=amount - sum(parts.values()))
        self._write("credit", self._house("bad-debts", purse.asset), amount)

    def _reverse_chargeback(self, chargeback, counter_account):
        original = chargeback.facts["original"]
        original.undone.subtract(chargeback.facts["back"])
        (sent, repaid), *bought = [(n, original.undone[code]) for code, n in original.whole.items()]
        need(all(back * sent >= repaid * got for got, back in bought), "not_reversible")
        for leg, shares, taken, given in chargeback.facts["legs"]:
            leg.payees = {payee: n + shares.get(payee, 0) for payee, n in leg.payees.items()}
            leg.parts = {lot: n + given.get(lot, 0) for lot, n in leg.parts.items()}
            if given:
                self._give_up(self._overruled(leg.payer, leg.asset), leg, given)
            for purse, parts in taken.items():
                if leg.made:
                    fee = chargeback.facts["fee"]
                    leg.taken_back -= shares[purse.wallet]
                    leg.made.forfeited += shares[purse.wallet] - parts.total() - fee.total()
                    if fee:
                        self._overruled(purse.wallet, purse.asset)
                        self._come_back(purse, "credit", fee, chargeback.number)
                if parts.total():
                    self._overruled(purse.wallet, purse.asset)
                    self._regain(purse, leg, parts, chargeback.number)
        if chargeback.counter:
            instead = counter_account and self._counter(counter_account, leg.asset)
            theirs = [e for e in chargeback.entries[0] if not self.accounts[e.account].managed]
            for code, direction, amount, _ in sorted(theirs, key=lambda e: e.direction):
                replaced = instead and direction == ("debit" if leg.payer else "credit")
                self._against(OPPOSITE[direction], instead if replaced else code, amount, True)

    def _give_up(self, purse, leg, given):
        for lot, part in given.items():
            lost = min(part, lot.forfeited)
            lot.forfeited -= lost
            self._with_gainer("debit", lot, lost)
            self._line(purse, "reinstate", {lot: lost})
        self._take_back(purse, "debit" if leg.counter else "transfer_out", given)

    def _regain(self, purse, leg, parts, number):
        """Whatever still stands in for a credit's lot gets its part, and the lot the rest."""
        parts = Counter(parts)
        for each in [each for each in purse.stand_ins if each.transaction == number]:
            purse.stand_ins.remove(each)
            parts[each.lot] -= each.amount
            parts[each.bearer or purse.lots[0]] += each.amount
        self._come_back(purse, "credit" if leg.counter else "transfer_in", +parts, number)

    def _reverse_award(self, award, _):
        self._mirror(award)
        (((program, owner), amount),) = award.facts.items()
        self.programs[program].awarded[owner, self.day(award.created_at)] -= amount

    def _reverse_conversion(self, conversion, _):
        self._mirror(conversion)
        for (program, owner), added in conversion.facts.items():
            carried = self.programs[program].carried
            carried[owner] = max(carried[owner] - added, 0) % 1

    def _mirror(self, original):
        for entries in original.entries:
            for code, direction, amount, _ in entries:
                if "_INVENTORY:" in code and direction == "debit":
                    need(self.balance(code) >= amount, "not_reversible")
                self._write(OPPOSITE[direction], code, amount)
            self._end_movement()
