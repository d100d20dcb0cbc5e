"""Previewing a statement file, and storing what is new in it."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import msgspec
from django.db.models.expressions import RawSQL

from ledger import ids
from ledger.approvals.submission import submit_later
from ledger.audit.recording import acting_as
from ledger.database import sql
from ledger.files.choices import Choices
from ledger.files.problems import FileRefused
from ledger.imports import mappings
from ledger.imports.work import Progress, Result, Work, no_progress
from ledger.models import Account, FileRun, Statement, StatementLine
from ledger.models.reconciliation import lines_digest
from ledger.reconciliation import shortlist
from ledger.reconciliation.fees import check_fee_account, open_fees, post_fee_lines
from ledger.reconciliation.intraday import Elsewhere, Part, elsewhere_in_day, with_balances
from ledger.reconciliation.matches import match_certain, tidy_afterwards
from ledger.reconciliation.overlap import Overlap, Stored, compare
from ledger.reconciliation.readers.statement import BankLine, Currency, StatementFile
from ledger.reconciliation.readers.words import LAYOUT
from ledger.reconciliation.remembering import read_as_before, to_remember
from ledger.reconciliation.rules import Step, check_account, reconciling_by_rules
from ledger.reconciliation.ruling import foreseen, proposed, run_rules, told
from ledger.reconciliation.signs import check_not_mirrored
from ledger.reconciliation.standing import DAY
from ledger.reconciliation.summary import Summary, summarise

CHECK, IMPORT = "check-statement", "import-statement"
RUN_RULES = "run-bank-rules"  # the staff action
_NOTICE = "camt.054"
_LINES = sql.Rows(
    "line",
    "id uuid, day date, amount numeric, description text, reference text, bank_id text, fee bool",
)
_INSERT_LINES = f"""
    INSERT INTO ledger_statementline (
        tenant_id, account_id, statement_id, id, day, amount, description, reference, bank_id,
        is_fee
    ) SELECT %(tenant_id)s, %(account_id)s, %(statement)s, line.* FROM {_LINES}
"""


@dataclass(frozen=True, kw_only=True)
class Instructions:
    account: str
    choices: Choices = field(default_factory=Choices)
    bank_account: str = ""
    closing: int | None = None  # as the bank shows it, for a file that has no balances
    fee_account: str = ""  # to which the fee lines are posted
    rules_wait: bool = False  # for a second person

    def stored(self) -> dict[str, Any]:
        return dict(msgspec.to_builtins(self))

    @classmethod
    def read(cls, stored: Any) -> "Instructions":
        return msgspec.convert(stored, cls)


def preview(account: Account, data: bytes, how: Instructions) -> Summary:
    other, file = _fee_account(account, how), _read(account, data, how)
    summary = summarise(account, file, overlap := _overlap(account, file))
    if other:
        fees = [line.amount for line in overlap.new if line.fee]
        fees += [line.amount for line in open_fees(account, file.days)[0]]
        summary.facts.append((f"Fees to post to {other.code}", _count_fees(account, fees)))
        summary.fees_due = len(fees)
    _tell(account, summary, foreseen(account, file, overlap.new, fees=not other))
    return summary


def import_statement(
    account: Account,
    data: bytes,
    how: Instructions,
    *,
    name: str,
    actor: str,
    progress: Progress = no_progress,
) -> Summary:
    progress("Reading the file", 5)
    other, file = _fee_account(account, how), _read(account, data, how)
    with reconciling_by_rules(account):
        overlap = _overlap(account, file)
        summary = summarise(account, file, overlap)
        if summary.adds:
            progress("Storing the lines", 35)
            with acting_as(actor):
                summary.statement = _store(account, file, overlap.new, how, name, actor).public_id
            if any(file.headings):
                mappings.remember(account.tenant, LAYOUT, file.headings, how.choices)
        days = file.days
        del file, overlap  # Matching a large file needs the memory.
        progress("Matching", 65)
        tidy_afterwards(account)
        summary.matched = match_certain(account)
        summary.facts.append(("Matched automatically", f"{summary.matched:,}"))
        progress("Running the rules", 75)
        # Found first: from the first posting until the commit, others wait for its accounts.
        fees, doubtful = open_fees(account, days) if other else ([], 0)
        if how.rules_wait:
            _tell(account, summary, proposed(account, days))
        else:
            _tell(account, summary, run_rules(account, days, actor=actor, fees=not other))
        if other:
            progress("Posting the fees", 85)
            post_fee_lines(account, fees, other, actor=actor)
            _tell_fees(account, other, summary, fees, doubtful)
    return summary


def _tell(account: Account, summary: Summary, steps: list[Step]) -> None:
    summary.ruled = told(account, steps)
    summary.facts += summary.ruled.facts(account)
    summary.warnings += summary.ruled.warnings


def _fee_account(account: Account, how: Instructions) -> Account | None:
    if not how.fee_account:
        return None
    other = Account.find(account.tenant, how.fee_account, field="fee_account")
    check_fee_account(account, other)
    return other


def _count_fees(account: Account, amounts: list[int]) -> str:
    return f"{len(amounts):,}, of {account.asset.describe(-sum(amounts))} in all"


def _tell_fees(
    account: Account, other: Account, summary: Summary, lines: list[StatementLine], doubtful: int
) -> None:
    summary.fees_posted = len(lines)
    amounts = [line.amount for line in lines]
    summary.facts.append((f"Fees posted to {other.code}", _count_fees(account, amounts)))
    if (closed := account.book.closed_through) and any(line.day <= closed for line in lines):
        summary.warnings.append(f"Fees of closed days are posted on {closed + DAY}.")
    if doubtful:
        summary.warnings.append(
            f"Fee lines left open, since they may be in the ledger already: {doubtful:,}."
        )


def _check(run: FileRun, progress: Progress) -> Result:
    how = Instructions.read(run.arguments)
    progress("Reading the file", 10)
    summary = preview(Account.find(run.tenant, how.account), bytes(run.upload.content), how)
    return dict(msgspec.to_builtins(summary))


def _import(run: FileRun, progress: Progress) -> Result:
    how = Instructions.read(run.arguments)
    account, data = Account.find(run.tenant, how.account), bytes(run.upload.content)
    done = import_statement(account, data, how, name=str(run), actor=run.actor, progress=progress)
    if how.rules_wait and done.ruled.taken and done.statement:
        submit_later(RUN_RULES, run.tenant, done.statement, actor=run.actor, key=run.public_id)
        done.warnings.append("What the rules would post waits for a second person.")
    return dict(msgspec.to_builtins(done))


def _read(account: Account, data: bytes, how: Instructions) -> StatementFile:
    check_account(account)
    currency = Currency(account.asset.code, account.asset.scale)
    file = read_as_before(account, data, how.choices, how.bank_account)
    last, latest = file.statements[-1], account.tenant.today() + DAY  # The bank may be east of us.
    if future := next((line for line in file.lines if line.day > latest), None):
        raise FileRefused.because(f"A line is dated {future.day}, which is in the future.")
    last.last_day = max(min(last.last_day, latest), last.first_day)
    if how.closing is not None and last.closing is None:
        last.close_at(how.closing)
        file.own_balances = False
    elif how.closing is not None and last.closing != how.closing:
        theirs, given = currency.describe(last.closing or 0), currency.describe(how.closing)
        raise FileRefused.because(f"The file closes at {theirs}, not at {given}.")
    return file


def _neighbours(account: Account, file: StatementFile) -> dict[date, Elsewhere]:
    """Statements of other hours of the file's first and last day."""
    first, last = file.days
    opening, closing = file.statements[0].opening, file.statements[-1].closing
    if opening is None or closing is None:
        return {}
    found, format = {}, file.format if file.own_balances else None
    for day in {first, last}:
        amounts = [line.amount for line in file.lines if line.day == day]
        start = opening if day == first else closing - sum(amounts)
        part = Part(start, start + sum(amounts), amounts)
        found[day] = elsewhere_in_day(
            account, day, part, opens=day == first, closes=day == last, format=format
        )
    return found


def _overlap(account: Account, file: StatementFile) -> Overlap:
    neighbours = _neighbours(account, file)
    apart = {key for each in neighbours.values() for key in each.statements}
    rows = (
        StatementLine.counted()
        .filter(account=account, day__range=file.days)
        .values_list(
            "day", "amount", "description", "reference", "bank_id", "statement__format", "statement"
        )
    )
    stored = [
        Stored(
            BankLine(day, amount, text, ref or "", bank_id),
            format == file.format,
            key in apart,
            key if format == _NOTICE else None,
        )
        for day, amount, text, ref, bank_id, format, key in rows.iterator()
    ]
    overlap = compare(file.lines, stored, complete=file.statements[0].opening is not None)
    check_not_mirrored(account, file, overlap)
    _check_corrections(account, file, overlap.new)
    if file.format == _NOTICE:
        overlap = overlap._replace(new=_not_stated(account, file, overlap.new), absent=[])
    return overlap._replace(gaps=[day for day, each in neighbours.items() if each.gap])


def _check_corrections(account: Account, file: StatementFile, new: list[BankLine]) -> None:
    corrected = {key for each in file.statements for key in each.replaces}
    unchanged = {line.bank_id for line in file.lines} - {line.bank_id for line in new}
    if corrected := corrected - unchanged:
        lines = StatementLine.counted().filter(account=account, bank_id__in=corrected)
        if line := lines.first():
            raise FileRefused.because(
                f"The file corrects the stored line of {line}, and lines never change. Withdraw "
                f"the statement {line.statement}, and download its days anew."
            )


def _not_stated(account: Account, file: StatementFile, new: list[BankLine]) -> list[BankLine]:
    """A statement has all of its days' money, though it may have a batch as one line."""
    first, last = file.days
    stated = with_balances(account).filter(first_day__lte=last, last_day__gte=first)
    spans = list(stated.filter(format="camt.053").values_list("first_day", "last_day"))
    left = [line for line in new if not any(start <= line.day <= end for start, end in spans)]
    if len(left) < len(new):
        file.statements[0].warnings.append(
            f"Entries left out, since a camt.053 covers their day: {len(new) - len(left):,}."
        )
    return left


def _store(
    account: Account,
    file: StatementFile,
    new: list[BankLine],
    how: Instructions,
    name: str,
    actor: str,
) -> Statement:
    first, last = file.days
    owner = {"tenant_id": account.tenant_id, "account_id": account.id}
    has_balances = all(each.opening is not None for each in file.statements)
    key = ids.new_id()
    for start in range(0, len(new), 2000):
        rows = (
            (ids.new_id(), x.day, x.amount, x.description, x.reference or None, x.bank_id, x.fee)
            for x in new[start : start + 2000]
        )
        sql.run(_INSERT_LINES, {**owner, "statement": key, **_LINES.params(rows)})
    shortlist.add_lines(account, key)
    return Statement.objects.create(
        id=key,
        lines_digest=RawSQL(lines_digest("%s"), [key]),
        file_name=name,
        format=file.format,
        bank_account=file.statements[0].bank_account,
        first_day=first,
        last_day=last,
        opening=file.statements[0].opening if has_balances else None,
        closing=file.statements[-1].closing if has_balances else None,
        balances={str(day): str(balance) for day, balance in file.balances().items()},
        line_count=len(file.lines),
        new_count=len(new),
        fee_count=sum(line.fee for line in new),
        choices=to_remember(file, how.choices, how.bank_account),
        imported_by=actor,
        **owner,
    )


WORKS: dict[str, Work] = {CHECK: _check, IMPORT: _import}
