"""Money that is expected from a bank or a processor. `completion.py` settles or fails it."""

from datetime import datetime
from typing import Any

from ledger.models import Asset
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.models import TransactionStatus, TransactionType, Wallet
from wallets.operations import fees
from wallets.operations.credit import LotTerms, add_funds
from wallets.operations.fees import Fee
from wallets.operations.running import runs


def deposit_plan(
    *,
    to_wallet: Wallet,
    asset: Asset,
    amount: int,
    intent: Intent,
    external_reference: str | None = None,
    fee: Fee | None = None,
    lot: LotTerms | None = None,
) -> Plan:
    """Nothing is posted until it is settled."""
    lot_terms = (lot or LotTerms()).checked(intent)
    kept: dict[str, Any] = {"fee": fee.formula()} if fee else {}
    if not lot_terms.ordinary:
        kept["lot"] = {
            "expires_at": lot_terms.expires_at and lot_terms.expires_at.isoformat(),
            "withdrawable": lot_terms.withdrawable,
            "categories": lot_terms.categories,
        }

    def steps(op: Operation) -> None:
        lot_terms.require_unexpired(op)
        fees.charge(op, fee, asset)
        op.receiver(to_wallet, asset)
        op.transaction.expected_amount, op.transaction.terms = amount, kept or None
        op.transaction.status = TransactionStatus.PENDING

    return Plan(
        intent=intent,
        type=TransactionType.DEPOSIT,
        steps=steps,
        fields={
            "to_wallet": to_wallet,
            "asset": asset,
            "amount": amount,
            "external_reference": external_reference,
        },
        options={"lot": kept.get("lot"), **fees.in_fingerprint(fee, asset)},
        purses=[(to_wallet, asset)],
        accounts=fees.to_lock(fee, asset),
    )


deposit = runs(deposit_plan)


def fee_formula(terms: dict[str, Any] | None) -> Fee | None:
    return Fee(**terms["fee"]) if terms and "fee" in terms else None


def arrive(op: Operation, amount: int | None, counter_account: str | None) -> None:
    """Debit the counter account; credit the wallet, and the fee on the amount that came."""
    pending = op.transaction
    assert pending.to_wallet
    asset, lot = pending.asset, dict((pending.terms or {}).get("lot", {}))
    if lot.get("expires_at"):
        lot["expires_at"] = datetime.fromisoformat(lot["expires_at"])
    pending.amount = amount or pending.amount
    fees.charge(op, fee_formula(pending.terms), asset)
    counter = op.counter(counter_account, asset)
    add_funds(op, op.overruled(pending.to_wallet, asset), counter, LotTerms(**lot))
    fees.earn(op, asset, forced=True)
