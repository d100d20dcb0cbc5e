"""Posting what only the bank knew of, such as a fee."""

from datetime import date, timedelta

from ledger import ids
from ledger.errors import InvalidRequest
from ledger.models import Account, StatementLine
from ledger.posting.drafts import MovementDraft, credit, debit
from ledger.posting.post import post
from ledger.reconciliation.matches import match_posted, reconciling


def open_day(line: StatementLine) -> date:
    """The line's day, or the nearest on which something can be posted."""
    closed = line.account.book.closed_through
    return min(max(line.day, closed + timedelta(1) if closed else line.day), line.tenant.today())


def post_from_line(
    line: StatementLine, *, other: Account, description: str, day: date, actor: str, key: str
) -> None:
    bank, amount = line.account, abs(line.amount)
    if other == bank or other.asset_id != bank.asset_id:
        raise InvalidRequest.at("account", f"choose another account that holds {bank.asset}.")
    debited, credited = (bank, other) if line.amount > 0 else (other, bank)
    draft = MovementDraft(
        entries=[debit(debited.code, amount), credit(credited.code, amount)],
        idempotency_key=key,
        description=description,
        reference=line.reference,
        effective_at=day,
        metadata={"statement_line": line.public_id},
    )
    with reconciling(bank):
        movement = ids.parse_id("mov", post(line.tenant, draft, actor=actor).id)
        assert movement
        match_posted(line, [movement], "Posted from the line.", actor)
