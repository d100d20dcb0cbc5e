"""Keeping an account's `Shortlist`, through which `items.py` reads. All under `reconciling`."""

from collections.abc import Iterable, Sequence
from uuid import UUID

from ledger.database import sql
from ledger.models import Account, Shortlist
from ledger.reconciliation.items import listable, start_of
from ledger.reconciliation.matching import Item

_ADD = """
    UPDATE ledger_shortlist
    SET lines = lines || %(lines)s::uuid[], entries = entries || %(entries)s::uuid[]
    WHERE account_id = %(account)s
"""
_ADD_LINES = """
    UPDATE ledger_shortlist SET lines = lines || ARRAY(
        SELECT id FROM ledger_statementline WHERE statement_id = %(statement)s
    ) WHERE account_id = %(account)s
"""


def renew(account: Account) -> None:
    """Drop what has been matched, and take in the new entries that have not."""
    if since := start_of(account):
        version, lines, entries = listable(account, since)
        held = {"since": since, "version": version, "lines": lines, "entries": entries}
        Shortlist.objects.update_or_create(account=account, tenant=account.tenant, defaults=held)


def add_lines(account: Account, statement_id: UUID) -> None:
    sql.run(_ADD_LINES, {"account": account.id, "statement": statement_id})


def add(account: Account, lines: Iterable[UUID] = (), entries: Iterable[UUID] = ()) -> None:
    """Such as what an undone match has freed."""
    added = {"lines": sql.id_array(lines), "entries": sql.id_array(entries)}
    sql.run(_ADD, {"account": account.id, **added})


def add_older(account: Account, matched: Sequence[Item]) -> None:
    """Of entries from before the first statement, it lists those that are matched."""
    since = Shortlist.objects.filter(account=account).values_list("since", flat=True).first()
    if older := [x.id for x in matched if since and not x.is_line and x.day < since]:
        add(account, entries=older)
