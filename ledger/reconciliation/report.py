"""The reconciliation report: from the bank's balance, through what is open, to the ledger's."""

from dataclasses import replace
from datetime import date
from uuid import UUID

from ledger.ids import show_id
from ledger.models import Account
from ledger.reading.periods import day_of
from ledger.reconciliation.items import open_items
from ledger.reconciliation.matching import Item
from ledger.reconciliation.standing import Standing, reconciled_accounts, standing
from ledger.reports import parameters
from ledger.reports.cursors import make_cursor, read_cursor
from ledger.reports.parameters import MOMENT, PAGING, Query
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
)

NAME = "bank-reconciliation"
ACCOUNT = replace(
    parameters.ACCOUNT,
    help="Its code or id. By default the first that has a statement.",
    choices=lambda tenant: reconciled_accounts(tenant).values_list("code", "name"),
    required=False,
)
LAYOUT = Layout(
    [
        LINE,
        Column("description", "Item"),
        Column("side", "Open in", shown=Shown.DATA),
        Column("day", "Date", Kind.DAY, nullable=True),
        ASSET,
        figure("amount", "Amount"),
        Column("age", "Days open", Kind.COUNT, nullable=True),
        Column("reference", "Reference", nullable=True),
        Column("id", "Id", shown=Shown.DATA, nullable=True),
        Column("flag", "Flag", shown=Shown.DATA, nullable=True),
        Column("note", "Note", shown=Shown.PAGE, nullable=True),
    ]
)
_HEADINGS = {
    True: "Less: at the bank, not in the ledger",
    False: "Add: in the ledger, not at the bank",
}


def build(query: Query) -> Result:
    account = query.get(ACCOUNT) or reconciled_accounts(query.tenant).first()
    if account is None:
        return Result([Table(LAYOUT, [])])
    query.given[ACCOUNT.name] = [account]
    day = day_of(query.period.end, query.tenant.zone)
    now, resumed = standing(account, day), read_cursor(query, NAME)
    after = (resumed[0], date.fromisoformat(resumed[1]), UUID(resumed[2])) if resumed else None
    found = open_items(account, now.start, day, after, query.limit + 1)
    items = found[: query.limit]

    def total(line: str, label: str, amount: int, role: Role = Role.SUBTOTAL) -> Row:
        return Row({"line": line, "amount": amount}, account.asset, role=role, label=label)

    rows = [total("bank", "Balance at the bank", now.bank, Role.OPENING)]
    for is_line, heading in _HEADINGS.items():
        if side := [_item(account, item, day) for item in items if item.is_line == is_line]:
            rows += [Row({}, account.asset, role=Role.HEADING, label=heading), *side]
    result = Result([Table(LAYOUT, rows, paged=True)], notes=_notes(now))
    if len(found) > query.limit:
        place = not items[-1].is_line, str(items[-1].day), str(items[-1].id)
        result.next_cursor = make_cursor(query, NAME, place)
    elif rest := _rest(account, now):
        rows += [Row({}, account.asset, role=Role.HEADING, label="Not explained"), *rest]
    ledger = total("ledger", "Balance in the ledger", now.ledger, Role.TOTAL)
    ledger.links["amount"] = entries_link(None, day, account=account.code)
    rows += [
        total("open_lines", "Open at the bank", -now.lines),
        total("open_entries", "Open in the ledger", now.entries),
        ledger,
        total("difference", "Difference, allowing for open entries", now.difference, Role.TOTAL),
    ]
    return result


def _item(account: Account, item: Item, day: date) -> Row:
    values = {
        "description": item.description,
        "side": "bank" if item.is_line else "ledger",
        "day": item.day,
        "reference": item.reference or None,
        "age": (day - item.day).days,
        "amount": -item.amount if item.is_line else item.amount,
        "id": show_id("stl" if item.is_line else "ent", item.id),
        "flag": item.flag and item.flag.value,
        "note": item.flag and item.flag.label,
    }
    link = DrillDown("admin:reconcile", (account.public_id,))
    if item.movement:
        link = DrillDown("admin:ledger_movement_change", (show_id("mov", item.movement),))
    return Row(values, account.asset, {"description": link})


def _rest(account: Account, now: Standing) -> list[Row]:
    opening = "The opening balances differ" if now.start else "Not covered by any statement"
    return [
        Row({"description": text, "side": side, "amount": amount}, account.asset)
        for text, side, amount in [
            (opening, "opening", now.brought_forward),
            ("A gap between statements", "gap", now.unexplained),
        ]
        if amount
    ]


def _notes(now: Standing) -> list[str]:
    return ["All agree." if now.reconciled else " ".join(["Not reconciled.", *now.faults])]


RECONCILIATION = Report(
    name=NAME,
    title="Bank reconciliation",
    summary="From the bank's balance, through the open items on each side, to the ledger's.",
    parameters=[ACCOUNT, *MOMENT, *PAGING],
    layouts=[LAYOUT],
    build=build,
    empty="No bank statement has been imported yet.",
)


REPORTS = [RECONCILIATION]
