"""Wallets whose money is in the marked account `bank`, from 1 March 2026."""

from datetime import UTC, datetime

import pytest

from ledger import chart, clock
from ledger.audit.recording import acting_as
from tests.api import Api, ok
from tests.wallets.holders import Holders
from wallets.operations.credit import credit


def on(day, hour=12):
    return clock.stopped_at(datetime(2026, 3, day, hour, tzinfo=UTC))


class Firm(Holders):
    def mark(self, code, marked=True):
        with acting_as("test"):
            chart.update_account(self.books.find(code), customer_funds=marked)

    def top_up(self, wallet, amount):
        return self.do(credit, wallet=wallet, asset=self.usd, amount=amount, counter_account="bank")

    def report(self, name="customer-funds", **asked):
        return ok(Api(self.tenant).get(f"/reports/{name}", asked))

    def lines(self, **asked):
        """Owed, held, surplus, bank and bank surplus."""
        totals = {each["line"]: each["amount"] for each in self.report(**asked)["totals"]}
        names = ["owed", "held", "surplus", "bank", "bank_surplus"]
        return tuple(totals[name] and int(totals[name]) for name in names)


@pytest.fixture
def firm():
    with on(1):
        firm = Firm()
        firm.books.account("capital", "equity", min_balance=None)
        firm.mark("bank")
    return firm
