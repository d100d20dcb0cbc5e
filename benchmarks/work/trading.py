"""A year of income and expenses in four currencies, with a rate for every day."""

import random
from datetime import date, timedelta
from uuid import uuid4

from benchmarks.work.books import chunks, tenant
from ledger import chart
from ledger.access.tenants import create_tenant
from ledger.models import MAIN_BOOK, Book
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post_batch
from ledger.rates.setting import RateDraft, set_rates

ASSETS = ("USD", "EUR", "GBP", "CHF")
EACH = 125  # accounts of income, and of expenses, in each asset


def open_books(last: date, days: int) -> None:
    books = create_tenant(slug="bench")
    chart.update_book(Book.find(books, MAIN_BOOK), year_starts="01-01")
    usd, euro, *others = [chart.create_asset(tenant=books, code=c, scale=2) for c in ASSETS]
    for asset in ASSETS:
        for type in ("income", "expense"):
            for number in range(EACH):
                code = f"{type}-{asset}-{number}"
                chart.create_account(tenant=books, code=code, type=type, asset=asset)
    # Against the euro, as the ECB gives them, so that two of the assets take two rates.
    drafts = [
        RateDraft(last - timedelta(days=age), euro, asset, f"1.{random.randrange(10**4):04}")
        for age in range(days)
        for asset in (usd, *others)
    ]
    set_rates(books, drafts, actor="benchmark")


def post_day(last: date, age: int, pairs: int) -> None:
    """In journals of a hundred entries, which load sooner and give the same daily totals."""
    entries = []
    for _ in range(pairs):
        asset, amount = random.choice(ASSETS), random.randrange(1, 10**6)
        spent, earned = (f"{t}-{asset}-{random.randrange(EACH)}" for t in ("expense", "income"))
        entries += [debit(spent, amount), credit(earned, amount)]
    day = last - timedelta(days=age)
    drafts = [
        MovementDraft(entries=some, effective_at=day, idempotency_key=uuid4().hex)
        for some in chunks(entries, 100)
    ]
    post_batch(tenant(), drafts, atomic=True, actor="benchmark")
