"""One wallet's lines in one asset, between its opening and closing available balance.

The cursor carries the totals and the last line's number, so that all pages show the wallet as it
was when the first was read.
"""

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from django.db.models import OuterRef, Subquery

from ledger.database import sql
from ledger.reading.activity import Flow, flows
from ledger.reports.cursors import make_cursor, read_cursor
from ledger.reports.parameters import ONE_ASSET, PAGING, RANGE, Parameter, Query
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
    figure,
)
from wallets.models import EntryType, Line, Purse, Wallet
from wallets.reports.lines import line_rows

NAME = "wallet-statement"
WALLET = Parameter(
    "wallet",
    "Wallet",
    "Its code or id.",
    lambda tenant, text, name: Wallet.find(tenant, text, field=name),
    required=True,
)
HELD = replace(
    ONE_ASSET,
    help="By default the first that the wallet held.",
    choices=lambda tenant: [
        (code, code or "Automatic")
        for code, _ in (ONE_ASSET.choices(tenant) if ONE_ASSET.choices else ())
    ],
)
LAYOUT = Layout(
    [
        LINE,
        Column("effective_at", "Effective", Kind.INSTANT),
        Column("entry_type", "Type", labels=dict(EntryType.choices)),
        Column("description", "Description"),
        Column("related_wallet", "Other wallet", shown=Shown.DATA, nullable=True),
        Column("reference", "Reference", shown=Shown.DATA, nullable=True),
        ASSET,
        Column("amount", "Amount", Kind.MONEY),
        Column("fee", "Fee", Kind.MONEY, Shown.PAGE | Shown.ROWS, blank_zero=True),
        figure("debit", "Out", blank_zero=True),
        figure("credit", "In", blank_zero=True),
        figure("balance", "Available"),
        Column("sequence", "Sequence", Kind.COUNT, Shown.DATA),
        Column("transaction", "Transaction", shown=Shown.DATA),
    ]
)
_PAGE = """
    SELECT number FROM wallets_line
    WHERE purse_id = %(purse)s AND (effective_at, number) > (%(after)s, %(number)s)
        -- The addition keeps the planner off the primary key, whose order is no use here.
        AND effective_at < %(closes)s AND number + 0 <= %(last)s
    ORDER BY effective_at, number LIMIT %(limit)s
"""


class _Place(NamedTuple):
    after: str
    number: int
    last: int
    whole: tuple[int, int, int, int]


def build(query: Query) -> Result:
    (wallet,) = query.all(WALLET)
    # A refused operation makes a purse too, but no line.
    lines_of = Line.objects.filter(purse=OuterRef("id")).order_by("effective_at", "number")
    began = wallet.purses.annotate(began=Subquery(lines_of.values("number")[:1]))
    purses = list(began.select_related("asset", "available").order_by("began", "id"))
    purse = next((each for each in purses if query.get(HELD) in (None, each.asset)), None)
    others = ", ".join(each.asset.code for each in purses if each != purse and each.began)
    notes = [f"{wallet} has a separate statement for {others}."] if others else []
    if purse is None:
        return Result([Table(LAYOUT, [], paged=True)], notes=notes)

    scope = f"{NAME}:{purse.id}"
    resumed = read_cursor(query, scope)
    place = _Place(*resumed) if resumed else _start(query, purse)
    params = {
        "purse": purse.id,
        "after": datetime.fromisoformat(place.after),
        "number": place.number,
        "closes": query.period.closes(query.tenant.zone),
        "last": place.last,
        "limit": query.limit + 1,
    }
    numbers = [number for (number,) in sql.run(_PAGE, params)]
    lines = [_line(row) for row in line_rows(numbers[: query.limit])]
    fees = _fees([n for n, x in zip(numbers, lines, strict=False) if x.values["charged"]])
    for number, line in zip(numbers, lines, strict=False):
        line.values["fee"] = fees.get(number, 0)
    opening, closing = _ends(query, purse, Flow(*place.whole))
    rows = [opening, *lines, closing]
    result = Result(
        [Table(LAYOUT, rows, paged=True, off_page=[] if any(fees.values()) else ["fee"])],
        notes=notes,
    )
    if resumed:
        opening.on_page = False
        rows.insert(1, _carried(purse, lines[0].values["balance_before"], "Brought forward"))
    if len(numbers) > query.limit:
        last = lines[-1].values
        place = place._replace(after=last["effective_at"].isoformat(), number=numbers[-2])
        result.next_cursor = make_cursor(query, scope, place)
        rows.insert(-1, _carried(purse, last["balance"], "Carried forward"))
    return result


def _start(query: Query, purse: Purse) -> _Place:
    whole = flows(query.tenant, [purse.available], query.period, carried=False)[purse.available_id]
    lines = Line.objects.filter(purse=purse).order_by("effective_at", "number")
    last = lines.values_list("number", flat=True).last() or 0
    return _Place(query.period.opens(query.tenant.zone).isoformat(), 0, last, whole)


def _fees(numbers: list[int]) -> dict[int, int]:
    """One that was returned is negative."""
    charged = Line.objects.filter(number__in=numbers)
    return {
        line.number: -line.fee if line.transaction.original_id else line.fee
        for line in charged.select_related("transaction", "wallet")
    }


def _line(row: Row) -> Row:
    values = row.values
    # Not the amount, of which a chargeback may leave a part as debt.
    change = values["balance_after"] - values["balance_before"]
    values["debit"], values["credit"] = max(-change, 0), max(change, 0)
    values["balance"] = values["balance_after"]
    link = DrillDown("admin:wallets_transaction_change", (values["transaction"],))
    row.links = dict.fromkeys(("entry_type", "amount", "debit", "credit"), link)
    return row


def _carried(purse: Purse, balance: int, label: str) -> Row:
    return Row({"balance": balance}, purse.asset, role=Role.CARRIED, label=label)


def _ends(query: Query, purse: Purse, whole: Flow) -> tuple[Row, Row]:
    start, end = query.period
    account = {"account": purse.available.code, "from": start, "to": end}
    link = DrillDown("reports:page", ("account-statement",), account)
    links = dict.fromkeys(("debit", "credit", "balance"), link)
    opening = {"line": "opening", "debit": 0, "credit": 0, "balance": whole.opening}
    closing = {"line": "closing", "debit": whole.debits, "credit": whole.credits}
    closing["balance"] = whole.closing
    return (
        Row(opening, purse.asset, links, Role.OPENING, "Opening balance"),
        Row(closing, purse.asset, links, Role.TOTAL, "Totals and closing"),
    )


WALLET_STATEMENT = Report(
    name=NAME,
    title="Wallet statement",
    summary="One wallet's lines in one asset, with what was available after each.",
    parameters=[WALLET, HELD, *RANGE, *PAGING],
    layouts=[LAYOUT],
    build=build,
    preset="this-month",
    empty="This wallet has never held money of that kind.",
)


REPORTS = [WALLET_STATEMENT]
