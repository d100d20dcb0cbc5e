"""Ending a pending withdrawal, deposit or external transaction. No freeze or debt stops this."""

from collections.abc import Callable, Sequence
from typing import Any
from uuid import UUID

from ledger import validation
from ledger.errors import InvalidRequest
from wallets.accounts import system_code
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.runner import run
from wallets.errors import NotPending
from wallets.models import EntryType, Transaction, TransactionStatus, TransactionType
from wallets.operations import fees
from wallets.operations.deposit import arrive
from wallets.operations.running import runs


def settle_plan(
    *,
    transaction: Transaction,
    intent: Intent,
    external_reference: str | None = None,
    counter_account: str | None = None,
    amount: int | None = None,
) -> Plan:
    """Move a withdrawal from transit to the counter account, or a deposit from that to its wallet.

    A deposit may be settled for another `amount` than was expected.
    """
    asset, kind = transaction.asset, transaction.type
    if counter_account and kind == TransactionType.EXTERNAL:
        raise InvalidRequest.at("counter_account", "an external transaction has no movement.")
    if amount is not None and kind != TransactionType.DEPOSIT:
        raise InvalidRequest.at("amount", "only a deposit can be settled for another amount.")

    def steps(op: Operation) -> None:
        op.transaction.status = TransactionStatus.SUCCEEDED
        op.transaction.external_reference = external_reference or transaction.external_reference
        if kind == TransactionType.DEPOSIT:
            arrive(op, amount, counter_account)
        elif kind == TransactionType.WITHDRAWAL:
            counter = op.counter(counter_account, asset)
            _leave_transit(op, EntryType.SETTLE)
            op.credit(counter, op.transaction.received)
            fees.earn(op, asset, forced=True)

    accounts = [counter_account or system_code("funding", asset), *fees.locked_for(transaction)]
    return _complete(
        transaction,
        intent,
        TransactionType.SETTLE,
        steps,
        fields={"external_reference": external_reference, "amount": amount},
        options={"counter": counter_account},
        accounts=accounts if kind in (TransactionType.WITHDRAWAL, TransactionType.DEPOSIT) else [],
    )


settle = runs(settle_plan)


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
    return run(_complete(transaction, intent, TransactionType.FAIL, steps, {}, options))


def _leave_transit(op: Operation, entry_type: EntryType) -> None:
    withdrawal = op.transaction
    assert withdrawal.from_wallet
    purse = op.purse(withdrawal.from_wallet, withdrawal.asset)
    funds = purse.funds_of(withdrawal.lines.all())
    op.next_movement(f"Withdrawal {'settled' if entry_type == EntryType.SETTLE else 'returned'}")
    if entry_type == EntryType.RETURN:
        op.give_back(purse, entry_type, funds, withdrawal.id)
    else:
        op.move(purse, entry_type, funds)


def _complete(
    pending: Transaction,
    intent: Intent,
    attempt: TransactionType,
    outcome: Callable[[Operation], None],
    fields: dict[str, Any],
    options: dict[str, Any],
    accounts: Sequence[str | UUID] = (),
) -> Plan:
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

    return Plan(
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
