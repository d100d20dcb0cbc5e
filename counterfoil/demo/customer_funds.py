"""The sample wallets' safeguarded money: a month of signed records, and one shortfall."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from datetime import date, datetime, time
from functools import partial

from counterfoil.demo import morning
from counterfoil.demo.bank_statement import mt940
from counterfoil.demo.story import Event
from ledger import chart, clock
from ledger.audit.recording import acting_as
from ledger.models import Account, Role, Tenant
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from ledger.reading.activity import balances_at
from ledger.reading.periods import DAY, Period
from ledger.reconciliation.importing import Instructions, import_statement
from wallets.funds.position import positions
from wallets.funds.records import record_day
from wallets.funds.signing import add_signature

MARKED = ["wallet-money", "wallet-money-eur"]
BUFFER = 6_000_00
NOTE = (
    "The sweep of our own money to the operating account took more than the surplus. "
    "It was paid back at 08:00 the next morning. Sweeps now wait for the signed record."
)


class CustomerFunds:
    def __init__(self, tenant: Tenant, today: date) -> None:
        self.tenant, self.month = tenant, Period(today - 31 * DAY, today - DAY)
        self.short_on, self.swept = today - 9 * DAY, 0

    def events(self, day: date) -> Iterator[Event]:
        if day == self.month.start:
            yield Event(time(9), self.mark)
        if day == self.short_on:
            yield Event(time(23, 59, 59), self.sweep_too_much)
        if day == self.short_on + DAY:
            yield Event(time(8), partial(self.move, self.swept, "Sweep paid back"))

    def mark(self) -> None:
        with acting_as("user:preparer", approver="user:approver"):
            for code in MARKED:
                chart.update_account(Account.find(self.tenant, code), customer_funds=True)
        self.move(BUFFER, "Own money, to cover top-ups until they reach the bank")

    def sweep_too_much(self) -> None:
        dollars = positions(self.tenant, self.short_on, banks=False)[0]
        self.swept = dollars.surplus + dollars.owed // 8
        self.move(-self.swept, "Sweep of own money")

    def move(self, amount: int, text: str) -> None:
        debited, credited = (MARKED[0], "bank") if amount > 0 else ("bank", MARKED[0])
        entries = [debit(debited, abs(amount)), credit(credited, abs(amount))]
        draft = MovementDraft(entries=entries, description=text, idempotency_key=f"sample:{text}")
        post(self.tenant, draft, actor="preparer")

    def record(self) -> None:
        """After the month is played. One file for it all is quicker to load than one a day."""
        for code in MARKED:
            self._import_statement(Account.find(self.tenant, code))
        # Yesterday's record is left for a visitor to sign.
        for day in self.month.days()[:-1]:
            with self._next_morning(day, time(7, 30)):
                record, _ = record_day(self.tenant, day, actor="worker")
            for position, role in enumerate([Role.PREPARER, Role.APPROVER], 1):
                actor, note = f"user:{role}", NOTE if record.short and position == 1 else ""
                # The logins are made later, so these stand for no stored person.
                with self._next_morning(day, time(8 + position, 10)), acting_as(actor):
                    add_signature(
                        record, position, login=-position, actor=actor, role=role, note=note
                    )
        record_day(self.tenant, self.month.end, actor="worker")

    def _next_morning(self, day: date, at: time) -> AbstractContextManager[None]:
        return clock.stopped_at(datetime.combine(day + DAY, at, self.tenant.zone))

    def _import_statement(self, account: Account) -> None:
        """Yesterday's dollars are left for a visitor to import."""
        (first, last), more = self.month, []
        if account.code == morning.BANK:
            last -= DAY
            more = morning.transfers(self.tenant, last)
        opening = balances_at(self.tenant, [account], first - DAY)[account.id]
        data, how = mt940(account, first, last, opening, more), Instructions(account=account.code)
        import_statement(account, data, how, name=f"{account}-{last}.sta", actor="preparer")
