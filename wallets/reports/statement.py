"""One wallet's lines in one asset, between its opening and closing balances.

The cursor carries the totals and the last line's number, so that all pages show the wallet as it
was when the first was read.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from django.db.models import OuterRef, Subquery

from ledger.database import sql
from ledger.reading.activity import Flow, flows
from ledger.reports.cursors import make_cursor, read_cursor
from ledger.reports.files.sheets import report_sheets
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
from wallets.models import BUCKETS, Line, Purse, Wallet
from wallets.reports.wording import RELATED, in_words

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
        Column("summary", "What", shown=Shown.PAGE),
        Column("details", "Details", shown=Shown.PAGE),
        Column("entry_type", "Type", shown=Shown.DATA),
        Column("description", "Description", shown=Shown.DATA),
        Column("related_wallet", "Other wallet", shown=Shown.DATA, nullable=True),
        Column("reference", "Reference", shown=Shown.DATA, nullable=True),
        ASSET,
        Column("amount", "Amount", Kind.MONEY, Shown.DATA),
        Column("gross", "Gross", Kind.MONEY, Shown.PAGE),
        Column("fee", "Fee", Kind.MONEY, Shown.PAGE, blank_zero=True),
        figure("debit", "Out", blank_zero=True),
        figure("credit", "In", blank_zero=True),
        figure("balance", "Available"),
        Column("sequence", "Sequence", Kind.COUNT, Shown.DATA),
        Column("transaction", "Transaction", shown=Shown.DATA),
        # A file's newer columns come last, since programs may read the others by position.
        Column("transaction_type", "Transaction type", shown=Shown.DATA),
        Column("summary", "What", shown=Shown.DATA),
        Column("counterparty", "Counterparty", shown=Shown.DATA, nullable=True),
        Column("reason", "Reason", shown=Shown.DATA, nullable=True),
        Column("gross", "Gross", Kind.MONEY, Shown.DATA),
        Column("fee", "Fee", Kind.MONEY, Shown.DATA),
        Column("debt_after", "Owed", Kind.MONEY, Shown.DATA),
    ]
)
_BALANCE_NAMES = dict(zip(BUCKETS, ["Available", "On hold", "In transit", "Owed"], strict=True))
BALANCES = Layout(
    [
        Column("kind", "Balance", labels=_BALANCE_NAMES),
        ASSET,
        Column("opening", "Opening", Kind.MONEY),
        Column("closing", "Closing", Kind.MONEY),
    ],
    key="balances",
    totals_key=None,
    title="Balances",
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
    ends: Sequence[tuple[int, int]] = ()  # each bucket's opening and closing; older cursors lack it


def build(query: Query) -> Result:
    (wallet,) = query.all(WALLET)
    # A refused operation makes a purse too, but no line.
    lines_of = Line.objects.filter(purse=OuterRef("id")).order_by("effective_at", "number")
    began = wallet.purses.annotate(began=Subquery(lines_of.values("number")[:1]))
    purses = list(began.select_related("asset", *BUCKETS).order_by("began", "id"))
    purse = next((each for each in purses if query.get(HELD) in (None, each.asset)), None)
    others = ", ".join(each.asset.code for each in purses if each != purse and each.began)
    notes = [f"{wallet} has a separate statement for {others}."] if others else []
    if purse is None:
        return Result([Table(BALANCES, []), Table(LAYOUT, [], paged=True)], notes=notes)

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
    lines = _lines(numbers[: query.limit])
    opening, closing = _ends(query, purse, Flow(*place.whole))
    rows = [opening, *lines, closing]
    table = Table(LAYOUT, rows, paged=True, off_page=["gross", "fee"])
    if any(line.values["fee"] for line in lines):
        table.off_page, table.headings = [], {"debit": "Net out", "credit": "Net in"}
    ends = place.ends or _start(query, purse).ends
    opening.values["debt_after"], closing.values["debt_after"] = ends[BUCKETS.index("debt")]
    result = Result([_balances(purse, ends), table], notes=notes)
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
    accounts = [getattr(purse, bucket) for bucket in BUCKETS]
    moved = flows(query.tenant, accounts, query.period, carried=False)
    ends = [(moved[each.id].opening, moved[each.id].closing) for each in accounts]
    lines = Line.objects.filter(purse=purse).order_by("effective_at", "number")
    last = lines.values_list("number", flat=True).last() or 0
    opens = query.period.opens(query.tenant.zone).isoformat()
    return _Place(opens, 0, last, moved[purse.available_id], ends)


def _lines(numbers: list[int]) -> list[Row]:
    found = Line.objects.select_related(*RELATED).in_bulk(numbers)
    return [_line(found[number]) for number in numbers]


def _balances(purse: Purse, ends: Sequence[tuple[int, int]]) -> Table:
    rows = [
        Row({"kind": kind, "opening": opening, "closing": closing}, purse.asset)
        for kind, (opening, closing) in zip(BUCKETS, ends, strict=True)
    ]
    return Table(BALANCES, rows)


def _line(line: Line) -> Row:
    # Not the amount, of which a chargeback may leave a part as debt.
    change, made_by = line.balance_after - line.balance_before, line.transaction
    own = ("effective_at", "entry_type", "amount", "sequence", "balance_before", "debt_after")
    values = {name: getattr(line, name) for name in own} | {
        "related_wallet": line.related_wallet.code if line.related_wallet else None,
        "description": made_by.description,
        "reference": made_by.reference,
        "transaction": made_by.public_id,
        "debit": max(-change, 0),
        "credit": max(change, 0),
        "balance": line.balance_after,
    }
    link = DrillDown("admin:wallets_transaction_change", (made_by.public_id,))
    links = dict.fromkeys(("summary", "debit", "credit"), link)
    return Row(values | in_words(line), line.asset, links)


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


def _pdf(query: Query, note: str) -> bytes:
    from wallets.reports.statement_pdf import draw  # Its library is slow to load.

    (wallet,) = query.all(WALLET)
    return draw(query, wallet, report_sheets(WALLET_STATEMENT, query), note)


WALLET_STATEMENT = Report(
    name=NAME,
    title="Wallet statement",
    summary="One wallet's lines in one asset, between its opening and closing balances.",
    parameters=[WALLET, HELD, *RANGE, *PAGING],
    layouts=[LAYOUT, BALANCES],
    pdf=_pdf,
    build=build,
    preset="this-month",
    empty="This wallet has never held money of that kind.",
)


REPORTS = [WALLET_STATEMENT]
