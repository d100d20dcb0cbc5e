"""Reconciliation's item on the checklist before a close."""

from datetime import date

from django.urls import reverse

from ledger.closing.checklist import Check, Item
from ledger.models import Account, Book
from ledger.reconciliation.report import NAME
from ledger.reconciliation.standing import reconciled_accounts, standing


def banks_agree(book: Book, through: date) -> Item | None:
    accounts = reconciled_accounts(book.tenant).filter(book=book)
    if not accounts:
        return None
    faults = {account: fault for account in accounts if (fault := _fault(account, through))}
    detail = " ".join(f"{account}: {fault}." for account, fault in faults.items())
    first = next(iter(faults), accounts[0])
    url = f"{reverse('reports:page', args=[NAME])}?account={first.public_id}&at={through}"
    return Item("Bank reconciliation", bool(faults), detail or "All agree.", url)


def _fault(account: Account, day: date) -> str:
    now = standing(account, day)
    if now.through is None or now.through < day:
        return "no statement covers this day"
    if now.reconciled:
        return ""
    difference = account.asset.describe(now.difference)
    return f"a difference of {difference}, with {now.open_lines:,} of the bank's lines open"


CHECKLIST: list[Check] = [banks_agree]
