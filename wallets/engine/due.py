"""Booking a locked purse's expired lots and reservations, oldest first, each at its expiry."""

from collections.abc import Mapping
from datetime import datetime
from uuid import UUID

from ledger import clock
from wallets.engine.operation import EXPIRED_FUNDS, Locked, Operation
from wallets.engine.purses import NEVER, Funds, PurseState, merged, total, without
from wallets.models import (
    EntryType,
    Line,
    Purse,
    Reservation,
    ReservationStatus,
    Transaction,
    TransactionStatus,
    TransactionType,
)


class NeedsPurses(Exception):
    """The batch must start again, with these purses among those that it locks."""

    def __init__(self, purses: list[Purse]) -> None:
        self.purses = purses


def require_debts_up_to_date(states: Mapping[UUID, PurseState], now: datetime) -> None:
    """A debt in an owner's other purse may have been repaid by a reservation that has expired."""
    if elsewhere := {key for state in states.values() for key in state.owners_debts} - set(states):
        lapsed = Reservation.objects.filter(
            purse__any=elsewhere, status=ReservationStatus.PENDING, expires_at__lte=now
        )
        if purses := [r.purse for r in lapsed.select_related("purse__wallet", "purse__asset")]:
            raise NeedsPurses(purses)


def book_due(locked: Locked, key: tuple[UUID, UUID]) -> None:
    row, due_ids = locked.purses[key].row, locked.purses[key].due_reservations
    reservations = []
    if due_ids:
        due = Reservation.objects.filter(id__any=due_ids).select_related("made_by")
        reservations = list(due.order_by("-expires_at", "-id"))
    while True:
        # Looked for afresh each time: a reservation may have returned money to an expiring lot.
        lots = locked.purses[key].lots.values()
        next_lot = min((lot.expires_at or NEVER for lot in lots if lot.available), default=NEVER)
        at = min(next_lot, reservations[-1].expires_at if reservations else NEVER)
        if at > locked.batch.now:
            return
        op = _expiry(locked, locked.purses[key], _first_open_instant(locked, row, at))
        purse = op.purse(row.wallet, row.asset)
        if at == next_lot:
            lapsed = purse.lapsed(op.at)
            op.forfeit(purse, lapsed)
            op.transaction.amount, op.transaction.description = total(lapsed), EXPIRED_FUNDS
        else:
            reservation = reservations.pop()
            release_funds(op, purse, reservation, reserved_funds(purse, reservation))
            op.transaction.amount = reservation.held_amount
            end_reservation(op, reservation, ReservationStatus.EXPIRED)
            op.transaction.description = "Expired reservation"
        op.finish()
        locked.changes.add_parties(op.transaction, [row.wallet_id])


def reserved_funds(purse: PurseState, reservation: Reservation) -> Funds:
    """What it holds of each lot, in the order in which it first took from them."""
    made = Line.objects.filter(transaction__any=reservation.transaction_ids)
    lines = sorted(made, key=lambda line: line.number)
    taken = purse.funds_of(line for line in lines if line.entry_type == EntryType.RESERVE)
    gone = (EntryType.COMMIT, EntryType.RELEASE)
    return without(merged(taken), purse.funds_of(x for x in lines if x.entry_type in gone))


def release_funds(op: Operation, purse: PurseState, reservation: Reservation, funds: Funds) -> None:
    op.give_back(purse, EntryType.RELEASE, funds, reservation.made_by_id)


def end_reservation(op: Operation, reservation: Reservation, status: ReservationStatus) -> None:
    reservation.status, reservation.ended_at = status, op.at
    reservation.ended_by_id = op.transaction.id
    store_reservation(op, reservation)


def store_reservation(op: Operation, reservation: Reservation) -> None:
    op.transaction.reservation_id = reservation.id
    op.transaction.reference = op.transaction.reference or reservation.made_by.reference
    op.changes.reservations.append(reservation)


def _first_open_instant(locked: Locked, purse: Purse, at: datetime) -> datetime:
    """Closing books what is due, but a credit under way at midnight may commit just after that."""
    batch = locked.batch
    closed = batch.states[locked.accounts[purse.available_id]].closed_through
    return max(at, min(clock.day_end(closed, batch.zone), batch.now)) if closed else at


def _expiry(locked: Locked, purse: PurseState, at: datetime) -> Operation:
    transaction = Transaction(
        tenant_id=purse.row.tenant_id,
        type=TransactionType.EXPIRY,
        status=TransactionStatus.SUCCEEDED,
        from_wallet=purse.row.wallet,
        asset=purse.row.asset,
        actor="system",
        created_at=at,
    )
    return Operation(locked, transaction, at)
