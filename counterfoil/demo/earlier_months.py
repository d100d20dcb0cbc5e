"""The sample company's months before its daily books begin, and the rates for its reports."""

from collections.abc import Iterator
from datetime import date, datetime, time
from fractions import Fraction
from functools import partial
from random import Random

from counterfoil.demo.accounts import ABROAD, HOME, MARKETS, Market, department
from counterfoil.demo.business import FEE, NETWORK_COST, PREMIUM_A_MONTH, READER_PRICE
from counterfoil.demo.story import Event
from ledger import clock
from ledger.audit.recording import acting_as
from ledger.models import Asset, Tenant
from ledger.money import format_amount, round_half_even
from ledger.posting.drafts import EntryDraft, MovementDraft, credit, debit
from ledger.posting.post import post_batch
from ledger.rates.setting import RateDraft, set_rates
from ledger.reading.periods import DAY
from ledger.schedules.recurrence import last_of_month

_STAFF = "preparer"


class ReportingRates:
    def __init__(self, tenant: Tenant, first_day: date, random: Random) -> None:
        self.tenant, self.random = tenant, random
        self.assets = {asset.code: asset for asset in Asset.objects.filter(tenant=tenant)}

    def events(self, day: date) -> Iterator[Event]:
        if day.day in (1, 15):
            yield Event(time(0), partial(self.publish, day))

    def publish(self, day: date) -> None:
        drafts = []
        for market in ABROAD:
            drift = Fraction(self.random.randint(975, 1025), 1000)
            dollars = market.cents_per_unit * drift * 10**market.scale / 100
            rate = format_amount(round_half_even(dollars * 10**6), 6)
            drafts.append(RateDraft(day, self.assets[market.asset], self.assets["USD"], rate))
        with acting_as(_STAFF):
            set_rates(self.tenant, drafts, actor=_STAFF)


def post_summaries(tenant: Tenant, founded: date, until: date) -> None:
    """A few journals for each whole month before `until`: enough for a year of reports."""
    random, month = Random("earlier months"), founded
    rates = ReportingRates(tenant, founded, random)
    while month < until:
        end = last_of_month(month)
        journals = dict(_journals(random, Fraction(1200 - (until - month).days, 1200)))
        if month == founded:
            journals = {"Founders' shares": _pair("bank", "capital", 200_000_00), **journals}
        drafts = [
            MovementDraft(
                entries=entries,
                description=f"{text}, {month:%B %Y}",
                reference=(reference := f"SUM-{month:%Y%m}-{number}"),
                idempotency_key=f"sample:{reference}",
            )
            for number, (text, entries) in enumerate(journals.items(), 1)
        ]
        with clock.stopped_at(datetime.combine(end, time(18), tenant.zone)):
            rates.publish(end)
            post_batch(tenant, drafts, atomic=True, actor=_STAFF)
        month = end + DAY


def _journals(random: Random, size: Fraction) -> Iterator[tuple[str, list[EntryDraft]]]:
    for market in MARKETS:
        cents = random.randint(330_000_00, 380_000_00) * len(market.merchants) * size
        gross = cents / market.cents_per_unit
        fees, cost = (round_half_even(gross * share) for share in (FEE, NETWORK_COST))
        entries = [
            debit(market.code("bank"), fees - cost),
            debit(market.code("network-costs"), cost),
            credit(market.code("fees"), fees),
        ]
        yield f"Fees in {market.asset}", entries
        if market is not HOME:
            yield f"Sold {market.asset} for USD", _sold(market, fees - cost)
    yield "Card readers sold", _pair("bank", "sales", random.randint(90, 130) * READER_PRICE)
    overheads = {
        "payroll": round_half_even(random.randint(41_000_00, 43_000_00) * size),
        "rent": 5_400_00,
        "hosting": random.randint(2_600_00, 3_400_00),
        "insurance": PREMIUM_A_MONTH,
        "marketing": random.randint(2_000_00, 5_000_00),
    }
    spent = [debit(code, amount, metadata=department(code)) for code, amount in overheads.items()]
    yield "Overheads", [*spent, credit("bank", sum(overheads.values()))]


def _sold(market: Market, amount: int) -> list[EntryDraft]:
    bought = round_half_even(amount * market.cents_per_unit)
    return [*_pair(market.code("fx"), market.code("bank"), amount), *_pair("bank", "fx", bought)]


def _pair(debited: str, credited: str, amount: int) -> list[EntryDraft]:
    return [debit(debited, amount), credit(credited, amount)]
