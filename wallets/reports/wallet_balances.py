"""Each wallet's balances at a moment, a page at a time in the order of their codes."""

from collections.abc import Iterator
from datetime import date
from uuid import UUID

from django.db.models import Q

from ledger.ids import show_id
from ledger.models import Asset
from ledger.reports.cursors import make_cursor, read_cursor
from ledger.reports.parameters import MOMENT, ONE_ASSET, PAGING, Query, one_of
from ledger.reports.report import Report
from ledger.reports.tables import (
    ASSET,
    LINE,
    Column,
    DrillDown,
    Kind,
    Layout,
    Result,
    Role,
    Row,
    Shown,
    Table,
    entries_link,
    figure,
    report_link,
)
from wallets.accounts import system_code
from wallets.funds.balances import bucket_balances, used_by
from wallets.funds.position import OWED_BUCKETS, by_asset, operators_accounts, system_totals
from wallets.models import BUCKETS, OwnerType, Purse
from wallets.reports.statement import NAME as STATEMENT

NAME = "wallet-balances"
OWNERS = one_of(
    "owners",
    "Owners",
    "`customers` takes in merchants, and so gives what is owed. Every wallet by default.",
    {"": "All", "customers": "Customers and merchants", "operators": "Operators"},
)
LAYOUT = Layout(
    [
        LINE,
        Column("owner", "Owner"),
        Column("owner_name", "Name"),
        Column("owner_type", "Type", shown=Shown.DATA),
        Column("wallet", "Wallet"),
        ASSET,
        *(Column(key, key.replace("_", " ").capitalize(), Kind.MONEY) for key in OWED_BUCKETS),
        figure("total", "Total"),
        figure("debt", "Debt"),
    ]
)
_COLUMNS = {
    "owner": "wallet__owner__code",
    "owner_name": "wallet__owner__name",
    "owner_type": "wallet__owner__type",
    "wallet": "wallet__code",
}


def build(query: Query) -> Result:
    tenant, at, only = query.tenant, query.period.end, query.get(ONE_ASSET)
    assets = {each.id: each for each in ([only] if only else Asset.objects.filter(tenant=tenant))}
    purses = used_by(Purse.objects.filter(wallet__tenant=tenant), tenant, at)
    if only:
        purses = purses.filter(asset=only)
    if owners := query.get(OWNERS):
        theirs = Q(wallet__owner__type=OwnerType.OPERATOR)
        purses = purses.filter(theirs if owners == "operators" else ~theirs)
    if after := read_cursor(query, NAME):
        purses = purses.filter(wallet__code__gte=after[0])
        purses = purses.exclude(wallet__code=after[0], asset__lte=UUID(after[1]))
    wanted = purses.order_by("wallet__code", "asset_id").values(
        *_COLUMNS.values(), "asset", "owner", "wallet", *BUCKETS
    )
    found = list(wanted[: query.limit + 1])
    page, rows = found[: query.limit], []
    for purse, amounts in zip(page, bucket_balances(tenant, page, at), strict=True):
        asset, code = assets[purse["asset"]], purse["wallet__code"]
        values = {key: purse[column] for key, column in _COLUMNS.items()} | amounts
        values["total"] = sum(amounts[bucket] for bucket in OWED_BUCKETS)
        links = {
            "owner": DrillDown("admin:wallets_owner_change", (show_id("own", purse["owner"]),)),
            "wallet": DrillDown("admin:wallets_wallet_change", (show_id("wal", purse["wallet"]),)),
            "available": report_link(STATEMENT, None, at, wallet=code, asset=asset.code),
        }
        for bucket in BUCKETS[1:]:
            if amounts[bucket]:
                account = system_code("wallet", code, asset, bucket)
                links[bucket] = entries_link(None, at, account=account)
        rows.append(Row(values, asset, links))
    result = Result([Table(LAYOUT, [*rows, *_totals(query, assets, at)], paged=True)])
    if len(found) > len(page):
        place = page[-1]["wallet__code"], str(page[-1]["asset"])
        result.next_cursor = make_cursor(query, NAME, place)
    return result


def _totals(query: Query, assets: dict[UUID, Asset], at: date) -> Iterator[Row]:
    tenant, sums = query.tenant, {}
    for key, name, buckets in [("total", "wallets", OWED_BUCKETS), ("debt", "debts", ["debt"])]:
        every = by_asset(tenant, system_totals(tenant, assets.values(), name), at)
        own = by_asset(tenant, operators_accounts(tenant, buckets), at)
        others = {asset: every[asset] - own[asset] for asset in every}
        choices = {None: every, "operators": {x: own[x] for x in every}, "customers": others}
        sums[key] = choices[query.get(OWNERS)]
    for asset, total in sums["total"].items():
        values = {"line": "total", "total": total, "debt": sums["debt"][asset]}
        yield Row(values, assets[asset], role=Role.TOTAL, label="Total")


WALLET_BALANCES = Report(
    name=NAME,
    title="Wallet balances",
    summary="What each owner had in each wallet, at the end of a day or at an instant.",
    parameters=[ONE_ASSET, OWNERS, *MOMENT, *PAGING],
    layouts=[LAYOUT],
    build=build,
    empty="No wallet had held money by then.",
)
