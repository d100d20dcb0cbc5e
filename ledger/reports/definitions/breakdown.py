"""Income and expenses by the values of one metadata key, such as a department or a project."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from django.db.models import Case, F, Q, QuerySet, Sum, When

from ledger import metadata, validation
from ledger.errors import InvalidRequest
from ledger.models import IN_CHART, Account, Asset, Direction, Entry, Tenant
from ledger.reading.dimensions import entry_value
from ledger.reports.definitions.basis import EARNINGS
from ledger.reports.parameters import ACCOUNTS, BOOK, ONE_ASSET, RANGE, Parameter, Query
from ledger.reports.report import Report
from ledger.reports.tables import (
    ASSET,
    LINE,
    Column,
    Kind,
    Layout,
    Result,
    Role,
    Row,
    Shown,
    Table,
    entries_link,
    figure,
)

MOST_ROWS = 10_000
_FIGURES = ("debits", "credits", "net")


def _key(tenant: Tenant, text: str, name: str) -> str:
    validation.check_text(text, name, validation.MAX_LABEL)
    return text


BY = Parameter(
    "by",
    "Metadata key",
    "Such as `department`. An entry counts under its own value, or else its movement's.",
    _key,
    required=True,
)
LAYOUT = Layout(
    [
        LINE,
        Column("account", "Account", Kind.ACCOUNT),
        Column("name", "Name", shown=Shown.DATA),
        Column("value", "Value", shown=Shown.DATA | Shown.TOTALS, nullable=True),
        ASSET,
        figure("debits", "Debits", blank_zero=True),
        figure("credits", "Credits", blank_zero=True),
        figure("net", "Credits less debits"),
    ]
)


def build(query: Query) -> Result:
    key, accounts = query.all(BY)[0], _accounts(query)
    by_asset = defaultdict(list)
    for value, account, debits, credits in _sums(query, key, accounts):
        by_asset[accounts[account].asset].append(
            _row(query, key, value, accounts[account], debits or 0, credits or 0)
        )
    last = "Total" if query.all(ACCOUNTS) else "Net income"
    rows: list[Row] = []
    for asset, details in sorted(by_asset.items(), key=lambda each: each[0].code):
        rows += _sections(key, asset, details)
        rows.append(_total(details, asset, "total", None, Role.TOTAL, last))
    return Result([Table(LAYOUT, rows)])


def _accounts(query: Query) -> dict[Any, Account]:
    """Wallets' and members' accounts count in their parents, as on the statements."""
    chart = Account.objects.filter(tenant=query.tenant, book=query.book).select_related("asset")
    if asset := query.get(ONE_ASSET):
        chart = chart.filter(asset=asset)
    if not (level := query.all(ACCOUNTS)):
        return chart.filter(IN_CHART, type__in=EARNINGS).in_bulk()
    found: dict[Any, Account] = {}
    while level:
        found |= {account.id: account for account in level}
        level = list(chart.filter(IN_CHART, parent__in=level))
    return found


def _sums(query: Query, key: str, accounts: dict[Any, Account]) -> Sequence[tuple[Any, ...]]:
    zone, period = query.tenant.zone, query.period
    entries: QuerySet[Any] = Entry.objects.filter(
        effective_at__gte=period.opens(zone), effective_at__lt=period.closes(zone)
    )
    counted_in: Any = F("account")
    if carriers := [each.id for each in accounts.values() if each.managed]:
        own = Q(account__any=[*accounts])
        counted_in = Case(When(own, then="account"), default="account__parent")
        family = Account.objects.filter(Q(id__any=[*accounts]) | Q(parent__any=carriers))
        entries = entries.filter(account__in=family)
    else:
        entries = entries.filter(account__any=[*accounts])
    sides = {f"{side}s": Sum("amount", filter=Q(direction=side)) for side in Direction.values}
    groups = entries.values(value=entry_value(key), counted_in=counted_in).annotate(**sides)
    found = list(groups.values_list("value", "counted_in", *sides)[: MOST_ROWS + 1])
    if len(found) > MOST_ROWS:
        raise InvalidRequest.at(
            BY.name, f"gives over {MOST_ROWS:,} rows. Choose a shorter period or fewer accounts."
        )
    return found


def _row(
    query: Query, key: str, value: str | None, account: Account, debits: int, credits: int
) -> Row:
    values = {"value": value, "account": account.code, "name": account.name}
    figures = dict(zip(_FIGURES, (debits, credits, credits - debits), strict=True))
    row = Row({**values, **figures}, account.asset)
    if value is not None:
        link = entries_link(
            *query.period,
            account=account.code,
            children="on" if account.managed else None,
            metadata=metadata.show({key: value}),
        )
        row.links = {f"{side}s": link.narrowed(direction=side) for side in Direction.values}
        row.links["net"] = link
    return row


def _sections(key: str, asset: Asset, rows: list[Row]) -> Iterator[Row]:
    def place(row: Row) -> tuple[bool, str, str]:
        return row.values["value"] is None, row.values["value"] or "", row.values["account"]

    for value, group in groupby(sorted(rows, key=place), lambda row: row.values["value"]):
        details, name = list(group), f"No {key}" if value is None else value
        yield Row({}, asset, role=Role.HEADING, label=name or "(empty)")
        yield from details
        yield _total(details, asset, "value", value, Role.SUBTOTAL, f"Total: {name}")


def _total(
    rows: list[Row], asset: Asset, line: str, value: str | None, role: Role, label: str
) -> Row:
    sums = {name: sum(row.values[name] for row in rows) for name in _FIGURES}
    return Row({"line": line, "value": value, **sums}, asset, role=role, label=label)


BREAKDOWN = Report(
    name="breakdown",
    title="Breakdown",
    summary="Income and expenses by department, project or any other key of their metadata.",
    parameters=[
        BY,
        *RANGE,
        replace(ACCOUNTS, help="These and those under them, in place of income and expenses."),
        BOOK,
        ONE_ASSET,
    ],
    layouts=[LAYOUT],
    build=build,
    preset="this-month",
    empty="There was no income or expense in this period.",
)
