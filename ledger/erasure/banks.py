"""Following someone's text from their movements to the banks' lines and files, and back."""

from collections.abc import Collection
from datetime import date, timedelta
from uuid import UUID

from ledger.database import sql
from ledger.models import (
    Attachment,
    Entry,
    FileRun,
    Match,
    Movement,
    RunStatus,
    StatementLine,
    Tenant,
)
from ledger.reconciliation.importing import WORKS

# A line that paid many people at once is the text of none of them.
_MATCHED_LINES = """
    SELECT DISTINCT line.line_id FROM (
        SELECT DISTINCT match_id FROM ledger_entry e JOIN ledger_matchitem i ON i.entry_id = e.id
        WHERE e.movement_id = ANY(%(movements)s::uuid[])
    ) ours
    JOIN ledger_match m ON m.id = ours.match_id
    JOIN ledger_matchitem line ON line.match_id = m.id AND line.line_id IS NOT NULL
    WHERE NOT EXISTS (
        SELECT FROM ledger_matchitem i JOIN ledger_entry e ON e.id = i.entry_id
        WHERE i.match_id = m.id AND e.id <> ALL(COALESCE(m.posted, '{}'))
            AND e.movement_id NOT IN (SELECT unnest(%(movements)s::uuid[]))
    )
"""
_WITHDRAWN_TWINS = """
    SELECT twin.id FROM ledger_statement s
    JOIN ledger_statementline twin ON twin.statement_id = s.id
    JOIN ledger_statementline l USING (day, amount, description)
    WHERE s.tenant_id = %(tenant)s AND s.withdrawn_at IS NOT NULL AND l.id = ANY(%(lines)s::uuid[])
"""
_QUOTING = """
    SELECT id FROM ledger_statementline WHERE tenant_id = %(tenant)s
        AND upper(translate(concat(description, reference), E' .-\\t\\n', '')) ~ %(references)s
"""


def lines_quoting(tenant: Tenant, references: Collection[str]) -> set[UUID]:
    """One of these references of capitals and digits, however the payer spaced it."""
    params = {"tenant": tenant.id, "references": "|".join(references)}
    return {key for (key,) in sql.run(_QUOTING, params)} if references else set()


def follow(tenant: Tenant, movements: set[UUID], lines: set[UUID]) -> tuple[set[UUID], set[UUID]]:
    """These, with the lines that they were matched to, and all that was posted from either."""
    while True:
        known = len(movements), len(lines)
        matched = sql.run(_MATCHED_LINES, {"movements": sql.id_array(movements)})
        twins = sql.run(_WITHDRAWN_TWINS, {"tenant": tenant.id, "lines": sql.id_array(lines)})
        lines = lines | {key for (key,) in (*matched, *twins)}
        posted = Match.objects.filter(posted_from__any=lines).values_list("posted", flat=True)
        entries = Entry.objects.filter(id__any=[key for keys in posted for key in keys or ()])
        reversals = Movement.objects.filter(reverses__any=movements)
        movements = movements.union(
            entries.values_list("movement", flat=True),
            *(filter(None, pair) for pair in reversals.values_list("id", "replacement")),
        )
        if known == (len(movements), len(lines)):
            return movements, lines


def files_with(tenant: Tenant, lines: Collection[UUID]) -> tuple[set[UUID], set[UUID]]:
    """The ended runs that may show one of these lines, and their files that nothing else needs."""
    days = set(StatementLine.objects.filter(id__any=lines).values_list("day", flat=True))
    runs = FileRun.objects.filter(tenant=tenant, work__in=WORKS)
    accounts = StatementLine.objects.filter(id__any=lines).values_list("account__code", flat=True)
    ours = runs.filter(arguments__account__in=list(accounts.distinct()))
    files = {run.upload_id for run in ours.exclude(result=None) if _may_show(run, days)}
    ended = runs.filter(upload__any=files).exclude(status=RunStatus.PENDING)
    waiting = FileRun.objects.filter(tenant=tenant, status=RunStatus.PENDING)
    needed = (each.filter(upload__any=files) for each in (waiting, Attachment.objects))
    files = files.difference(*(each.values_list("upload", flat=True) for each in needed))
    return set(ended.values_list("id", flat=True)), files


def _may_show(run: FileRun, days: set[date]) -> bool:
    """A file that was refused gave no days, but cannot hold what had yet to happen."""
    first, last = date.min, run.started_at.date() + timedelta(2)
    if span := dict(run.result.get("facts", ())).get("Days"):
        first, last = map(date.fromisoformat, span.split(" to "))
    return any(first <= day <= last for day in days)
