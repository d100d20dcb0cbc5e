"""The sample company's own bookkeeping: trade, overheads, and a few mistakes put right."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from fractions import Fraction
from functools import partial
from itertools import count
from random import Random
from typing import Any

from counterfoil.demo.accounts import ABROAD, MARKETS, Market, department
from counterfoil.demo.story import Event
from ledger.models import Tenant
from ledger.money import round_half_even
from ledger.posting.drafts import EntryDraft, MovementDraft, credit, debit
from ledger.posting.post import post_batch
from ledger.posting.reversal import reverse
from ledger.reading.records import PostedMovement

FEE = Fraction("0.029")
NETWORK_COST = Fraction("0.011")
READER_PRICE = 149_00
PREMIUM_A_MONTH = 850_00

_TUESDAY, _FRIDAY = 1, 4
_SYSTEM, _STAFF = "payments-platform", "preparer"


class Business:
    def __init__(self, tenant: Tenant, first_day: date, random: Random) -> None:
        self.tenant, self.first_day, self.random = tenant, first_day, random
        self.balances: Counter[str] = Counter()
        self.numbers = count(1)
        self.to_correct: dict[str, PostedMovement] = {}

    def events(self, day: date) -> Iterator[Event]:
        age, working = (day - self.first_day).days, day.weekday() < 5
        month_end = (day + timedelta(days=1)).day == 1
        diary: list[tuple[bool, int, Callable[[date], object]]] = [
            (age > 0, 0, self.take_payments),
            (age == 0, 8, self.raise_capital),
            (working and age > 0, 7, self.settle),
            (day.day == 1, 9, self.pay_rent),
            (day.weekday() in (_TUESDAY, _FRIDAY) and age > 0, 10, self.pay_merchants),
            (day.day == 10 and age > 28, 11, self.pay_last_month),
            (working, self.random.randint(9, 17), self.sell_readers),
            (day.day in (6, 20), 13, self.advertise),
            (day.day == 15, 14, self.bring_home),
            (day.day == 25, 12, self.run_payroll),
            (month_end, 18, self.accrue),
            (age == 44, 15, self.mistype_a_bill),
            (age == 47, 10, self.correct_the_bill),
            (age == 71, 11, self.sell_in_bulk),
            (age == 79, 15, self.take_readers_back),
            (age == 96, 16, self.book_a_late_claim),
        ]
        for due, hour, step in diary:
            if due:
                at = time(hour, self.random.randrange(20), self.random.randrange(60))
                yield Event(at, partial(step, day))

    def take_payments(self, day: date) -> None:
        drafts = []
        for market in MARKETS:
            takings = {code: self._takings(market, day) for code in market.merchants}
            fees = {code: round_half_even(gross * FEE) for code, gross in takings.items()}
            entries = [
                debit(market.code("clearing"), sum(takings.values())),
                *(credit(code, gross - fees[code]) for code, gross in takings.items()),
                credit(market.code("fees"), sum(fees.values())),
            ]
            drafts.append(self._draft("CARD", f"Card payments in {market.asset}", entries))
        self._post(_SYSTEM, *drafts)

    def _takings(self, market: Market, day: date) -> int:
        growth = Fraction(300 + (day - self.first_day).days, 300)
        weekend = Fraction(13, 10) if day.weekday() >= 5 else 1
        cents = self.random.randint(7_000_00, 15_000_00) * growth * weekend
        return round_half_even(cents / market.cents_per_unit)

    def settle(self, day: date) -> None:
        """The networks pay, less their costs. Merchants' money is kept apart from the company's."""
        drafts = []
        for market in MARKETS:
            gross = self.balances[market.code("clearing")]
            owed = sum(self.balances[code] for code in market.merchants)
            theirs = owed - self.balances[market.code("client-money")]
            cost = round_half_even(gross * NETWORK_COST)
            entries = [
                debit(market.code("client-money"), theirs),
                debit(market.code("bank"), gross - theirs - cost),
                debit(market.code("network-costs"), cost),
                credit(market.code("clearing"), gross),
            ]
            drafts.append(self._draft("SETL", f"Network settlement in {market.asset}", entries))
        self._post(_SYSTEM, *drafts)

    def pay_merchants(self, day: date) -> None:
        drafts = [
            self._simple(
                "PAY", f"Payout to {name}", code, market.code("client-money"), self.balances[code]
            )
            for market in MARKETS
            for code, name in market.merchants.items()
        ]
        self._post(_SYSTEM, *drafts)

    def sell_readers(self, day: date) -> None:
        units = self.random.randint(2, 9)
        sale = self._simple("INV", f"{units} card readers", "bank", "sales", units * READER_PRICE)
        sale.metadata = {"units": units, "channel": self.random.choice(["web", "phone"])}
        self._post(_SYSTEM, sale)

    def bring_home(self, day: date) -> None:
        """Sell most of each foreign currency. Each asset balances through its own fx account."""
        drafts = []
        for market in ABROAD:
            sold = self.balances[market.code("bank")] * 8 // 10 // 100_00 * 100_00
            rate = market.cents_per_unit * Fraction(self.random.randint(980, 1020), 1000)
            bought = round_half_even(sold * rate)
            entries = [
                debit(market.code("fx"), sold),
                credit(market.code("bank"), sold),
                debit("bank", bought),
                credit("fx", bought),
            ]
            drafts.append(self._draft("FX", f"Sold {market.asset} for USD", entries))
        self._post(_STAFF, *drafts)

    def raise_capital(self, day: date) -> None:
        self._post(
            _STAFF,
            self._simple("JNL", "Shares issued", "bank", "capital", 400_000_00),
            self._simple("JNL", "Placed on deposit", "deposit", "bank", 250_000_00),
            self._simple("BILL", "Insurance for a year", "prepaid", "bank", 12 * PREMIUM_A_MONTH),
        )

    def pay_rent(self, day: date) -> None:
        self._post(_STAFF, self._simple("BILL", f"Rent for {day:%B}", "rent", "bank", 5_400_00))

    def advertise(self, day: date) -> None:
        cost = self.random.randint(1_200_00, 2_800_00)
        self._post(_STAFF, self._simple("BILL", "Search advertising", "marketing", "bank", cost))

    def run_payroll(self, day: date) -> None:
        gross = 41_000_00 + self.random.randint(0, 2_500_00)
        tax = round_half_even(gross * Fraction("0.24"))
        entries = [debit("payroll", gross), credit("payroll-tax", tax), credit("bank", gross - tax)]
        self._post(_STAFF, self._draft("JNL", f"Payroll for {day:%B}", entries))

    def accrue(self, day: date) -> None:
        hosting = self.random.randint(3_100_00, 3_900_00)
        interest = round_half_even(self.balances["deposit"] * Fraction("0.036") / 12)
        self._post(
            _STAFF,
            self._simple("JNL", f"Hosting accrued for {day:%B}", "hosting", "accruals", hosting),
            self._simple("JNL", f"Insurance for {day:%B}", "insurance", "prepaid", PREMIUM_A_MONTH),
            self._simple("JNL", f"Interest for {day:%B}", "deposit", "interest", interest),
        )

    def pay_last_month(self, day: date) -> None:
        bills = {"accruals": "Hosting invoice paid", "payroll-tax": "Payroll tax paid over"}
        drafts = [
            self._simple("BILL", text, code, "bank", self.balances[code])
            for code, text in bills.items()
        ]
        self._post(_STAFF, *drafts)

    def mistype_a_bill(self, day: date) -> None:
        bill = self._simple("BILL", "Trade fair stand", "marketing", "bank", 8_100_00)
        (self.to_correct["bill"],) = self._post(_STAFF, bill)

    def correct_the_bill(self, day: date) -> None:
        bill = self.to_correct["bill"]
        instead = self._simple("BILL", bill.description, "marketing", "bank", 1_800_00)
        instead.reference = bill.reference
        reason = "Typed as 8,100.00; the invoice says 1,800.00"
        self._reverse(bill, reason, effective_at=bill.effective_at, replacement=instead)

    def sell_in_bulk(self, day: date) -> None:
        sale = self._simple("INV", "40 card readers", "bank", "sales", 40 * READER_PRICE)
        (self.to_correct["sale"],) = self._post(_SYSTEM, sale)

    def take_readers_back(self, day: date) -> None:
        self._reverse(self.to_correct["sale"], "6 readers were returned", amount=6 * READER_PRICE)

    def book_a_late_claim(self, day: date) -> None:
        claim = self._simple("BILL", "Flights, receipt handed in late", "travel", "bank", 1_264_30)
        claim.effective_at = day - timedelta(days=12)
        self._post(_STAFF, claim)

    def _simple(
        self, series: str, description: str, debited: str, credited: str, amount: int
    ) -> MovementDraft:
        entries = [debit(debited, amount, metadata=department(debited)), credit(credited, amount)]
        return self._draft(series, description, entries)

    def _draft(self, series: str, description: str, entries: list[EntryDraft]) -> MovementDraft:
        reference = f"{series}-{next(self.numbers):05d}"
        return MovementDraft(
            entries=entries,
            description=description,
            reference=reference,
            idempotency_key=f"sample:{reference}",
        )

    def _post(self, actor: str, *drafts: MovementDraft) -> list[PostedMovement]:
        outcomes = post_batch(self.tenant, drafts, atomic=True, actor=actor)
        posted = [outcome for outcome in outcomes if isinstance(outcome, PostedMovement)]
        for movement in posted:
            for entry in movement.entries:
                self.balances[entry.account] = entry.balance_after
        return posted

    def _reverse(self, movement: PostedMovement, reason: str, **options: Any) -> None:
        key = f"sample:reverse:{movement.reference}"
        reverse(
            self.tenant, movement.id, reason=reason, idempotency_key=key, actor=_STAFF, **options
        )
