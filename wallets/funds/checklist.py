"""Customers' money on the checklist before a close."""

from datetime import date

from django.template.defaultfilters import pluralize
from django.urls import reverse

from ledger.closing.checklist import Check, Item
from ledger.models import MAIN_BOOK, Book
from ledger.reading.periods import DAY
from wallets.funds.days import days_between
from wallets.funds.position import marked_accounts, positions


def customers_money(book: Book, through: date) -> Item | None:
    marked = marked_accounts(book.tenant)
    if not (marked if book.code == MAIN_BOOK else marked.filter(book=book)).exists():
        return None
    start = book.closed_through + DAY if book.closed_through else date.min
    days = days_between(book.tenant, start, through)
    kinds = {
        "short": [each for each in days if each.short],
        "with no record": [each for each in days if not each.record],
        "not signed by two people": [each for each in days if each.record and not each.signed],
        "with no statement": [each for each in days if each.lacks_bank],
    }
    last = [each for each in positions(book.tenant, through) if each.shortfall or each.lacks_bank]
    faults = [f"On the last day: {each.verdict}" for each in last]
    faults += [
        f"{len(found):,} day{pluralize(len(found))} {what}, from {found[0].day:%-d %B}."
        for what, found in kinds.items()
        if found
    ]
    signed = f" {len(days):,} daily record{pluralize(len(days), ' is,s are')} covered and signed."
    detail = " ".join(faults) or f"Nothing is short on the last day.{signed if days else ''}"
    url = f"{reverse('admin:funds_calendar')}?month={through:%Y-%m}"
    return Item("Customers' money", bool(faults), detail, url)


CHECKLIST: list[Check] = [customers_money]
