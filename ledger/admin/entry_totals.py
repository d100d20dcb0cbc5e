"""What a list of entries adds up to, so that it ties to the figure that led there."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from ledger.admin.lists.cells import Money
from ledger.admin.lists.changelist import CURSOR_VAR, KeyedChangeList
from ledger.models import IN_CHART, Account, Asset
from ledger.reading.activity import moved_between
from ledger.reading.balances import Totals, period_bounds

# Daily totals answer for these filters, and for no others.
_BY_DAILY_TOTALS = {"account", "children", "type", "asset", "book", "from", "to", "direction"}


def entry_totals(cl: KeyedChangeList) -> Iterator[dict[str, Any]]:
    """Nothing, where it would take adding up more than a page of entries."""
    filters: Any = cl.filters
    given = {name for name, value in filters.values.items() if value}  # the search too
    plain = given - {"known_at"} <= _BY_DAILY_TOTALS and not cl.has_active_filters
    moved: Iterable[tuple[Account, Totals]]
    if plain and filters.accounts is not None:
        moved = _from_daily_totals(filters).items()
    elif cl.is_filtered and not cl.next_cursor and not cl.request.GET.get(CURSOR_VAR):
        plain = False
        moved = [(e.account, Totals(**{f"{e.direction}s": e.amount})) for e in cl.result_list]
    else:
        return
    by_asset = defaultdict(list)
    for account, totals in moved:
        if any(totals):
            by_asset[account.asset_id].append(totals)
    for asset in Asset.objects.filter(id__in=by_asset).order_by("code"):
        balances = plain and "from" not in given
        for label, sides in _lines(by_asset[asset.id], filters.values["direction"], balances):
            figures = {side: Money(amount, asset, unit=False) for side, amount in sides.items()}
            yield {"what": f"{label}, {asset}", **figures}


def _from_daily_totals(filters: Any) -> dict[Account, Totals]:
    root, accounts = filters.values["account"], filters.accounts
    # A managed parent carries the totals of its children, which may be millions.
    accounts = accounts.filter(id=root.id) if root and root.managed else accounts.filter(IN_CHART)
    found = list(accounts.only("asset_id", "managed"))
    start, end = period_bounds(filters.tenant, filters.values["from"], filters.values["to"])
    carried = bool(filters.values["children"] or not root)
    known_at = filters.values["known_at"]
    moved = moved_between(filters.tenant, found, start, end, carried=carried, known_at=known_at)
    return {account: moved[account.id] for account in found}


def _lines(
    parts: list[Totals], direction: str | None, balances: bool
) -> Iterator[tuple[str, dict[str, int]]]:
    sums = {"debit": sum(p.debits for p in parts), "credit": sum(p.credits for p in parts)}
    if direction:
        yield "Total", {direction: sums[direction]}
        return
    yield "Total", sums
    in_debit = sum(max(part.net_debit, 0) for part in parts)
    in_credit = sum(max(-part.net_debit, 0) for part in parts)
    if balances and in_debit and in_credit:  # as a trial balance adds them up
        yield "Accounts' balances", {"debit": in_debit, "credit": in_credit}
    net = in_debit - in_credit
    yield "Balance" if balances else "Net", {"debit" if net >= 0 else "credit": abs(net)}
