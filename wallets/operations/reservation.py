"""Promising funds to a checkout. Each function's transaction names the reservation."""

from collections.abc import Sequence
from datetime import timedelta

from ledger.errors import ExceedsOriginal, InvalidRequest
from ledger.models import Asset
from ledger.validation import check_amount
from wallets.accounts import system_code
from wallets.engine.due import end_reservation, release_funds, reserved_funds, store_reservation
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import first, spendable_on, total, without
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
from wallets.operations import fees
from wallets.operations.fees import Fee
from wallets.operations.payment import Split, credit_payees, divide, listed, payable_to
from wallets.operations.transfer import require_different

DEFAULT_SECONDS = 900
MAX_SECONDS = 366 * 24 * 3600
MAX_STEPS = 1000  # each reads the lines of those before it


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
    check_lifetime(expires_in)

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
    splits: Sequence[Split] | None = None,
    fee: Fee | None = None,
    final: bool = True,
) -> Transaction:
    """Debit reserved funds; credit wallets or the counter account. If `final`, release the rest."""
    if to_wallet and counter_account:
        raise InvalidRequest.at("to_wallet", "give either to_wallet or counter_account, not both.")
    if splits is not None and (to_wallet or counter_account):
        raise InvalidRequest.at("splits", "take the place of to_wallet and counter_account.")
    wallet, asset = reservation.purse.wallet, reservation.purse.asset
    shares = [Split(to_wallet, "1")] if to_wallet else splits
    wallets = [] if shares is None else [part.payee for part in divide(1, shares, Fee())]

    def steps(op: Operation) -> None:
        current, transaction = _still_pending(op, reservation), op.transaction
        transaction.amount = spent = current.held_amount if amount is None else amount
        parts = divide(spent, shares, fee or Fee()) if shares else []
        transaction.splits = listed(splits or [], parts)
        fees.charge(op, fee, asset)
        _require_held(current, transaction)
        purse = op.receiver(wallet, asset)  # A debt does not stop what was already reserved.
        held = reserved_funds(purse, current)
        current.committed_amount += transaction.paid
        if final or not current.held_amount:
            end_reservation(op, current, ReservationStatus.COMMITTED)
        else:
            _keep_pending(op, current)
        payees = [op.receiver(each, asset) for each in wallets]
        usable = payable_to(purse, payees, current.category)
        funds = purse.take_from(held, transaction.paid, usable, held=total(held))
        op.move(purse, EntryType.COMMIT, funds, related=to_wallet)
        if payees:
            require_different(wallet, *wallets)
            op.share_reference()
            credit_payees(op, wallet, payees, parts)
        else:
            op.credit(op.counter(counter_account, asset), transaction.received)
        fees.earn(op, asset)
        if final:
            release_funds(op, purse, current, without(held, funds))

    outside = [] if wallets else [counter_account or system_code("funding", asset)]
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
                "amount": _first_amount(reservation) if amount is None else amount,
                "category": reservation.category,
            },
            options={
                "counter": counter_account,
                "shares": splits and [(split.to_wallet.id, split.share) for split in splits],
                "keeps_rest": not final or None,
                **fees.in_fingerprint(fee, asset),
            },
            purses=[(each, asset) for each in (wallet, *wallets)],
            accounts=[*outside, *fees.to_lock(fee, asset)],
            subject=reservation.id,
        )
    )


def adjust(
    *,
    reservation: Reservation,
    intent: Intent,
    amount: int | None = None,
    expires_in: int | None = None,
) -> Transaction:
    """Hold `amount` from now, by reserving more or releasing some; expire `expires_in` from now."""
    if amount is None and expires_in is None:
        raise InvalidRequest.at("amount", "give amount, expires_in or both.")
    if expires_in is not None:
        check_lifetime(expires_in)
    wallet, asset = reservation.purse.wallet, reservation.purse.asset

    def steps(op: Operation) -> None:
        current = _still_pending(op, reservation)
        op.transaction.amount = wanted = current.held_amount if amount is None else amount
        more = wanted - current.held_amount
        if expires_in is not None:
            expires_at = op.at + timedelta(seconds=expires_in)
            if expires_at > current.expires_at:
                op.receiver(wallet, asset)
            current.expires_at = expires_at
        if more > 0:
            purse = op.sender(wallet, asset)
            op.move(purse, EntryType.RESERVE, purse.take(more, spendable_on(current.category)))
        elif more < 0:  # It keeps what a commit would spend first.
            purse = op.purse(wallet, asset)
            held = reserved_funds(purse, current)
            release_funds(op, purse, current, without(held, first(held, wanted)))
        current.amount += more
        check_amount(current.amount)
        _keep_pending(op, current)

    return run(
        Plan(
            intent=intent,
            type=TransactionType.ADJUST,
            steps=steps,
            fields={
                "reservation_id": reservation.id,
                "from_wallet": wallet,
                "asset": asset,
                "amount": amount,
            },
            options={"expires_in": expires_in},
            purses=[(wallet, asset)],
            subject=reservation.id,
        )
    )


def release(*, reservation: Reservation, intent: Intent) -> Transaction:
    """Return all that is still held to the lots it came from."""
    wallet, asset = reservation.purse.wallet, reservation.purse.asset

    def steps(op: Operation) -> None:
        current = _still_pending(op, reservation)
        op.transaction.amount = current.held_amount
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
                "amount": _first_amount(reservation),
            },
            purses=[(wallet, asset)],
            subject=reservation.id,
        )
    )


def check_lifetime(expires_in: int) -> None:
    if not 1 <= expires_in <= MAX_SECONDS:
        raise InvalidRequest.at("expires_in", f"must be 1 to {MAX_SECONDS:,} seconds.")


def _first_amount(reservation: Reservation) -> int | None:
    """Stands for "all of it" in a fingerprint, which an adjustment must not change."""
    return reservation.made_by.amount if reservation.step_ids else reservation.amount


def _require_held(reservation: Reservation, commit: Transaction) -> None:
    held, describe = reservation.held_amount, commit.asset.describe
    if commit.paid > held:
        raise ExceedsOriginal(
            f"Only {describe(held)} is reserved, not {describe(commit.paid)}"
            + (" with the fee." if commit.fee_on_top else ".")
            + " Commit less, or adjust the reservation first.",
            requested=str(commit.paid),
            remaining=str(held),
        )


def _keep_pending(op: Operation, reservation: Reservation) -> None:
    if len(reservation.step_ids) >= MAX_STEPS:
        raise InvalidRequest.at(
            "amount" if op.transaction.type == TransactionType.ADJUST else "final",
            f"a reservation takes {MAX_STEPS:,} adjustments and part commits. End this one.",
        )
    reservation.step_ids.append(op.transaction.id)
    store_reservation(op, reservation)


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
