"""A year of a bank account. Half of its lines name a reference, and amounts often repeat."""

from collections.abc import Iterator
from datetime import date, timedelta
from random import Random
from time import monotonic

from benchmarks.work.books import chunks, fund_wallets, tenant
from ledger import chart, ids
from ledger.models import Account, Match
from ledger.money import format_amount
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post_batch
from ledger.reconciliation.importing import Instructions, import_statement
from ledger.reconciliation.matching import Item, propose
from ledger.reconciliation.rules import create_rule
from wallets.models import Transaction, Wallet


def _payments(count: int) -> Iterator[tuple[date, int, str, str]]:
    """The day, the amount, the ledger's reference and the bank's."""
    random, first = Random(count), tenant().today() - timedelta(days=370)
    for number in range(count):
        amount = 9_99 if number % 10 == 0 else random.randrange(1_00, 5_000_00)
        reference = f"INV-{number}"
        yield first + timedelta(number * 365 // count), amount, reference, reference * (number % 2)


def post_entries(count: int) -> None:
    bank, sales = f"bank-{count}", f"sales-{count}"
    chart.create_account(tenant=tenant(), code=bank, type="asset", asset="USD")
    chart.create_account(tenant=tenant(), code=sales, type="income", asset="USD")
    for some in chunks(list(_payments(count))):
        drafts = [
            MovementDraft(
                entries=[debit(bank, amount), credit(sales, amount)],
                idempotency_key=f"{bank}:{reference}",
                reference=reference,
                effective_at=day,
            )
            for day, amount, reference, _ in some
        ]
        post_batch(tenant(), drafts, atomic=True, actor="benchmark")


def reconcile(count: int) -> tuple[float, float, int]:
    """Seconds for the matching function and for a whole import, and the matches made."""
    items, rows = [], ["Date,Description,Reference,Amount"]
    for day, amount, ours, theirs in _payments(count):
        items.append(Item(ids.new_id(), False, day, amount, ours))
        items.append(Item(ids.new_id(), True, day, amount, theirs, "Payment received"))
        rows.append(f"{day},Payment received,{theirs},{format_amount(amount, 2, grouped=False)}")
    began = monotonic()
    propose(items)
    matching, data = monotonic() - began, "\n".join(rows).encode()
    del items, rows
    bank, began = Account.find(tenant(), f"bank-{count}"), monotonic()
    import_statement(
        bank, data, Instructions(account=bank.code), name="year.csv", actor="benchmark"
    )
    return matching, monotonic() - began, Match.objects.filter(account=bank).count()


def open_payers(count: int) -> None:
    fund_wallets([f"payer-{number}" for number in range(count)])
    create_rule(account=Account.find(tenant(), "bank"), code="wallets", action="wallets")


def credit_wallets() -> tuple[float, int]:
    """Seconds for an import with yesterday's line for each wallet, and the credits made."""
    random, day, rows = Random(0), tenant().today() - timedelta(days=1), ["Date,Description,Amount"]
    for wallet in Wallet.objects.filter(tenant=tenant()):
        amount = format_amount(random.randrange(1_00, 500_00), 2)
        rows.append(f"{day},Transfer {wallet.payment_reference},{amount}")
    bank, data, began = Account.find(tenant(), "bank"), "\n".join(rows).encode(), monotonic()
    import_statement(bank, data, Instructions(account="bank"), name="day.csv", actor="benchmark")
    seconds = monotonic() - began
    credits = Transaction.objects.filter(counter_account__code="system:unallocated:USD")
    return seconds, credits.count()
