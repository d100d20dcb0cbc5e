"""Reconciliation's item on the checklist before a close."""

from datetime import date

from django.urls import reverse

from ledger.closing.checklist import Check, Item
from ledger.models import Book
from ledger.reconciliation.report import NAME
from ledger.reconciliation.standing import reconciled_accounts, standing


def banks_agree(book: Book, through: date) -> Item | None:
    accounts = reconciled_accounts(book.tenant).filter(book=book)
    if not accounts:
        return None
    faults = {each: found for each in accounts if (found := standing(each, through).faults)}
    detail = " ".join(f"{account}: {' '.join(found)}" for account, found in faults.items())
    first = next(iter(faults), accounts[0])
    url = f"{reverse('reports:page', args=[NAME])}?account={first.public_id}&at={through}"
    return Item("Bank reconciliation", bool(faults), detail or "All agree.", url)


CHECKLIST: list[Check] = [banks_agree]
