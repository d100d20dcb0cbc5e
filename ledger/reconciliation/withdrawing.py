"""Taking back a statement that should not have been imported. Nothing is deleted."""

from collections.abc import Callable
from datetime import date

from django.db import connection
from django.db.models import F, Max, Min, Q, QuerySet

from ledger import clock, validation
from ledger.database import sql
from ledger.events import outbox
from ledger.events.subjects import EventType
from ledger.models import Match, MatchItem, Statement, Tenant
from ledger.reconciliation.intraday import with_balances
from ledger.reconciliation.items import SIGNED, items_by_id, start_of
from ledger.reconciliation.matches import reconciling, tidy_afterwards, undo
from ledger.reconciliation.matching import Item

WITHDRAWN = "statement.withdrawn"
EVENT_TYPES = [EventType(WITHDRAWN, "ledger.api.statements.show_statements")]

_POSTED = f"""
    SELECT l.day, m.day, {SIGNED}
    FROM ledger_statement s JOIN ledger_statementline l ON l.statement_id = s.id
    JOIN ledger_match x ON x.posted_from_id = l.id
    JOIN ledger_entry e ON e.id = ANY(x.posted) JOIN ledger_movement m ON m.id = e.movement_id
    WHERE s.tenant_id = %(tenant)s AND s.withdrawn_at IS NOT NULL
"""


def withdraw_statement(statement: Statement, *, reason: str, actor: str) -> bool:
    """Undo its matches, and stop counting it. False if that was done before."""
    validation.check_text(reason, "reason", validation.MAX_DESCRIPTION, required=True)
    with reconciling(statement.account):
        statement.refresh_from_db(fields=["withdrawn_at", "withdrawn_by", "withdrawal_reason"])
        if statement.withdrawn_at:
            return False
        undo(statement.account, resting_on(statement), actor=actor)
        statement.overlapped_by = [each.id for each in overlapping(statement)]
        statement.withdrawn_at, statement.withdrawn_by = clock.now(), actor
        statement.withdrawal_reason = reason
        statement.save(
            update_fields=["withdrawn_at", "withdrawn_by", "withdrawal_reason", "overlapped_by"]
        )
        tidy_afterwards(statement.account)
        events = outbox.groups([(WITHDRAWN, statement.id, None)])
        params = {"tenant": statement.tenant_id, "now": statement.withdrawn_at, "events": events}
        sql.run(f"WITH {outbox.WRITE} SELECT 1", params)
    return True


def resting_on(statement: Statement) -> QuerySet[Match]:
    """The matches of its lines, and what was set against an opening balance that it gave."""
    account = statement.account
    resting = Q(id__in=MatchItem.objects.filter(line__statement=statement).values("match"))
    first = with_balances(account).order_by("first_day", "id").first()
    if statement == first or statement.first_day == start_of(account):
        resting |= ~Q(brought_forward=0)
    return Match.objects.filter(resting, account=account, undone_at=None)


def overlapping(statement: Statement) -> QuerySet[Statement]:
    """Later files that may have left out its lines as known, and must be imported again."""
    days = statement.lines.aggregate(first=Min("day"), last=Max("day"))
    if days["first"] is None:
        return Statement.objects.none()
    later = Statement.counted().filter(
        account=statement.account,
        imported_at__gte=statement.imported_at,
        first_day__lte=days["last"],
        last_day__gte=days["first"],
        new_count__lt=F("line_count"),
    )
    return later.exclude(id=statement.id).order_by("id")


def posted_from(statement: Statement) -> list[Item]:
    """The account's entries that were posted from its lines. They stay when it is withdrawn."""
    made = Match.objects.filter(posted_from__statement=statement).values_list("posted", flat=True)
    entries = items_by_id(statement.account, list({key for keys in made for key in keys or ()}))
    return sorted(entries, key=lambda item: (item.day, item.id))


def posted_before(tenant: Tenant) -> Callable[[date, int], bool]:
    """Tells whether a line's day and amount are those of an entry posted from a withdrawn line.

    Nothing may be posted from such a line unasked, or a second import would post it twice. Every
    account counts, since the first import may have gone into the wrong one. So does the withdrawn
    line's own day, where the entry has another. It makes one query: call it under `reconciling`,
    and ask it of each line.
    """
    with connection.cursor() as cursor:
        cursor.execute(_POSTED, {"tenant": tenant.id})
        known = {(day, int(amount)) for *days, amount in cursor for day in days}
    return lambda day, amount: (day, amount) in known
