"""The ledger's own items on the checklist."""

from collections import Counter
from datetime import date
from urllib.parse import urlencode

from django.utils import dateformat

from ledger import clock
from ledger.approvals.rule import waiting
from ledger.closing.checklist import Check, Item, tally
from ledger.database import sql
from ledger.links import list_url, page_url
from ledger.models import (
    IN_CHART,
    Account,
    ApprovalRequest,
    Asset,
    Book,
    Occurrence,
    OccurrenceStatus,
    Verification,
)
from ledger.reading.activity import totals_at
from ledger.verification.results import latest


def last_verification(book: Book, through: date) -> Item:
    title, zone = "Verification", book.tenant.zone
    if (last := latest(book.tenant)) is None:
        return Item(title, True, "The books have never been verified.", list_url(Verification))
    when = dateformat.format(last.started_at.astimezone(zone), "j M Y, H:i")
    found = f"The last run, on {when}, found {last.finding}."
    if last.since:
        found += " It checked what was new; older history is rechecked in turn."
    if last.difference_count:
        return Item(title, True, f"{found} No seal is made until there are none.", page_url(last))
    if last.started_at < clock.day_end(through, zone):
        return Item(title, True, f"{found} That was before the period ended.", page_url(last))
    return Item(title, False, found, page_url(last))


def trial_balance(book: Book, through: date) -> Item:
    with sql.snapshot():
        chart = Account.objects.filter(IN_CHART, tenant=book.tenant, book=book)
        accounts = list(chart.select_related("asset"))
        totals = totals_at(book.tenant, accounts, through)
    net: Counter[Asset] = Counter()
    for account in accounts:
        net[account.asset] += totals[account.id].net_debit
    apart = [asset.describe(abs(amount)) for asset, amount in net.items() if amount]
    return Item(
        "Trial balance",
        bool(apart),
        f"Debits and credits differ by {', '.join(apart)}."
        if apart
        else "Debits equal credits in every asset.",
        "/reports/trial-balance/?" + urlencode({"book": book.code, "at": through}),
    )


def refused_occurrences(book: Book, through: date) -> Item:
    refused = Occurrence.objects.filter(
        tenant=book.tenant, status=OccurrenceStatus.REFUSED, day__lte=through, schedule__book=book
    )
    return tally(
        "Refused scheduled movements",
        refused.count(),
        "Retry or skip each. After the close they can only be posted on a later day.",
        list_url(Occurrence, status=OccurrenceStatus.REFUSED),
    )


def waiting_approvals(book: Book, through: date) -> Item:
    advice = "Any that is dated in the period will be refused after the close."
    others = waiting(book.tenant).exclude(action="close-book", subject_id=book.public_id)
    return tally("Waiting approvals", others.count(), advice, list_url(ApprovalRequest))


CHECKLIST: list[Check] = [last_verification, trial_balance, refused_occurrences, waiting_approvals]
