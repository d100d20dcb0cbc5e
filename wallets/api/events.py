"""Transactions and reservations as they were at their events. Only pending ones change later."""

from collections.abc import Sequence

from ledger.events.outbox import Announcement
from ledger.events.subjects import Subject
from wallets.api.reservations import NAMED_IN_RESERVATION, RESERVATION
from wallets.api.transactions import NAMED_IN_TRANSACTION, TRANSACTION
from wallets.models import Line, Reservation, Transaction

_PENDING_TRANSACTION: dict[str, object] = {
    "status": "pending",
    "counter_account": None,
    "error_code": None,
    "error_description": None,
    "completion": {},
    "completed_at": None,
}
_PENDING_RESERVATION = {
    "status": "pending",
    "committed_amount": "0",
    "ending_transaction": None,
    "ended_at": None,
}


def show_transactions(announcements: Sequence[Announcement]) -> list[Subject]:
    keys = [key for _, key, _ in announcements]
    found = Transaction.objects.filter(id__any=keys).prefetch_related(*NAMED_IN_TRANSACTION)
    rows = {row.id: row for row in found}
    wallets = {
        key: {row.from_wallet_id, row.to_wallet_id, row.exchange_wallet_id}
        for key, row in rows.items()
    }
    for key, wallet in Line.objects.filter(transaction__any=keys).values_list(
        "transaction", "wallet"
    ):
        wallets[key].add(wallet)
    subjects = []
    for _, key, state in announcements:
        data = TRANSACTION.to_representation(rows[key])
        if state:
            data |= _PENDING_TRANSACTION | {
                "movements": data["movements"][: state["movements"]],
                "external_reference": state["external_reference"],
                **state.get("then", {}),
            }
        subjects.append(Subject(data, wallets=frozenset(filter(None, wallets[key]))))
    return subjects


def show_reservations(announcements: Sequence[Announcement]) -> list[Subject]:
    found = Reservation.objects.filter(id__any=[key for _, key, _ in announcements])
    rows = {row.id: row for row in found.prefetch_related(*NAMED_IN_RESERVATION)}
    return [
        Subject(
            RESERVATION.to_representation(rows[key])
            | (_PENDING_RESERVATION if event_type == "reservation.pending" else {}),
            wallets=frozenset([rows[key].purse.wallet_id]),
        )
        for event_type, key, _ in announcements
    ]
