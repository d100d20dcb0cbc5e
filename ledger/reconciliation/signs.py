"""Telling that a file's money in and money out are the wrong way round."""

from collections import Counter

from ledger.files.grids import plain
from ledger.files.problems import FileRefused
from ledger.models import Account, AccountType, Statement
from ledger.reconciliation.overlap import Overlap
from ledger.reconciliation.readers import words
from ledger.reconciliation.readers.statement import StatementFile

_SAMPLE = 500


def turned_warning(account: Account, file: StatementFile) -> list[str]:
    if not (cause := _cause(account, file)):
        return []
    way = "in is positive (--no-invert)" if file.inverted else "out is positive (--invert)"
    return [f"The signs look turned: {cause}. If so, choose that money {way}."]


def _cause(account: Account, file: StatementFile) -> str:
    if any(each.looks_turned for each in file.statements) and not file.inverted:
        return "what the file calls debits are money in"
    if file.format not in ("Spreadsheet", "OFX"):  # The others name each line's side.
        return "the file says of each line whether it is a debit" if file.inverted else ""
    lines = file.lines[:_SAMPLE]
    if 2 * sum(line.amount > 0 for line in lines) <= len(lines):
        return ""
    out = [plain(line.description) for line in lines if line.amount < 0]
    into = [plain(line.description) for line in lines if line.amount > 0]
    if out and all(any(word in text for word in words.PAYS_A_CARD) for text in out):
        return "most lines are money in, and payments to a card or refunds are money out"
    if 2 * sum(any(word in text for word in words.SPENDS) for text in into) > len(into):
        return "purchases and withdrawals are money in"
    if account.type == AccountType.LIABILITY and len(lines) > 1:
        return "most lines are money in, which is rare for a card or a loan"
    return ""


def check_not_mirrored(account: Account, file: StatementFile, overlap: Overlap) -> None:
    """Reading a stored file again with other signs would store each of its lines a second time."""
    stored = Counter((line.day, -line.amount) for line in overlap.absent)
    mirrored = (stored & Counter((line.day, line.amount) for line in overlap.new)).total()
    if not mirrored:
        return
    first, last = file.days
    earlier = Statement.counted().filter(account=account, first_day__lte=last, last_day__gte=first)
    for each in earlier.filter(format=file.format).defer("balances"):
        same = (each.first_day, each.last_day, each.line_count) == (first, last, len(file.lines))
        turned = (each.choices or {}).get("invert", False) != file.inverted
        if (turned or (same and each.line_count > 1)) and mirrored == len(overlap.absent):
            raise FileRefused.because(
                f"The statement {each} ({each.public_id}) has {mirrored:,} of these lines with the "
                "opposite sign. If it was misread, withdraw it and import this file again."
            )
