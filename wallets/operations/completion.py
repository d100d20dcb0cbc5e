"""Ending a pending withdrawal or external transaction. Neither a freeze nor a debt stops this."""

from collections.abc import Callable, Sequence
from typing import Any

from ledger import validation
from ledger.errors import InvalidRequest
from wallets.accounts import system_code
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import total
from wallets.engine.runner import run
from wallets.errors import NotPending
from wallets.models import EntryType, Transaction, TransactionStatus, TransactionType


def settle(
    *,
    transaction: Transaction,
    intent: Intent,
    external_reference: str | None = None,
    counter_account: str | None = None,
) -> Transaction:
    """For a withdrawal, debit the wallet's funds in transit and credit the counter account."""
    asset, withdrawal = transaction.asset, transaction.type == TransactionType.WITHDRAWAL
    if counter_account and transaction.type == TransactionType.EXTERNAL:
        raise InvalidRequest.at("counter_account", "an external transaction has no movement.")

    def steps(op: Operation) -> None:
        op.transaction.status = TransactionStatus.SUCCEEDED
        op.transaction.external_reference = external_reference or transaction.external_reference
        if withdrawal:
            counter = op.counter(counter_account, asset)
            op.credit(counter, _leave_transit(op, EntryType.SETTLE))

    return _complete(
        transaction,
        intent,
        TransactionType.SETTLE,
        steps,
        fields={"external_reference": external_reference},
        options={"counter": counter_account},
        accounts=[counter_account or system_code("funding", asset)] if withdrawal else [],
    )


def fail(
    *, transaction: Transaction, error_code: str, intent: Intent, error_description: str = ""
) -> Transaction:
    """For a withdrawal, return the funds in transit to the lots they came from."""
    validation.check_text(error_code, "error_code", validation.MAX_LABEL, required=True)
    validation.check_text(error_description, "error_description", validation.MAX_DESCRIPTION)

    def steps(op: Operation) -> None:
        op.transaction.status = TransactionStatus.FAILED
        op.transaction.error_code = error_code
        op.transaction.error_description = error_description or None
        if transaction.type == TransactionType.WITHDRAWAL:
            _leave_transit(op, EntryType.RETURN)

    options = {"error_code": error_code, "error_description": error_description}
    return _complete(transaction, intent, TransactionType.FAIL, steps, {}, options)


def _leave_transit(op: Operation, entry_type: EntryType) -> int:
    withdrawal = op.transaction
    assert withdrawal.from_wallet
    purse = op.purse(withdrawal.from_wallet, withdrawal.asset)
    funds = purse.funds_of(withdrawal.lines.all())
    op.next_movement(f"Withdrawal {'settled' if entry_type == EntryType.SETTLE else 'returned'}")
    if entry_type == EntryType.RETURN:
        op.give_back(purse, entry_type, funds, withdrawal.id)
    else:
        op.move(purse, entry_type, funds)
    return total(funds)


def _complete(
    pending: Transaction,
    intent: Intent,
    attempt: TransactionType,
    outcome: Callable[[Operation], None],
    fields: dict[str, Any],
    options: dict[str, Any],
    accounts: Sequence[str] = (),
) -> Transaction:
    words = {name: getattr(intent, name) for name in ("description", "reference", "metadata")}
    wallets = {"from_wallet": pending.from_wallet, "to_wallet": pending.to_wallet}

    def steps(op: Operation) -> None:
        # Its own row is locked too, since an external transaction may have no wallet to guard it.
        current = Transaction.objects.select_for_update(no_key=True).get(id=pending.id)
        if current.status != TransactionStatus.PENDING:
            raise NotPending(
                f"The transaction {current} has already {current.status}.",
                original=current.public_id,
                original_status=current.status,
            )
        current.completed_by, op.transaction = intent.actor, current
        current.completion = {name: value for name, value in words.items() if value}
        outcome(op)

    return run(
        Plan(
            intent=intent,
            type=attempt,
            steps=steps,
            fields={"original": pending, "asset": pending.asset, **wallets, **fields},
            options=options,
            purses=[(wallet, pending.asset) for wallet in wallets.values() if wallet],
            accounts=accounts,
            subject=pending.id,
            completes=pending,
        )
    )
