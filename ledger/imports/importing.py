"""Previewing a file, and importing all of it or nothing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from hashlib import sha256
from typing import Any

import msgspec

from ledger import ids
from ledger.approvals.preview import Journal, JournalLine
from ledger.files.choices import Choices
from ledger.files.problems import FileRefused
from ledger.files.table import Table
from ledger.imports import admission, mappings, programs, undoing, zones
from ledger.imports.accounts import ChartPlan
from ledger.imports.bulk import post_all
from ledger.imports.journal import FileMovement, JournalReader
from ledger.imports.known import check_opening, new_movements
from ledger.imports.layouts import KINDS
from ledger.imports.work import Progress, Result, Work, no_progress
from ledger.models import FileRun, Tenant
from ledger.money import describe
from ledger.posting.locks import locking

CHECK, IMPORT = "check-import", "import"
SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class Instructions:
    kind: str = "journal"  # a key of KINDS
    choices: Choices = field(default_factory=Choices)
    day: date | None = None  # of opening balances that have no date column
    asset: str = ""  # of a chart's accounts that name none
    digest: str = ""  # of the preview that was agreed to

    def stored(self) -> Any:
        return msgspec.json.decode(msgspec.json.encode(self))

    @classmethod
    def read(cls, stored: Any) -> "Instructions":
        return msgspec.convert(stored, cls)


class Summary(msgspec.Struct):
    notes: list[str]
    headings: list[str]
    facts: list[tuple[str, str]]
    new: int
    digest: str  # of what the file means, whether or not it is new
    journals: list[Journal] = []  # the first few
    accounts: list[list[str]] = []  # likewise
    movement: str = ""  # the first that was posted, by which the import is reversed


def preview(
    tenant: Tenant, data: bytes, how: Instructions, progress: Progress = no_progress
) -> Summary:
    """What importing would do. It writes nothing and takes no lock."""
    return _plan(tenant, data, how, progress)[0]


def import_file(
    tenant: Tenant, data: bytes, how: Instructions, *, actor: str, progress: Progress = no_progress
) -> Summary:
    with locking():
        undoing.take_turn(tenant)
        summary, plan = _plan(tenant, data, how, progress)
        if how.digest not in ("", summary.digest):
            raise FileRefused.because("The file no longer reads as it did. Preview it again.")
        mappings.remember(tenant, KINDS[how.kind].layout, summary.headings, how.choices)
        if isinstance(plan, ChartPlan):
            plan.save()
        elif posted := post_all(tenant, plan, actor=actor, progress=progress):
            summary.movement = ids.show_id("mov", posted[0])
    return summary


def _check_upload(run: FileRun, progress: Progress) -> Result:
    how = Instructions.read(run.arguments)
    return dict(msgspec.to_builtins(preview(run.tenant, bytes(run.upload.content), how, progress)))


def _import_upload(run: FileRun, progress: Progress) -> Result:
    data, how = bytes(run.upload.content), Instructions.read(run.arguments)
    summary = import_file(run.tenant, data, how, actor=run.actor, progress=progress)
    return dict(msgspec.to_builtins(summary))


def _plan(
    tenant: Tenant, data: bytes, how: Instructions, progress: Progress
) -> tuple[Summary, ChartPlan | list[FileMovement]]:
    progress("Reading the file", 2)
    layout = KINDS[how.kind].layout
    reading = programs.read(data, layout, how.choices, mappings.remembered(tenant, layout))
    table = reading.table
    if not (table.rows or table.problems):
        raise FileRefused.because("The file has a header but no rows.")
    progress("Checking the rows", 10)
    if how.kind == "chart":
        plan = ChartPlan(tenant, reading, how.choices, how.asset)
        table.check()
        return _chart_summary(plan, table), plan
    reader = JournalReader(tenant, reading, how.choices)
    movements = reader.opening(how.day) if how.kind == "opening" else reader.journal()
    table.rows.clear()
    progress("Comparing with the books", 20)
    digest = sha256()
    for each in movements:
        digest.update(ascii((str(each.moment), each.reference, each.figures)).encode())
    zones.keep_days(tenant, movements, table)
    admission.check_shapes(movements, table)
    new = admission.in_posting_order(tenant, new_movements(tenant, movements, table), table)
    if how.kind == "opening":
        check_opening(tenant, new, table)
    table.check()
    return _journal_summary(movements, new, table, digest.hexdigest()), new


def _chart_summary(plan: ChartPlan, table: Table) -> Summary:
    assets = ", ".join(f"{each} with {each.scale} decimal places" for each in plan.new_assets)
    facts = [
        ("New accounts", f"{len(plan.new):,}"),
        ("Already in the books", f"{plan.known:,}"),
        ("New assets", assets),
        ("New books", ", ".join(map(str, plan.new_books))),
        ("With no floor", f"{sum(each.min_balance is None for each in plan.new):,}"),
    ]
    accounts = [
        [
            *(each.code, each.name, each.type, str(each.parent or "")),
            f"no floor, {each.asset}"
            if each.min_balance is None
            else each.asset.describe(each.min_balance),
        ]
        for each in plan.new[: SHOWN * 10]
    ]
    digest = sha256(ascii((list(table.places), table.rows)).encode()).hexdigest()
    facts = [(label, text) for label, text in facts if text]
    return Summary(table.notes, table.headings, facts, len(plan.new), digest, accounts=accounts)


def _journal_summary(
    movements: Sequence[FileMovement], new: Sequence[FileMovement], table: Table, digest: str
) -> Summary:
    debits = Counter[tuple[str, int]]()
    for each in new:
        for _, account, amount in each.lines:
            debits[account.asset, account.scale] += max(amount, 0)
    facts = [
        ("New movements", f"{len(new):,}"),
        ("Already in the books", f"{len(movements) - len(new):,}"),
    ]
    if new:
        facts.append(("Dates", f"{new[0].day} to {new[-1].day}"))
    facts += [
        (f"Debits and credits in {asset}", describe(total, asset, scale))
        for (asset, scale), total in sorted(debits.items())
    ]
    journals = [_as_journal(each) for each in new[:SHOWN]]
    return Summary(table.notes, table.headings, facts, len(new), digest, journals)


def _as_journal(movement: FileMovement) -> Journal:
    lines = [
        JournalLine(account.code, "", account.describe(amount), "")
        if amount > 0
        else JournalLine(account.code, "", "", account.describe(-amount))
        for _, account, amount in movement.lines[: SHOWN * 10]
    ]
    moment = movement.moment
    return Journal(
        " · ".join(dict.fromkeys(filter(None, [movement.reference, movement.description]))),
        movement.lines[0].account.book,
        f"{moment:%Y-%m-%d %H:%M %Z}" if isinstance(moment, datetime) else str(moment),
        lines,
    )


WORKS: dict[str, Work] = {CHECK: _check_upload, IMPORT: _import_upload}
