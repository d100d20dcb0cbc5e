"""An account's lines and entries, as matching and the report read them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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
    FROM stranded s, LATERAL (SELECT * FROM ledger_entry WHERE id = s.id OFFSET 0) e
    WHERE e.effective_at < %(opens)s
        AND NOT EXISTS (SELECT FROM ledger_matchitem WHERE entry_id = e.id OFFSET 0)
"""
# The bank has had the original if that is matched, or else is counted in the opening balance.
_FLAG = f"""
    CASE WHEN e.reversal_of_id IS NOT NULL AND (
        SELECT COALESCE(
            x.last_day <= %(day)s,
            o.effective_at < %(start)s AND o.id NOT IN (SELECT id FROM stranded)
        ) FROM ledger_entry o LEFT JOIN ledger_matchitem i ON i.entry_id = o.id
        LEFT JOIN ledger_match x ON x.id = i.match_id WHERE o.id = e.reversal_of_id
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
_MATCHED = "EXISTS (SELECT FROM ledger_matchitem WHERE {}_id = {}.id {})"
_LISTED = """
    unnest(%(entries)s::uuid[]) k, LATERAL (SELECT * FROM ledger_entry WHERE id = k OFFSET 0) e
"""
_ENTRY_COLUMNS = "e.id, e.movement_id, e.direction, e.amount, e.reversal_of_id"
_WITHIN = "e.effective_at >= %(opens)s AND e.effective_at < %(closes)s"
_MATCHED_LATER = """(
    SELECT i.* FROM ledger_match x,
        LATERAL (SELECT * FROM ledger_matchitem WHERE match_id = x.id OFFSET 0) i
    WHERE x.account_id = %(account)s AND x.last_day > %(day)s
) i"""


class _Search(NamedTuple):
    """One way to find an account's unmatched items, and the matched entries before `opens`."""

    lines: str
    entries: str
    older_matched: str


_IN_HISTORY = _Search(
    lines=f"SELECT * FROM ledger_statementline l WHERE NOT {_MATCHED.format('line', 'l', '')}",
    entries=f"""
        SELECT {_ENTRY_COLUMNS} FROM ledger_entry e
        WHERE account_id = %(account)s AND {_WITHIN} AND NOT {_MATCHED.format("entry", "e", "")}
    """,
    older_matched=f"""ledger_entry e WHERE account_id = %(account)s
        AND effective_at < %(opens)s AND {_MATCHED.format("entry", "e", "")}
    """,
)
# It lists no open entry that is newer than itself, or older than the first statement.
_IN_SHORTLIST = _Search(
    lines=f"""
        SELECT l.* FROM unnest(%(lines)s::uuid[]) k,
            LATERAL (SELECT * FROM ledger_statementline WHERE id = k OFFSET 0) l
        WHERE NOT {_MATCHED.format("line", "l", "OFFSET 0")}
    """,
    entries=f"""
        SELECT {_ENTRY_COLUMNS} FROM (
            SELECT e.*, true AS late FROM {_LISTED} WHERE sequence <= %(version)s
            UNION ALL (
                SELECT *, true FROM ledger_entry
                WHERE account_id = %(account)s AND sequence > %(version)s
            ) UNION ALL (
                SELECT *, false FROM ledger_entry e WHERE %(opens)s < %(first)s
                    AND account_id = %(account)s AND {_WITHIN} AND effective_at < %(first)s
            ) OFFSET 0
        ) e
        WHERE late = (effective_at >= %(first)s) AND {_WITHIN}
            AND NOT {_MATCHED.format("entry", "e", "OFFSET 0")}
    """,
    older_matched=f"""{_LISTED}
        WHERE effective_at < %(opens)s AND {_MATCHED.format("entry", "e", "OFFSET 0")}
    """,
)
# These take the parts of a `_Search`.
_OPEN = f"""
    SELECT {_LINE} FROM (
        {{lines}} UNION ALL SELECT l.* FROM {_MATCHED_LATER},
            LATERAL (SELECT * FROM ledger_statementline WHERE id = i.line_id OFFSET 0) l
    ) l WHERE {_COUNTED} AND l.day <= %(day)s
    UNION ALL
    SELECT {_ENTRY} FROM (
        {{entries}} UNION ALL SELECT {_ENTRY_COLUMNS} FROM {_MATCHED_LATER},
            LATERAL (SELECT * FROM ledger_entry WHERE id = i.entry_id OFFSET 0) e
        WHERE effective_at < %(closes)s AND %(opens)s < %(closes)s
        UNION ALL SELECT {_ENTRY_COLUMNS} {_OLDER_STRANDED}
    ) e, LATERAL (SELECT * FROM ledger_movement WHERE id = e.movement_id OFFSET 0) m
"""
_PAGE = f"""{_WITH_STRANDED}
    SELECT * FROM ({_OPEN}) item WHERE (NOT is_line, day, id) > (%(side)s, %(after)s, %(id)s)
    ORDER BY NOT is_line, day, id LIMIT %(limit)s
"""
_TOTALS = f"""{_WITH_STRANDED}
    SELECT is_line, flag, count(*), sum(amount) FROM ({_OPEN}) item GROUP BY 1, 2
"""
_OLDER_APART = f"""{_WITH_STRANDED}
    SELECT (SELECT COALESCE(sum({SIGNED}), 0) FROM {{older_matched}})
        + (SELECT COALESCE(sum({SIGNED}), 0) {_OLDER_STRANDED})
"""
_LISTABLE = f"""
    SELECT (SELECT version FROM ledger_balance WHERE account_id = %(account)s),
        ARRAY(SELECT id FROM ({{lines}}) l WHERE {_COUNTED}),
        ARRAY(SELECT id FROM ({{entries}}) e UNION ALL SELECT e.id FROM {{older_matched}})
"""
_SHORTLIST = """
    SELECT version, ARRAY(SELECT DISTINCT unnest(lines))::text,
        ARRAY(SELECT DISTINCT unnest(entries))::text
    FROM ledger_shortlist WHERE account_id = %(account)s AND since = %(first_day)s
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


def listable(account: Account, start: date) -> tuple[int, list[UUID], list[UUID]]:
    """The `version`, `lines` and `entries` of a shortlist that was made now."""
    version, lines, entries = _rows(_LISTABLE, _params(account, start, start, EVER))[0]
    return version, lines, entries


def _params(account: Account, start: date | None, since: date | None, day: date) -> dict[str, Any]:
    zone = account.tenant.zone
    closes = clock.day_end(day, zone)
    return {
        "account": account.id,
        "day": day,
        "first_day": start,
        "first": clock.day_start(start, zone) if start else closes,
        "start": clock.day_start(start, zone) if start and start <= day else None,
        "opens": clock.day_start(since, zone) if since else closes,
        "closes": closes,
    }


@contextmanager
def _read(statement: str, params: dict[str, Any]) -> Iterator[Any]:
    """By the shortlist, unless the first statement has changed since that was made."""
    search = _IN_HISTORY
    for row in sql.run(_SHORTLIST, params) if statement is not _BY_ID else ():
        listed = dict(zip(("version", "lines", "entries"), row, strict=True))
        search, params = _IN_SHORTLIST, params | listed
    with connection.cursor() as cursor:  # Not prepared: the plan must suit the account's size.
        cursor.execute(statement.format(**search._asdict()), params)
        yield cursor


def _rows(statement: str, params: dict[str, Any]) -> list[Any]:
    with _read(statement, params) as cursor:
        return list(cursor.fetchall())


def _items(statement: str, params: dict[str, Any]) -> list[Item]:
    share = cache(lambda value: value)  # Days and descriptions repeat; one copy saves memory.
    with collector.paused(), _read(statement, params) as cursor:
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
