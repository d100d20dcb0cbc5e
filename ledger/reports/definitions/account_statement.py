"""One account's entries by effective time and sequence, with the running balance in that order.

The cursor carries the balance, the totals and the account's version. So a late page costs no more
than the first, and all pages show the account as it was when the first was read.
"""

from datetime import datetime
from typing import Any, NamedTuple

from ledger.database import sql
from ledger.ids import show_id
from ledger.models import Account, Balance
from ledger.reading.activity import Flow, flows
from ledger.reading.periods import DAY
from ledger.reports.cursors import make_cursor, read_cursor
from ledger.reports.parameters import ACCOUNT, PAGING, RANGE, Query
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

NAME = "account-statement"
LAYOUT = Layout(
    [
        LINE,
        Column("effective_at", "Effective", Kind.INSTANT),
        Column("description", "Description"),
        Column("reference", "Reference", nullable=True),
        ASSET,
        figure("debit", "Debit", blank_zero=True),
        figure("credit", "Credit", blank_zero=True),
        figure("balance", "Balance"),
        Column("recorded_at", "Recorded", Kind.INSTANT, Shown.DATA),
        Column("sequence", "Sequence", Kind.COUNT, Shown.DATA),
        Column("entry", "Entry", shown=Shown.DATA),
        Column("movement", "Movement", shown=Shown.DATA),
    ]
)
_PAGE = """
    SELECT e.id, e.movement_id, e.effective_at, e.recorded_at, e.sequence, e.direction, e.amount,
        concat_ws(' · ', NULLIF(m.description, ''), e.description), m.reference
    FROM (
        SELECT * FROM ledger_entry
        WHERE account_id = %(account)s AND (effective_at, sequence) > (%(after)s, %(sequence)s)
            -- The addition keeps the planner off the index by sequence, whose order is no use here.
            AND effective_at < %(closes)s AND sequence + 0 <= %(version)s
        ORDER BY effective_at, sequence LIMIT %(limit)s
    ) e,
    LATERAL (SELECT * FROM ledger_movement WHERE id = e.movement_id OFFSET 0) m
    ORDER BY e.effective_at, e.sequence
"""


class _Place(NamedTuple):
    after: str
    sequence: int
    balance: int
    version: int
    whole: tuple[int, int, int, int]


def build(query: Query) -> Result:
    (account,) = query.all(ACCOUNT)
    resumed = read_cursor(query, NAME)
    place = _Place(*resumed) if resumed else _start(query, account)
    params = {
        "account": account.id,
        "after": datetime.fromisoformat(place.after),
        "sequence": place.sequence,
        "closes": query.period.closes(query.tenant.zone),
        "version": place.version,
        "limit": query.limit + 1,
    }
    found = sql.run(_PAGE, params)
    balance, lines = place.balance, []
    for entry in found[: query.limit]:
        lines.append(_line(account, balance, *entry))
        balance = lines[-1].values["balance"]

    opening, closing = _ends(query, account, Flow(*place.whole))
    result = Result([Table(LAYOUT, [opening, *lines, closing], paged=True)])
    rows = result.tables[0].rows
    if resumed:
        opening.on_page = False
        rows.insert(1, _carried(account, place.balance, "Brought forward"))
    if len(found) > query.limit:
        last = lines[-1].values
        after = last["effective_at"].isoformat()
        place = place._replace(after=after, sequence=last["sequence"], balance=balance)
        result.next_cursor = make_cursor(query, NAME, place)
        rows.insert(-1, _carried(account, balance, "Carried forward"))
    if account.children.exists():
        result.notes.append(
            f"These are the entries of {account} itself. Those of the accounts under it are in "
            "their own statements, and in its daily balances."
        )
    return result


def _start(query: Query, account: Account) -> _Place:
    whole = flows(query.tenant, [account], query.period, carried=False)[account.id]
    version = Balance.objects.values_list("version", flat=True).get(account=account)
    opens = query.period.opens(query.tenant.zone)
    return _Place(opens.isoformat(), 0, whole.opening, version, whole)


def _line(account: Account, before: int, *entry: Any) -> Row:
    key, movement, effective_at, recorded_at, sequence, side, amount, description, reference = entry
    sides = {"debit": 0, "credit": 0, side: int(amount)}
    link = DrillDown("admin:ledger_movement_change", (show_id("mov", movement),))
    return Row(
        {
            "effective_at": effective_at,
            "description": description,
            "reference": reference,
            **sides,
            "balance": before + account.sign * (sides["debit"] - sides["credit"]),
            "recorded_at": recorded_at,
            "sequence": sequence,
            "entry": show_id("ent", key),
            "movement": show_id("mov", movement),
        },
        account.asset,
        dict.fromkeys(("description", side), link),
    )


def _carried(account: Account, balance: int, label: str) -> Row:
    return Row({"balance": balance}, account.asset, role=Role.CARRIED, label=label)


def _ends(query: Query, account: Account, whole: Flow) -> tuple[Row, Row]:
    start, end = query.period
    before = entries_link(None, start if isinstance(start, datetime) else start - DAY)
    during = entries_link(start, end, account=account.code)
    opening = Row(
        {"line": "opening", "debit": 0, "credit": 0, "balance": whole.opening},
        account.asset,
        {"balance": before.narrowed(account=account.code)},
        Role.OPENING,
        "Opening balance",
    )
    closing = Row(
        {
            "line": "closing",
            "debit": whole.debits,
            "credit": whole.credits,
            "balance": whole.closing,
        },
        account.asset,
        {
            "debit": during.narrowed(direction="debit"),
            "credit": during.narrowed(direction="credit"),
            "balance": entries_link(None, end, account=account.code),
        },
        Role.TOTAL,
        "Totals and closing",
    )
    return opening, closing


ACCOUNT_STATEMENT = Report(
    name=NAME,
    title="Account statement",
    summary="One account's entries in order of effect, with a running balance.",
    parameters=[ACCOUNT, *RANGE, *PAGING],
    layouts=[LAYOUT],
    build=build,
    preset="this-month",
)
