"""Where an account stands against its bank on a day.

Entries from before the first statement are taken to be in its opening balance. If the two opening
balances differ, that is brought forward as one item, until the entries that caused it are matched.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any
from uuid import UUID

from django.db import connection
from django.db.models import Min, QuerySet, Sum

from ledger import clock
from ledger.database import sql
from ledger.models import Account, Match, Statement, StatementLine, Tenant
from ledger.posting import collector
from ledger.reading.activity import totals_at
from ledger.reconciliation.intraday import balance_after, day_balances, with_balances
from ledger.reconciliation.matching import Item

DAY = timedelta(days=1)
EVER = date(3000, 1, 1)

_SIGNED = "CASE e.direction WHEN 'debit' THEN e.amount ELSE -e.amount END"
_CLEARED = """
    LEFT JOIN ledger_matchitem i ON i.{}_id = {}.id LEFT JOIN ledger_match x ON x.id = i.match_id
"""
_ENTRY = f"e.id, false, m.day, {_SIGNED}, m.reference, m.description, e.reversal_of_id, m.id"
_OPEN = f"""
    SELECT l.id, true AS is_line, l.day, l.amount, l.reference, l.description,
        NULL::uuid AS reverses, NULL::uuid AS movement
    FROM ledger_statementline l {_CLEARED.format("line", "l")}
    WHERE l.account_id = %(account)s AND l.day <= %(day)s AND (x.id IS NULL OR x.last_day > %(day)s)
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
"""
_PAGE = f"""
    SELECT * FROM ({_OPEN}) item WHERE (NOT is_line, day, id) > (%(side)s, %(after)s, %(id)s)
    ORDER BY NOT is_line, day, id LIMIT %(limit)s
"""
_TOTALS = f"SELECT is_line, count(*), sum(amount) FROM ({_OPEN}) item GROUP BY 1"
_OLDER_MATCHED = f"""
    SELECT COALESCE(sum({_SIGNED}), 0)
    FROM ledger_entry e JOIN ledger_matchitem i ON i.entry_id = e.id
    WHERE e.account_id = %(account)s AND e.effective_at < %(opens)s
"""
_BY_ID = f"""
    SELECT id, true, day, amount, reference, description, NULL::uuid, NULL::uuid
    FROM ledger_statementline WHERE account_id = %(account)s AND id = ANY(%(ids)s::uuid[])
    UNION ALL
    SELECT {_ENTRY} FROM ledger_entry e JOIN ledger_movement m ON m.id = e.movement_id
    WHERE e.account_id = %(account)s AND e.id = ANY(%(ids)s::uuid[])
"""
Place = tuple[bool, date, UUID]  # whether it is an entry, its day and its id


@dataclass(frozen=True)
class Standing:
    bank: int
    ledger: int
    brought_forward: int
    lines: int = 0  # the sum of the open ones
    entries: int = 0
    open_lines: int = 0
    open_entries: int = 0
    start: date | None = None  # None if no statement reaches back to this day
    through: date | None = None
    assumed: bool = False  # no statement gives a balance, so the ledger's opening stands in

    @property
    def unexplained(self) -> int:
        """What the statements' balances moved by without a line: a gap between them."""
        return self.ledger - (self.bank - self.lines + self.entries + self.brought_forward)

    @property
    def difference(self) -> int:
        """The ledger less the bank, allowing for entries that have yet to reach the bank."""
        return self.ledger - self.bank - self.entries

    @property
    def reconciled(self) -> bool:
        return bool(self.start) and not (self.open_lines or self.brought_forward or self.difference)


def reconciled_accounts(tenant: Tenant) -> QuerySet[Account]:
    """Those that have a statement."""
    ids = Statement.objects.filter(tenant=tenant).values("account")
    return Account.objects.filter(id__in=ids).select_related("asset", "tenant").order_by("code")


def start_of(account: Account) -> date | None:
    first: date | None = _statements(account).aggregate(day=Min("first_day"))["day"]
    return first


def standing(account: Account, day: date) -> Standing:
    with sql.snapshot():
        ledger, start = _ledger_balance(account, day), start_of(account)
        if start is None or day < start:
            return Standing(0, ledger, ledger)
        params = _params(account, start, day)
        sides = {side: (count, int(total)) for side, count, total in _rows(_TOTALS, params)}
        (open_lines, lines), (open_entries, entries) = (sides.get(x, (0, 0)) for x in (True, False))
        ours = _ledger_balance(account, start - DAY)
        ours -= int(_rows(_OLDER_MATCHED, params)[0][0])
        theirs, bank = bank_balance(account, start - DAY), bank_balance(account, day)
        opening = ours if theirs is None else theirs
        set_against = Match.objects.filter(account=account, undone_at=None, last_day__lte=day)
        return Standing(
            opening + _moved(account, start - DAY, day) if bank is None else bank,
            ledger,
            ours - opening + (set_against.aggregate(sum=Sum("brought_forward"))["sum"] or 0),
            lines,
            entries,
            open_lines,
            open_entries,
            start,
            _statements(account).values_list("last_day", flat=True).latest("last_day"),
            assumed=bank is None,
        )


def bank_balance(account: Account, day: date) -> int | None:
    """At the end of a day, from the nearest statement that gives balances."""
    giving = with_balances(account)
    if begun := giving.filter(first_day__lte=day).order_by("last_day", "id").last():
        if day < begun.last_day:
            return balance_after(begun, day)
        return day_balances(account, begun.last_day)[1] + _moved(account, begun.last_day, day)
    if later := giving.order_by("first_day").first():
        opening = day_balances(account, later.first_day)[0]
        return opening - _moved(account, day, later.first_day - DAY)
    return None


def open_items(
    account: Account, since: date, day: date = EVER, after: Place | None = None, limit: int = 0
) -> list[Item]:
    """Lines and then entries, the oldest first, that were not matched by the end of `day`."""
    place = dict(zip(("side", "after", "id"), after or (False, date.min, UUID(int=0)), strict=True))
    return _items(_PAGE, _params(account, since, day) | place | {"limit": limit or None})


def items_by_id(account: Account, ids: Sequence[UUID]) -> list[Item]:
    return _items(_BY_ID, {"account": account.id, "ids": sql.id_array(ids)})


def _statements(account: Account) -> QuerySet[Statement]:
    return Statement.objects.filter(account=account)


def _ledger_balance(account: Account, day: date) -> int:
    return totals_at(account.tenant, [account], day, carried=False)[account.id].net_debit


def _moved(account: Account, after: date, through: date) -> int:
    lines = StatementLine.objects.filter(account=account, day__gt=after, day__lte=through)
    return lines.aggregate(sum=Sum("amount"))["sum"] or 0


def _params(account: Account, since: date, day: date) -> dict[str, Any]:
    zone = account.tenant.zone
    opens, closes = clock.day_start(since, zone), clock.day_end(day, zone)
    return {"account": account.id, "day": day, "opens": opens, "closes": closes}


def _rows(statement: str, params: dict[str, Any]) -> list[Any]:
    with connection.cursor() as cursor:  # Not prepared: the plan must suit the account's size.
        cursor.execute(statement, params)
        return list(cursor.fetchall())


def _items(statement: str, params: dict[str, Any]) -> list[Item]:
    share = cache(lambda value: value)  # Days and descriptions repeat; one copy saves memory.
    with connection.cursor() as cursor, collector.paused():
        cursor.execute(statement, params)
        return [
            Item(key, is_line, share(day), int(amount), reference or "", share(text), *rest)
            for key, is_line, day, amount, reference, text, *rest in cursor
        ]
