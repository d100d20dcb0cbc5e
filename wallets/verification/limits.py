"""What owners have used of their limits, against their lines."""

from collections.abc import Iterator
from itertools import groupby, islice

from ledger.models import Tenant
from ledger.validation import YEARS
from ledger.verification import Difference, as_logged, linked
from wallets import usage
from wallets.models import Limit, Usage

_AT_ONCE = 500


def used(tenant: Tenant) -> Iterator[Difference]:
    stored = Usage.objects.filter(tenant=tenant).select_related("owner", "asset").order_by("day")
    for day, of_day in groupby(stored.iterator(), lambda row: row.day):
        if day.year not in YEARS:
            yield Difference("limits used", f"{day} is not a day on which they were counted")
            continue
        while rows := list(islice(of_day, _AT_ONCE)):
            counted = usage.count([row.pk for row in rows], day, tenant.zone)
            for row in rows:
                for name, figure in counted[row.pk].figures.items():
                    if (kept := getattr(row, name)) != figure:
                        subject = f"limits used by {row.owner} in {row.asset} on {day}"
                        yield Difference(subject, name.replace("_", ", "), str(kept), str(figure))


CHECKS = (
    as_logged(Limit),
    linked(
        "limits used on {day}",
        "wallets_usage",
        owner=("wallets_owner", "own"),
        asset=("ledger_asset", "ast"),
    ),
    used,
)
