"""The events of transactions and reservations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from uuid import UUID

from ledger.events import subjects
from ledger.events.outbox import Announcement
from wallets.models import (
    Line,
    Reservation,
    ReservationStatus,
    Transaction,
    TransactionStatus,
)


def register() -> None:
    subjects.register(
        [f"transaction.{status}" for status in TransactionStatus.values],
        "wallets.api.events.show_transactions",
    )
    subjects.register(
        [f"reservation.{status}" for status in ReservationStatus.values],
        "wallets.api.events.show_reservations",
    )
    subjects.register_wallets(_wallets_in)


def announce(
    transactions: Sequence[Transaction], reservations: Sequence[Reservation]
) -> Iterator[Announcement]:
    for each in transactions:
        # All else that completion changes starts out empty.
        state = {"movements": len(each.movement_ids), "external_reference": each.external_reference}
        pending = each.status == TransactionStatus.PENDING
        yield f"transaction.{each.status}", each.id, state if pending else None
    for reservation in reservations:
        yield f"reservation.{reservation.status}", reservation.id, None


def _wallets_in(transaction_ids: Sequence[UUID]) -> dict[UUID, set[UUID]]:
    found = defaultdict(set)
    lines = Line.objects.filter(transaction__any=transaction_ids)
    for movement, wallet in lines.values_list("movement", "wallet"):
        found[movement].add(wallet)
    return found
