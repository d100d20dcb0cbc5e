"""Posting days of history, with the clock stopped at each."""

import random
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import UTC, date, datetime, time
from functools import partial

from django.db.models import Value
from django.db.models.functions import Concat

from benchmarks import traffic
from benchmarks.work import books, searching
from benchmarks.work.books import intent, tenant
from counterfoil import Ledger
from ledger import clock
from ledger.models import Asset
from wallets.models import Owner, Wallet
from wallets.operations.credit import LotTerms, credit_plan
from wallets.operations.fees import Fee
from wallets.operations.payment import pay
from wallets.operations.reservation import reserve
from wallets.operations.withdrawal import withdraw

CREDITS = 50  # by each process on each day
HOT_EVERY = 10


def _on(day: date) -> AbstractContextManager[object]:
    return clock.stopped_at(datetime.combine(day, time(12), UTC))


def open_books(day: date) -> None:
    with _on(day):
        books.open_books()
        books.open_wallets(["payer"])
        usd, payer = Asset.find(tenant(), "USD"), Wallet.find(tenant(), "payer")
        merchant = Wallet.find(tenant(), traffic.MERCHANT)
        # One of each, so that their pages have something to show.
        pay(
            from_wallet=payer,
            to_wallet=merchant,
            asset=usd,
            amount=traffic.AMOUNT,
            fee=Fee(fixed=1),
            intent=intent(),
        )
        withdraw(from_wallet=payer, asset=usd, amount=traffic.AMOUNT, intent=intent())
        reserve(wallet=payer, asset=usd, amount=traffic.AMOUNT, intent=intent())


def open_wallets(day: date, numbers: range) -> None:
    with _on(day):
        books.fund_wallets([f"w{number}" for number in numbers])


def post_rarities(day: date) -> None:
    """Name the owners, and post what the searches will look for."""
    Owner.objects.update(name=Concat(Value("Customer "), "code"))
    Owner.objects.filter(code="payer").update(name=searching.RARE_NAME)
    usd, payer = Asset.find(tenant(), "USD"), Wallet.find(tenant(), "payer")
    rare, amount = replace(intent(), **searching.RARE), searching.RARE_AMOUNT
    with _on(day):
        Ledger(tenant()).post(searching.draft(amount, **searching.RARE))
        books.run_plans([credit_plan(payer, usd, amount, rare, None, LotTerms())])


def post_day(day: date, entries: int, wallets: int, worded: bool = False) -> None:
    """Movements and wallet credits, with one account and the first wallet always among them."""
    usd = Asset.find(tenant(), "USD")
    codes = [f"w{number}" for number in (0, *random.sample(range(1, wallets), CREDITS - 1))]
    amount = searching.amount if worded else lambda: traffic.AMOUNT
    texts = partial(searching.texts, 2 if worded else 0)
    drafts = [
        searching.draft(amount(), hot=n % HOT_EVERY == 0, **texts())
        for n in range(entries // 2 - CREDITS)
    ]
    with _on(day):
        Ledger(tenant()).post_batch(drafts, atomic=True)
        books.run_plans(
            [
                credit_plan(wallet, usd, amount(), replace(intent(), **texts()), None, LotTerms())
                for wallet in Wallet.objects.filter(tenant=tenant(), code__in=codes)
            ]
        )


post_worded_day = partial(post_day, worded=True)
