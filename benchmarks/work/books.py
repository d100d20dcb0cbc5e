"""Filling the benchmark's one tenant, through the product's own functions."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import TypeVar

from benchmarks import traffic
from ledger import chart
from ledger.access.keys import create_key
from ledger.access.tenants import create_tenant
from ledger.models import Asset, Tenant
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post_batch
from wallets.engine.plan import Intent, Plan
from wallets.engine.runner import run_all
from wallets.models import Owner, Transaction, Wallet
from wallets.operations.credit import LotTerms, credit_plan
from wallets.operations.opening import create_owner, open_wallet

Item = TypeVar("Item")
PLENTY = 10**12


@cache
def tenant() -> Tenant:
    return Tenant.objects.get()


def intent() -> Intent:
    return Intent(tenant=tenant(), actor="benchmark", key=None)


def chunks(items: Sequence[Item], size: int = 1000) -> Iterator[Sequence[Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def run_plans(plans: Sequence[Plan]) -> None:
    for outcome in run_all(tenant(), plans):
        if not isinstance(outcome, Transaction):
            raise outcome


def open_books() -> str:
    """Funded accounts that each have a floor to check. Gives an API key."""
    books = create_tenant(slug="bench")
    chart.create_asset(tenant=books, code="USD", scale=2)
    chart.create_account(tenant=books, code="bank", type="asset", asset="USD")
    for code in traffic.ACCOUNTS:
        chart.create_account(tenant=books, code=code, type="liability", asset="USD")
    drafts = [
        MovementDraft(idempotency_key=code, entries=[debit("bank", PLENTY), credit(code, PLENTY)])
        for code in traffic.ACCOUNTS
    ]
    post_batch(books, drafts, atomic=True, actor="benchmark")
    return create_key(tenant=books, name="Benchmark", can_write=True)[1]


def new_owners(codes: Sequence[str]) -> list[Owner]:
    return Owner.objects.bulk_create(Owner(tenant=tenant(), code=code) for code in codes)


def open_wallets(codes: Sequence[str]) -> None:
    """Funded customers' wallets, and one merchant's."""
    create_owner(tenant=tenant(), code=traffic.MERCHANT, type="merchant")
    open_wallet(code=traffic.MERCHANT, owner=traffic.MERCHANT, intent=intent())
    fund_wallets(codes)


def fund_wallets(codes: Sequence[str]) -> None:
    usd = Asset.find(tenant(), "USD")
    for some in chunks(codes):
        wallets = Wallet.objects.bulk_create(
            Wallet(tenant=tenant(), code=owner.code, owner=owner) for owner in new_owners(some)
        )
        run_plans([credit_plan(each, usd, PLENTY, intent(), None, LotTerms()) for each in wallets])
