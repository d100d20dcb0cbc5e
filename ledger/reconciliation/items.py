"""An account's lines and entries, as matching and the report read them."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any, NamedTuple
from uuid import UUID

from django.db import connection
from django.db.models import Min

from ledger import clock
from ledger.database import sql
from ledger.models import Account, Statement
from ledger.posting import collector
from ledger.reconciliation.matching import Flag, Item

EVER = date(3000, 1, 1)

SIGNED = "CASE e.direction WHEN 'debit' THEN e.amount ELSE -e.amount END"
_CLEARED = """
    LEFT JOIN ledger_matchitem i ON i.{}_id = {}.id LEFT JOIN ledger_match x ON x.id = i.match_id
"""
_WITHDRAWN = """
    SELECT id FROM ledger_statement WHERE account_id = %(account)s AND withdrawn_at IS NOT NULL
"""
# What was posted from withdrawn lines, and its reversals. No opening balance is taken to hold it.
_WITH_STRANDED = f"""
    WITH posted AS (
        SELECT unnest(x.posted) AS id FROM ({_WITHDRAWN}) s,
            LATERAL (SELECT id FROM ledger_statementline WHERE statement_id = s.id OFFSET 0) l,
            LATERAL (SELECT posted FROM ledger_match WHERE posted_from_id = l.id OFFSET 0) x
    ), stranded AS (
        SELECT id FROM posted UNION SELECT r.id FROM posted p,
            LATERAL (SELECT id FROM ledger_entry WHERE reversal_of_id = p.id OFFSET 0) r
    )
"""
_OLDER_STRANDED = """
    FROM stranded s, LATERAL (SELECT * FROM ledger_entry WHERE id = s.id OFFSET 0) e,
        LATERAL (SELECT * FROM ledger_movement WHERE id = e.movement_id OFFSET 0) m
    WHERE e.effective_at < %(opens)s
        AND NOT EXISTS (SELECT FROM ledger_matchitem WHERE entry_id = e.id OFFSET 0)
"""
# The bank has had the original if that is matched, or else is counted in the opening balance.
_FLAG = f"""
    CASE WHEN e.reversal_of_id IS NOT NULL AND (
        SELECT COALESCE(
            x.last_day <= %(day)s,
            o.effective_at < %(start)s AND o.id NOT IN (SELECT id FROM stranded)
        ) FROM ledger_entry o {_CLEARED.format("entry", "o")} WHERE o.id = e.reversal_of_id
    ) THEN '{Flag.REVERSAL}'
    WHEN e.id IN (SELECT id FROM stranded) THEN '{Flag.STRANDED}' END
"""
_WHOLLY_REVERSED = (
    "{0}.amount = (SELECT sum(amount) FROM ledger_entry WHERE reversal_of_id = {0}.id)"
)
_VOID = f"""
    {_WHOLLY_REVERSED.format("e")} OR (e.reversal_of_id IS NOT NULL AND (
        SELECT {_WHOLLY_REVERSED.format("o")}
            AND NOT EXISTS (SELECT FROM ledger_matchitem WHERE entry_id = o.id OFFSET 0)
        FROM ledger_entry o WHERE o.id = e.reversal_of_id
    ))
"""
_ENTRY = f"""
    e.id, false, m.day, {SIGNED}, m.reference, m.description, e.reversal_of_id, m.id,
    {_FLAG}, {_VOID}
"""
_LINE = """
    l.id, true AS is_line, l.day, l.amount, l.reference, l.description, NULL::uuid AS reverses,
    NULL::uuid AS movement, NULL::text AS flag, false AS void
"""
_COUNTED = f"l.account_id = %(account)s AND l.statement_id NOT IN ({_WITHDRAWN})"
_OPEN = f"""
    SELECT {_LINE} FROM ledger_statementline l {_CLEARED.format("line", "l")}
    WHERE {_COUNTED} AND l.day <= %(day)s AND (x.id IS NULL OR x.last_day > %(day)s)
    UNION ALL
    SELECT {_ENTRY}
    FROM ledger_entry e JOIN ledger_movement m ON m.id = e.movement_id
    {_CLEARED.format("entry", "e")}
    WHERE e.account_id = %(account)s AND e.effective_at >= %(opens)s AND e.effective_at < %(closes)s
        AND (x.id IS NULL OR x.last_day > %(day)s)
    UNION ALL
    SELECT {_ENTRY}
    FROM ledger_match x JOIN ledger_matchitem i ON i.match_id = x.id
    JOIN ledger_entry e ON e.id = i.entry_id JOIN ledger_movement m ON m.id = e.movement_id
    WHERE x.account_id = %(account)s AND x.last_day > %(day)s AND e.effective_at < %(opens)s
        AND %(opens)s < %(closes)s
    UNION ALL
    SELECT {_ENTRY} {_OLDER_STRANDED}
"""
_PAGE = f"""{_WITH_STRANDED}
    SELECT * FROM ({_OPEN}) item WHERE (NOT is_line, day, id) > (%(side)s, %(after)s, %(id)s)
    ORDER BY NOT is_line, day, id LIMIT %(limit)s
"""
_TOTALS = f"""{_WITH_STRANDED}
    SELECT is_line, flag, count(*), sum(amount) FROM ({_OPEN}) item GROUP BY 1, 2
"""
_OLDER_APART = f"""{_WITH_STRANDED}
    SELECT (
        SELECT COALESCE(sum({SIGNED}), 0)
        FROM ledger_entry e JOIN ledger_matchitem i ON i.entry_id = e.id
        WHERE e.account_id = %(account)s AND e.effective_at < %(opens)s
    ) + (SELECT COALESCE(sum({SIGNED}), 0) {_OLDER_STRANDED})
"""
_BY_ID = f"""{_WITH_STRANDED}
    SELECT {_LINE} FROM ledger_statementline l WHERE {_COUNTED} AND l.id = ANY(%(ids)s::uuid[])
    UNION ALL
    SELECT {_ENTRY} FROM ledger_entry e JOIN ledger_movement m ON m.id = e.movement_id
    WHERE e.account_id = %(account)s AND e.id = ANY(%(ids)s::uuid[])
"""
Place = tuple[bool, date, UUID]  # whether it is an entry, its day and its id


class OpenTotal(NamedTuple):
    is_line: bool
    flag: str | None
    items: int
    amount: int


def start_of(account: Account) -> date | None:
    statements = Statement.counted().filter(account=account)
    first: date | None = statements.aggregate(day=Min("first_day"))["day"]
    return first


def open_items(
    account: Account,
    since: date | None,
    day: date = EVER,
    after: Place | None = None,
    limit: int = 0,
) -> list[Item]:
    """Lines and then entries, the oldest first, that were not matched by the end of `day`.

    Entries from before `since`, or all if it is None, are left out unless they are stranded.
    """
    place = dict(zip(("side", "after", "id"), after or (False, date.min, UUID(int=0)), strict=True))
    params = _params(account, start_of(account), since, day)
    return _items(_PAGE, params | place | {"limit": limit or None})


def items_by_id(account: Account, ids: Sequence[UUID]) -> list[Item]:
    params = _params(account, start_of(account), None, EVER)
    return _items(_BY_ID, params | {"ids": sql.id_array(ids)})


def open_totals(account: Account, start: date | None, day: date) -> list[OpenTotal]:
    rows = _rows(_TOTALS, _params(account, start, start, day))
    return [OpenTotal(is_line, flag, count, int(total)) for is_line, flag, count, total in rows]


def older_apart(account: Account, start: date) -> int:
    """The sum of the entries from before `start` that the bank's opening balance does not hold."""
    return int(_rows(_OLDER_APART, _params(account, start, start, EVER))[0][0])


def _params(account: Account, start: date | None, since: date | None, day: date) -> dict[str, Any]:
    zone = account.tenant.zone
    closes = clock.day_end(day, zone)
    return {
        "account": account.id,
        "day": day,
        "start": clock.day_start(start, zone) if start and start <= day else None,
        "opens": clock.day_start(since, zone) if since else closes,
        "closes": closes,
    }


def _rows(statement: str, params: dict[str, Any]) -> list[Any]:
    with connection.cursor() as cursor:  # Not prepared: the plan must suit the account's size.
        cursor.execute(statement, params)
        return list(cursor.fetchall())


def _items(statement: str, params: dict[str, Any]) -> list[Item]:
    share = cache(lambda value: value)  # Days and descriptions repeat; one copy saves memory.
    with connection.cursor() as cursor, collector.paused():
        cursor.execute(statement, params)
        return [
            Item(
                key,
                is_line,
                share(day),
                int(amount),
                reference or "",
                share(text),
                undoes,
                movement,
                flag=flag and Flag(flag),
                void=bool(void),
            )
            for key, is_line, day, amount, reference, text, undoes, movement, flag, void in cursor
        ]
