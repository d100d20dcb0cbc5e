"""Short ways to set up and read a tenant's books in tests."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from threading import Barrier
from uuid import uuid4

from django.db import connections

from ledger import chart
from ledger.access.tenants import create_tenant
from ledger.errors import Refusal
from ledger.models import Account, Tenant
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from ledger.posting.reversal import reverse
from ledger.reading.balances import account_balance


def new_key():
    return uuid4().hex


def draft(debited, credited, amount, **fields):
    fields.setdefault("idempotency_key", new_key())
    return MovementDraft(entries=[debit(debited, amount), credit(credited, amount)], **fields)


@dataclass
class Books:
    tenant: Tenant

    @classmethod
    def open(cls, timezone="UTC"):
        books = cls(create_tenant(slug=f"t{new_key()}", timezone=timezone))
        books.asset("USD", 2)
        books.account("bank", "asset", min_balance=None)
        books.account("alice")
        books.account("bob")
        return books

    def asset(self, code, scale):
        return chart.create_asset(tenant=self.tenant, code=code, scale=scale)

    def account(self, code, type="liability", asset="USD", **fields):
        return chart.create_account(tenant=self.tenant, code=code, type=type, asset=asset, **fields)

    def find(self, code):
        return Account.find(self.tenant, code)

    def move(self, debited, credited, amount, **fields):
        return post(self.tenant, draft(debited, credited, amount, **fields), actor="test")

    def reverse(self, movement, **fields):
        fields = {"reason": "A mistake", "idempotency_key": new_key(), **fields}
        return reverse(self.tenant, movement.id, actor="test", **fields)

    def balance(self, code, **moments):
        return account_balance(self.find(code), **moments).balance


def race(*calls):
    """Start the calls together, each on a connection of its own. Gives results or refusals."""
    start = Barrier(len(calls))

    def run(call):
        start.wait()
        try:
            return call()
        except Refusal as refusal:
            return refusal
        finally:
            connections.close_all()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))
