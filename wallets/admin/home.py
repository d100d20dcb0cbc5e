"""The wallets' part of the home page."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import NamedTuple
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse
from django.utils.timesince import timesince

from ledger import clock
from ledger.admin.overview import Concern, Draw, Panel, Watch, counted
from ledger.links import list_url
from ledger.models import Account, Asset, Tenant
from ledger.money import format_amount
from ledger.reading.activity import balances_at
from ledger.reading.periods import DAY, Period
from wallets.accounts import system_code
from wallets.models import Line, Purse, Transaction, TransactionStatus, TransactionType
from wallets.reports import activity
from wallets.reports.activity import Activity

DAYS = 30
REASONS = 4


class Bar(NamedTuple):
    day: date
    text: str
    percent: int  # of the tallest
    url: str


class Trend(NamedTuple):
    title: str
    figure: str
    unit: str
    change: int | None  # in per cent of the period before
    bars: list[Bar]


def pending(tenant: Tenant) -> Iterator[Concern]:
    waiting = Transaction.objects.filter(tenant=tenant, status=TransactionStatus.PENDING)
    names = {
        TransactionType.WITHDRAWAL: "withdrawal",
        TransactionType.DEPOSIT: "deposit",
        TransactionType.EXTERNAL: "external transaction",
    }
    for type, name in names.items():
        # LIKE keeps the planner off the index by type, which holds the whole history.
        rows = waiting.filter(type__endswith=type)
        if oldest := rows.order_by("created_at", "id").first():
            title = counted(rows, f"{name} is pending", f"{name}s are pending")
            detail = f"The oldest for {timesince(oldest.created_at, clock.now(), depth=1)}."
            yield Concern(title, detail, f"{reverse('admin:withdrawals')}?type={type}")


def debts(tenant: Tenant) -> Iterator[Concern]:
    purses = Purse.objects.filter(tenant=tenant, in_debt=True)
    if title := counted(purses, "debt is unpaid", "debts are unpaid"):
        codes = [system_code("debts", asset) for asset in Asset.objects.filter(tenant=tenant)]
        parents = Account.objects.filter(tenant=tenant, code__in=codes).order_by("code")
        accounts = list(parents.select_related("asset"))
        owed = balances_at(tenant, accounts, tenant.today())
        amounts = [
            f"{format_amount(owed[each.id], each.asset.scale)} {each.asset}"
            for each in accounts
            if owed[each.id]
        ]
        yield Concern(title, f"Customers owe {', '.join(amounts)}.", list_url(Purse))


def trends(request: HttpRequest, tenant: Tenant) -> Panel | None:
    today = tenant.today()
    period = Period(today - (DAYS - 1) * DAY, today)
    assets = activity.by_day(tenant, Period(period.start - DAYS * DAY, today))
    if not assets:
        return None
    asked = request.GET.get("asset")
    asset = next((each for each in assets if each.code == asked), next(iter(assets)))
    days, money = assets[asset], partial(format_amount, scale=asset.scale)
    done = partial(list_url, Transaction, status=TransactionStatus.SUCCEEDED, asset=asset.code)
    lines = partial(list_url, Line, asset=asset.code)
    failures = activity.failures(tenant, period, asset)
    dates = {"from": period.start, "to": period.end}
    context = {
        "days": DAYS,
        "assets": list(assets),
        "asset": asset,
        "trends": [
            _trend(days, "volume", money, asset.code, done),
            _trend(days, "fees", money, asset.code, partial(done, type=TransactionType.PAYMENT)),
            _trend(days, "active_wallets", "{:,}".format, "on the busiest day", lines),
        ],
        "failed": f"{sum(each.transactions for each in failures):,}",
        "reasons": [
            (each.reason.replace("_", " "), each.transactions) for each in failures[:REASONS]
        ],
        "more_reasons": len(failures[REASONS:]),
        "failed_list": list_url(Transaction, status="failed", asset=asset.code, **dates),
        "report": reverse("reports:page", args=["trends"])
        + f"?{urlencode({'asset': asset.code, **dates})}",
    }
    return Panel("wallets/home/trends.html", context, 20)


def _trend(
    days: dict[date, Activity],
    name: str,
    show: Callable[[int], str],
    unit: str,
    url: Callable[..., str],
) -> Trend:
    """`days` holds the period before, and then the period itself."""
    figures = [*days.values()]
    before, now = (
        getattr(activity.together(half), name) for half in (figures[:DAYS], figures[DAYS:])
    )
    values = {day: getattr(days[day], name) for day in [*days][DAYS:]}
    tallest = max(*values.values(), 1)
    bars = [
        Bar(day, show(value), value * 100 // tallest, url(**{"from": day, "to": day}))
        for day, value in values.items()
    ]
    change = (now * 200 + before) // (before * 2) - 100 if before else None
    return Trend(name.replace("_", " ").capitalize(), show(now), unit, change, bars)


CONCERNS: list[Watch] = [pending, debts]
PANELS: list[Draw] = [trends]
