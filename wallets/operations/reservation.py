"""Promising funds to a checkout. Each function's transaction names the reservation."""

from datetime import timedelta

from ledger.errors import ExceedsOriginal, InvalidRequest
from ledger.models import Asset
from wallets.accounts import system_code
from wallets.engine.due import end_reservation, release_funds, reserved_funds
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import spendable_on, without
from wallets.engine.runner import run
from wallets.errors import NotPending
from wallets.models import (
    EntryType,
    Reservation,
    ReservationStatus,
    Transaction,
    TransactionType,
    Wallet,
)
from wallets.operations.payment import payable_to
from wallets.operations.transfer import require_different

DEFAULT_SECONDS = 900
MAX_SECONDS = 366 * 24 * 3600


def reserve(
    *,
    wallet: Wallet,
    asset: Asset,
    amount: int,
    intent: Intent,
    category: str | None = None,
    expires_in: int = DEFAULT_SECONDS,
) -> Transaction:
    """Debit the wallet's available funds, credit its reserved funds."""
    if not 1 <= expires_in <= MAX_SECONDS:
        raise InvalidRequest.at("expires_in", f"must be 1 to {MAX_SECONDS:,} seconds.")

    def steps(op: Operation) -> None:
        purse = op.sender(wallet, asset)
        op.move(purse, EntryType.RESERVE, purse.take(amount, spendable_on(category)))
        reservation = Reservation(
            tenant_id=wallet.tenant_id,
            purse=purse.row,
            status=ReservationStatus.PENDING,
            amount=amount,
            category=category,
            made_by=op.transaction,
            created_at=op.at,
            expires_at=op.at + timedelta(seconds=expires_in),
        )
        op.transaction.reservation_id = reservation.id
        op.changes.reservations.append(reservation)

    return run(
        Plan(
            intent=intent,
            type=TransactionType.RESERVE,
            steps=steps,
            fields={"from_wallet": wallet, "asset": asset, "amount": amount, "category": category},
            options={"expires_in": expires_in},
            purses=[(wallet, asset)],
        )
    )


def commit(
    *,
    reservation: Reservation,
    intent: Intent,
    amount: int | None = None,
    to_wallet: Wallet | None = None,
    counter_account: str | None = None,
) -> Transaction:
    """Debit reserved funds; credit a wallet or the counter account. The rest is released."""
    if to_wallet and counter_account:
        raise InvalidRequest.at("to_wallet", "give either to_wallet or counter_account, not both.")
    wallet, asset = reservation.purse.wallet, reservation.purse.asset
    spent = reservation.amount if amount is None else amount

    def steps(op: Operation) -> None:
        current = _still_pending(op, reservation)
        if spent > current.amount:
            raise ExceedsOriginal(
                f"Only {asset.describe(current.amount)} is reserved, not {asset.describe(spent)}.",
                requested=str(spent),
                remaining=str(current.amount),
            )
        purse = op.receiver(wallet, asset)  # A debt does not stop what was already reserved.
        held = reserved_funds(purse, current)
        current.committed_amount = spent
        end_reservation(op, current, ReservationStatus.COMMITTED)
        payees = [op.receiver(to_wallet, asset)] if to_wallet else []
        usable = payable_to(purse, payees, current.category)
        funds = purse.take_from(held, spent, usable, held=current.amount)
        op.move(purse, EntryType.COMMIT, funds, related=to_wallet)
        if to_wallet:
            require_different(wallet, to_wallet)
            op.share_reference()
            op.move(payees[0], EntryType.TRANSFER_IN, payees[0].ordinary(spent), related=wallet)
        else:
            op.credit(op.counter(counter_account, asset), spent)
        release_funds(op, purse, current, without(held, funds))

    return run(
        Plan(
            intent=intent,
            type=TransactionType.COMMIT,
            steps=steps,
            fields={
                "reservation_id": reservation.id,
                "from_wallet": wallet,
                "to_wallet": to_wallet,
                "asset": asset,
                "amount": spent,
                "category": reservation.category,
            },
            options={"counter": counter_account},
            purses=[(each, asset) for each in (wallet, to_wallet) if each],
            accounts=[] if to_wallet else [counter_account or system_code("funding", asset)],
            subject=reservation.id,
        )
    )


def release(*, reservation: Reservation, intent: Intent) -> Transaction:
    """Return all of the reserved funds to the lots they came from."""
    wallet, asset = reservation.purse.wallet, reservation.purse.asset

    def steps(op: Operation) -> None:
        current = _still_pending(op, reservation)
        purse = op.purse(wallet, asset)
        release_funds(op, purse, current, reserved_funds(purse, current))
        end_reservation(op, current, ReservationStatus.RELEASED)

    return run(
        Plan(
            intent=intent,
            type=TransactionType.RELEASE,
            steps=steps,
            fields={
                "reservation_id": reservation.id,
                "from_wallet": wallet,
                "asset": asset,
                "amount": reservation.amount,
            },
            purses=[(wallet, asset)],
            subject=reservation.id,
        )
    )


def _still_pending(op: Operation, reservation: Reservation) -> Reservation:
    current = Reservation.objects.select_related("made_by").get(id=reservation.id)
    status = current.status
    if status == ReservationStatus.PENDING and current.expires_at <= op.at:
        status = ReservationStatus.EXPIRED  # Booked by this very batch, and not yet written.
    if status != ReservationStatus.PENDING:
        raise NotPending(
            f"The reservation {current} is {status}.",
            reservation=current.public_id,
            reservation_status=str(status),
        )
    return current
