"""Reads that history must not slow, and the passes that read all of it."""

import os
from collections.abc import Callable
from contextlib import redirect_stdout
from datetime import timedelta
from functools import cache, partial
from statistics import median
from time import monotonic
from timeit import repeat

from django.core.management import call_command

from benchmarks import large_books, traffic
from benchmarks.work.books import tenant
from benchmarks.work.posting import draft
from counterfoil import Ledger
from ledger.models import Account, Asset
from ledger.reading.balances import account_balance
from ledger.reports.report import find_report
from ledger.verification import verify
from wallets import reading
from wallets.models import Wallet

Read = Callable[[], object]
TIMES = 20


def median_seconds(name: str) -> float:
    return median(repeat(_prepared(name), number=1, repeat=3 if name == "batch" else TIMES))


@cache
def _prepared(name: str) -> Read:
    hot, day = Account.find(tenant(), traffic.HOT_ACCOUNT), large_books.yesterday()
    wallet, usd = Wallet.find(tenant(), traffic.WALLETS[0]), Asset.find(tenant(), "USD")
    reads: dict[str, Callable[[], Read]] = {
        "balance": lambda: partial(account_balance, hot),
        "balance_at_a_date": lambda: partial(account_balance, hot, at=day - timedelta(days=1)),
        "last_page_of_a_statement": lambda: _last_page(
            "account-statement", {"account": [hot.code], "to": [str(day)]}
        ),
        "days_report": lambda: _last_page("daily-summary", {"from": [str(day)], "to": [str(day)]}),
        "wallet_summary": lambda: partial(reading.summary, wallet, usd),
        "posting": lambda: lambda: Ledger(tenant()).post(draft(hot=True)),
        "batch": lambda: (
            lambda: Ledger(tenant()).post_batch(
                [draft() for _ in range(traffic.BATCH)], atomic=True
            )
        ),
    }
    return reads[name]()


def _last_page(name: str, address: dict[str, list[str]]) -> Read:
    """The last full page, so that both databases give as many rows."""
    report = find_report(name)
    query = full = report.read(tenant(), address, limit=report.page_size)
    while cursor := report.run(query).next_cursor:
        full = query
        query = report.read(tenant(), {**address, "cursor": [cursor]}, limit=report.page_size)
    return partial(report.run, full)


def verify_books() -> float:
    began = monotonic()
    for difference in verify(tenant()):
        raise RuntimeError(f"verify found a difference: {difference}")
    return monotonic() - began


def export_journal() -> float:
    began = monotonic()
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        call_command("export_journal", "--tenant", tenant().slug)
    return monotonic() - began
