"""One account's balance, day by day."""

from datetime import date

from django.db.models import Min

from ledger.database import sql
from ledger.models import Account
from ledger.reading.activity import Flow, day_by_day, first_day
from ledger.reading.periods import Period, day_of


def account_period(
    account: Account, start: date | None, end: date | None, children: bool
) -> Period:
    """The days asked for. By default they run from the first entry to today."""
    tenant, zone = account.tenant, account.tenant.zone
    end = end or max(tenant.today(), day_of(start or date.min, zone))
    if start is None:
        last = Period(end, end).whole_days(zone).end
        own = account.days.filter(day__lte=last).aggregate(first=Min("day"))["first"]
        start = first_day(tenant, last) if children else own or last
    return Period(start, end).checked(zone).whole_days(zone)


def account_days(account: Account, period: Period, children: bool) -> dict[date, Flow]:
    with sql.snapshot():
        branch, level = [account], [account]
        while children and level:
            unmanaged = [each.id for each in level if not each.managed]
            branch += (level := list(Account.objects.filter(parent__any=unmanaged)))
        return day_by_day(account.tenant, branch, period, carried=children)
