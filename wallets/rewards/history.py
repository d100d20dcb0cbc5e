"""What has happened to a member of a reward program.

A conversion's transaction is a whole batch's, so the history is read from the member's entries:
each award and conversion has one on the token inventory, and each cash-out one on cashed out.
"""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet

from ledger.database.paging import paginate
from ledger.models import Entry
from wallets.models import Member, Transaction, TransactionType

ORDER = ("effective_at", "id")


def candidates(member: Member | None, entries: QuerySet[Entry], **paging: Any) -> QuerySet[Entry]:
    """An index serves one account at a time, so the page is chosen from a page of each."""
    reach: dict[str, Any] = {**paging, "offset": 0, "limit": paging["offset"] + paging["limit"] + 1}
    wanted = []
    for account in (member.token_inventory_id, member.payout_cashed_out_id) if member else ():
        if account:
            page = paginate(entries.filter(account=account).only("id"), ORDER, **reach)
            wanted += [entry.id for entry in page.rows]
    return Entry.objects.filter(id__any=wanted).select_related("movement")


def activities(member: Member | None, rows: list[Entry]) -> Iterator[dict[str, Any]]:
    if member is None:
        return
    origins = Transaction.objects.filter(id__any={row.movement.origin_id for row in rows})
    transactions: dict[Any, Transaction] = {
        each.id: each for each in origins.only("type", "rate", "description", "reference")
    }
    entries = Entry.objects.filter(movement__any=[row.movement_id for row in rows])
    earned = {
        movement: amount
        for movement, account, amount in entries.values_list("movement", "account", "amount")
        if account == member.payout_earned_id
    }
    for row in rows:
        transaction = transactions[row.movement.origin_id]
        cashed_out = transaction.type == TransactionType.CASH_OUT
        yield vars(transaction) | {
            "transaction": transaction.id,
            "movement": row.movement_id,
            "tokens": 0 if cashed_out else row.amount,
            "payout": row.amount if cashed_out else earned.get(row.movement_id, 0),
            "effective_at": row.effective_at,
        }
