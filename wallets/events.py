"""The events of transactions, reservations, unallocated money and erasures."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any
from uuid import UUID

from ledger.events.outbox import Announcement
from ledger.events.subjects import EventType, FindWallets
from wallets.models import (
    Line,
    ReceiptStatus,
    Reservation,
    ReservationStatus,
    Transaction,
    TransactionStatus,
)

QUOTE_CREATED = "quote.created"
OWNER_ERASED = "owner.erased"
EVENT_TYPES = [
    EventType(OWNER_ERASED, "wallets.api.erasures.show_erasures"),
    EventType(QUOTE_CREATED, "wallets.api.events.show_quotes"),
    *(
        EventType(f"transaction.{status}", "wallets.api.events.show_transactions")
        for status in TransactionStatus.values
    ),
    *(
        EventType(f"reservation.{status}", "wallets.api.events.show_reservations")
        for status in (*ReservationStatus.values, "changed")
    ),
    *(
        EventType(f"receipt.{status}", "wallets.api.receipts.show_receipts")
        for status in ReceiptStatus.values
    ),
]


def announce(
    transactions: Sequence[Transaction], reservations: Sequence[Reservation]
) -> Iterator[Announcement]:
    for each in transactions:
        # All else that completion changes starts out empty.
        state: dict[str, Any] = {
            "movements": len(each.movement_ids),
            "external_reference": each.external_reference,
        }
        if each.expected_amount:  # A deposit may be settled for another amount.
            state["then"] = {
                "amount": str(each.amount),
                "fee": str(each.fee),
                "fee_borne_by": each.fee_borne_by,
            }
        pending = each.status == TransactionStatus.PENDING
        yield f"transaction.{each.status}", each.id, state if pending else None
    for reservation in reservations:
        if reservation.status != ReservationStatus.PENDING:
            yield f"reservation.{reservation.status}", reservation.id, None
            continue
        names = ("amount", "committed_amount", "expires_at")
        state = {name: str(getattr(reservation, name)) for name in names}
        state["steps"] = len(reservation.step_ids)
        yield f"reservation.{'changed' if state['steps'] else 'pending'}", reservation.id, state


def _wallets_in(transaction_ids: Sequence[UUID]) -> dict[UUID, set[UUID]]:
    found = defaultdict(set)
    lines = Line.objects.filter(transaction__any=transaction_ids)
    for movement, wallet in lines.values_list("movement", "wallet"):
        found[movement].add(wallet)
    return found


WALLET_FINDERS: list[FindWallets] = [_wallets_in]
