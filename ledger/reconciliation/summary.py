"""What a statement file would add, and what its reader should look at first."""

from datetime import date
from itertools import pairwise

import msgspec

from ledger.models import Account, Statement
from ledger.money import format_amount
from ledger.reconciliation.coverage import QUIET_DAYS, uncovered
from ledger.reconciliation.intraday import day_balances, spans
from ledger.reconciliation.overlap import Overlap
from ledger.reconciliation.readers.statement import StatementFile
from ledger.reconciliation.ruling import Ruled
from ledger.reconciliation.signs import turned_warning
from ledger.reconciliation.standing import DAY, bank_balance
from ledger.validation import MAX_DESCRIPTION

SHOWN_LINES = 50


class Figures(msgspec.Struct):
    """The facts, for programs. Amounts are minor units, as text so that JSON keeps them."""

    format: str
    bank_account: str
    first_day: date
    last_day: date
    opening: str | None
    closing: str | None
    line_count: int
    new_count: int
    lines: list[tuple[date, str, str, str]]  # as in `Summary`


class Summary(msgspec.Struct):
    facts: list[tuple[str, str]]
    notes: list[str]
    warnings: list[str]
    lines: list[tuple[str, str, str, str]]  # the first new ones
    headings: list[str]
    adds: bool  # lines, days or balances that no stored statement has
    figures: Figures
    statement: str | None = None  # the id of what an import stored
    matched: int = 0
    fees_due: int = 0  # what an import would post
    fees_posted: int = 0
    ruled: Ruled = msgspec.field(default_factory=Ruled)


def _gaps(account: Account, file: StatementFile) -> list[str]:
    def gap(day: date, before: int | None, after: int | None) -> list[str]:
        if before is None or after is None or before == after:
            return []
        was, becomes = map(account.asset.describe, (before, after))
        return [f"There is a gap before {day}: the balance jumps from {was} to {becomes}."]

    (first, last), found = file.days, []
    for one, following in pairwise(file.statements):
        found += gap(following.first_day, one.closing, following.opening)
    opening, closing = file.statements[0].opening, file.statements[-1].closing
    stored = Statement.counted().filter(account=account)
    if earlier := stored.filter(first_day__lt=first).order_by("last_day", "id").last():
        if opening is None or earlier.closing is None:
            if (first - earlier.last_day).days > QUIET_DAYS:
                days = f"{earlier.last_day + DAY} to {first - DAY}"
                found.append(f"There may be a gap: no statement covers {days}.")
        elif opening not in {earlier.closing, *(each.end for each in spans(account, first))}:
            found += gap(first, bank_balance(account, first - DAY), opening)
    later = stored.filter(last_day__gt=last).order_by("first_day").first()
    continued = any(each.start == closing != each.end for each in spans(account, last))
    if later and later.first_day > last and later.opening is not None and not continued:
        found += gap(later.first_day, closing, day_balances(account, later.first_day)[0])
    return found


def _maybe_opening(account: Account, file: StatementFile, overlap: Overlap) -> list[str]:
    """A balance brought forward under an unknown name reads just like a first payment."""
    row, before = file.statements[0].maybe_opening, file.days[0] - DAY
    if not row or overlap.new[:1] != file.statements[0].lines[:1]:
        return []
    earlier = Statement.counted().filter(account=account, first_day__lte=before)
    if earlier.exists() and bank_balance(account, before) == 0:
        return []
    amount = account.asset.describe(overlap.new[0].amount)
    return [
        f"Row {row} is read as a payment of {amount}, before which the account was empty. If it "
        "is the balance brought forward, change its text to “Opening balance”."
    ]


def _warnings(account: Account, file: StatementFile, overlap: Overlap) -> list[str]:
    found = [*turned_warning(account, file), *file.warnings, *_gaps(account, file)]
    found += _maybe_opening(account, file, overlap)
    number = file.statements[0].bank_account
    if cut := sum(len(line.description) == MAX_DESCRIPTION for line in overlap.new):
        found.append(f"Lines whose text is cut at {MAX_DESCRIPTION:,} characters: {cut:,}.")
    found += [
        f"There is a gap within {day}: no other statement of that day meets this one's balances."
        for day in overlap.gaps
    ]
    before = Statement.counted().filter(account=account, format=file.format).order_by("id").last()
    if before and before.bank_account != number:
        found.append(f"This is bank account {number}; the last file was {before.bank_account}.")
    if file.statements[0].opening is None:
        found.append("The file gives no balance, so nothing shows that it is complete.")
    if overlap.reworded:
        found.append(
            f"Lines worded otherwise, and known by day and amount alone: {overlap.reworded:,}."
        )
    if overlap.absent:
        line = overlap.absent[0]
        found.append(
            f"Stored lines of these days that the file lacks: {len(overlap.absent):,}, such as "
            f"{account.asset.describe(line.amount)} on {line.day}. They stay."
        )
    return found


def summarise(account: Account, file: StatementFile, overlap: Overlap) -> Summary:
    (first, last), lines, asset = file.days, file.lines, account.asset
    opening, closing = file.statements[0].opening, file.statements[-1].closing
    figures = {
        "Opening balance": opening,
        "Money in": sum(line.amount for line in lines if line.amount > 0),
        "Money out": -sum(line.amount for line in lines if line.amount < 0),
        "Closing balance": closing,
    }
    facts = [
        ("Account", account.code),
        ("Format", f"{file.format} {file.statements[0].bank_account}".strip()),
        ("Days", f"{first} to {last}"),
        *((label, asset.describe(value)) for label, value in figures.items() if value is not None),
        ("Lines", f"{len(overlap.new):,} new, {len(lines) - len(overlap.new):,} known"),
    ]
    shown = [
        (str(x.day), x.description, x.reference, format_amount(x.amount, asset.scale))
        for x in overlap.new[:SHOWN_LINES]
    ]
    covering = Statement.counted().filter(account=account, first_day__lte=first, last_day__gte=last)
    covered = (covering if closing is None else covering.exclude(closing=None)).exists()
    covered = covered and not uncovered(account, first, last)
    warnings = _warnings(account, file, overlap)
    exact = Figures(
        format=file.format,
        bank_account=file.statements[0].bank_account,
        first_day=first,
        last_day=last,
        opening=None if opening is None else str(opening),
        closing=None if closing is None else str(closing),
        line_count=len(lines),
        new_count=len(overlap.new),
        lines=[
            (x.day, x.description, x.reference, str(x.amount)) for x in overlap.new[:SHOWN_LINES]
        ],
    )
    adds = bool(shown) or not covered
    return Summary(facts, file.notes, warnings, shown, file.headings, adds, exact)
