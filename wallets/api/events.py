"""Transactions, reservations and quotes as they were at their events."""

from collections.abc import Sequence
from copy import copy
from datetime import datetime
from typing import Any

from ledger.events.outbox import Announcement
from ledger.events.subjects import Subject
from wallets.api.quotes import NAMED_IN_QUOTE, QUOTE
from wallets.api.reservations import NAMED_IN_RESERVATION, RESERVATION
from wallets.api.transactions import NAMED_IN_TRANSACTION, TRANSACTION
from wallets.models import Line, Quote, Reservation, ReservationStatus, Transaction

_PENDING_EVENTS = ("reservation.pending", "reservation.changed")
_PENDING_TRANSACTION: dict[str, object] = {
    "status": "pending",
    "counter_account": None,
    "error_code": None,
    "error_description": None,
    "completion": {},
    "completed_at": None,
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
            RESERVATION.to_representation(
                _while_pending(rows[key], state) if event_type in _PENDING_EVENTS else rows[key]
            ),
            wallets=frozenset([rows[key].purse.wallet_id]),
        )
        for event_type, key, state in announcements
    ]


def _while_pending(row: Reservation, state: dict[str, Any] | None) -> Reservation:
    """An event from before reservations could be adjusted has no state."""
    was, state = copy(row), state or {}
    was.status, was.ended_by_id, was.ended_at = ReservationStatus.PENDING, None, None
    was.amount = int(state.get("amount") or row.made_by.amount or 0)
    was.committed_amount = int(state.get("committed_amount", 0))
    was.step_ids = row.step_ids[: state.get("steps", 0)]
    was.last_transaction_id = was.transaction_ids[-1]
    if state:
        was.expires_at = datetime.fromisoformat(state["expires_at"])
    return was


def show_quotes(announcements: Sequence[Announcement]) -> list[Subject]:
    found = Quote.objects.filter(id__any=[key for _, key, _ in announcements])
    rows = {row.id: row for row in found.prefetch_related(*NAMED_IN_QUOTE)}
    for row in rows.values():
        row.used_by = None
    return [
        Subject(
            QUOTE.to_representation(rows[key]) | {"status": "open"},
            wallets=frozenset([rows[key].exchange_wallet_id]),
        )
        for _, key, _ in announcements
    ]
