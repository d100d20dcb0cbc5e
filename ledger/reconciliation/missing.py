"""Posting what only the bank knew of, such as a fee, or the part of a line that it kept."""

from collections.abc import Sequence
from datetime import date, timedelta
from uuid import UUID

from ledger import ids, validation
from ledger.errors import InvalidRequest
from ledger.models import Account, StatementLine
from ledger.posting.drafts import MovementDraft, UnallocatedDraft, credit, debit
from ledger.posting.post import post
from ledger.reconciliation.matches import chosen_items, match_posted, net_of, reconciling


def open_day(line: StatementLine) -> date:
    """The line's day, or the nearest on which something can be posted."""
    closed = line.account.book.closed_through
    return min(max(line.day, closed + timedelta(1) if closed else line.day), line.tenant.today())


def post_from_line(
    line: StatementLine,
    *,
    other: Account,
    description: str,
    day: date,
    actor: str,
    key: str,
    for_wallet: bool = False,
) -> None:
    with reconciling(line.account):
        draft = draft_from_line(line, line.amount, other, description, day, key, for_wallet)
        match_posted(line, [_post(line, draft, actor)], "Posted from the line.", actor)


def difference_of(account: Account, keys: Sequence[UUID]) -> tuple[StatementLine, int]:
    """The latest of these lines, and what the bank shows beyond these entries."""
    items = list(chosen_items(account, keys).values())
    lines = [item for item in items if item.is_line]
    if not lines or len(lines) == len(items):
        raise InvalidRequest("A difference lies between lines and entries: choose some of each.")
    latest = max(lines, key=lambda item: (item.day, item.id))
    return StatementLine.objects.get(id=latest.id), -net_of(items)


def match_with_difference(
    account: Account,
    keys: Sequence[UUID],
    *,
    other: Account,
    description: str,
    actor: str,
    key: str,
) -> None:
    """Post what the lines and entries differ by against `other`, and match that with them."""
    with reconciling(account):
        line, amount = difference_of(account, keys)
        if not amount:
            raise InvalidRequest("The lines and the entries are equal: match them as they are.")
        text = description or f"Difference on {line.description}"[: validation.MAX_DESCRIPTION]
        movement = _post(
            line, draft_from_line(line, amount, other, text, open_day(line), key), actor
        )
        also = [each for each in keys if each != line.id]
        match_posted(line, [movement], "Chosen by hand, with a difference.", actor, also=also)


def _post(line: StatementLine, draft: MovementDraft, actor: str) -> UUID:
    movement = ids.parse_id("mov", post(line.tenant, draft, actor=actor).id)
    assert movement
    return movement


def draft_from_line(
    line: StatementLine,
    money_in: int,
    other: Account,
    description: str,
    day: date,
    key: str,
    for_wallet: bool = False,
) -> MovementDraft:
    bank, amount = line.account, abs(money_in)
    if other == bank or other.asset_id != bank.asset_id:
        raise InvalidRequest.at("account", f"choose another account that holds {bank.asset}.")
    debited, credited = (bank, other) if money_in > 0 else (other, bank)
    if day != line.day and description == line.description:
        note = f" (at the bank on {line.day})"
        description = description[: validation.MAX_DESCRIPTION - len(note)] + note
    return (UnallocatedDraft if for_wallet else MovementDraft)(
        entries=[debit(debited.code, amount), credit(credited.code, amount)],
        idempotency_key=key,
        description=description,
        reference=line.reference,
        effective_at=day,
        metadata={"statement_line": line.public_id},
    )
