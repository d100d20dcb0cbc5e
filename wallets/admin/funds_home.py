"""Customers' money on the home page."""

from collections.abc import Iterator
from urllib.parse import quote

from django.http import HttpRequest
from django.template.defaultfilters import pluralize
from django.urls import reverse

from ledger.admin.overview import Concern, Draw, Panel
from ledger.links import list_url, page_url
from ledger.models import IN_CHART, Account, AccountType, Tenant
from ledger.reading.periods import DAY
from wallets.funds.days import Day, days_between
from wallets.funds.position import Position, marked_accounts, positions
from wallets.funds.records import last_version, shortfalls_of
from wallets.models import Wallet
from wallets.reports.customer_funds import NAME

TEMPLATE = "wallets/home/funds.html"


def customers_money(request: HttpRequest, tenant: Tenant) -> Panel | None:
    if not marked_accounts(tenant).exists():
        return _request(tenant)
    now, days = positions(tenant, tenant.today(), banks=False), days_between(tenant)
    context = {"rows": now, "last": days[-1] if days else None}
    return Panel(
        TEMPLATE, context, 10, [*_shortfalls(tenant, now, days), *_paperwork(tenant, days)]
    )


def _request(tenant: Tenant) -> Panel | None:
    """Among the concerns where there are wallets, and else a quiet line."""
    url = list_url(Account, type=AccountType.ASSET)
    if Wallet.objects.filter(tenant=tenant).exists():
        detail = "Open it, and choose Customers' money. Until then nothing shows that it is there."
        ask = Concern("Mark the bank account that holds customers' money", detail, url)
        return Panel(TEMPLATE, {}, 10, [ask])
    owes = Account.objects.filter(IN_CHART, tenant=tenant, type=AccountType.LIABILITY)
    return Panel(TEMPLATE, {"ask": url}, 95) if owes.exists() else None


def _shortfalls(tenant: Tenant, now: list[Position], days: list[Day]) -> Iterator[Concern]:
    for each in now:
        if each.shortfall:
            url = f"{reverse('reports:page', args=[NAME])}?asset={quote(each.asset)}"
            yield Concern(f"Customers' {each.asset} is short today", each.verdict, url, fault=True)
    # A past shortfall is dealt with once it is explained and signed, and a later day is not short.
    short = [each for each in days if each.short and (not each.signed or each is days[-1])]
    if short and (record := last_version(tenant, short[-1].day)):
        title = f"Customers' money was short on {record.day:%-d %B}"
        if more := len(short) - 1:
            title += f" and {more:,} earlier day{pluralize(more)}"
        yield Concern(title, shortfalls_of(record), page_url(record), fault=True)


def _paperwork(tenant: Tenant, days: list[Day]) -> Iterator[Concern]:
    calendar = reverse("admin:funds_calendar")
    if missing := [each for each in days if not each.record]:
        title = f"{len(missing):,} daily record{pluralize(len(missing), ' is,s are')} missing"
        late = missing[0].day < tenant.today() - DAY
        yield Concern(title, "The worker makes them.", calendar, fault=late)
    if unsigned := [each for each in days if each.record and not each.signed]:
        count, oldest = len(unsigned), unsigned[0]
        title = f"{count:,} daily record{pluralize(count, ' waits,s wait')} to be signed"
        url = reverse("admin:wallets_fundsrecord_change", args=[oldest.record])
        yield Concern(title, f"Customers' money, from {oldest.day:%-d %B}.", url)


PANELS: list[Draw] = [customers_money]
