"""The first step of money that leaves for a bank. `completion.py` has the second."""

from ledger.models import Asset
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import unrestricted
from wallets.models import EntryType, TransactionStatus, TransactionType, Wallet
from wallets.operations import fees
from wallets.operations.fees import Fee
from wallets.operations.running import runs


def withdrawal_plan(
    *, from_wallet: Wallet, asset: Asset, amount: int, intent: Intent, fee: Fee | None = None
) -> Plan:
    """Set funds aside in the wallet's own in-transit account until the bank answers.

    The fee waits there too, and is earned only if the withdrawal settles.
    """

    def steps(op: Operation) -> None:
        fees.charge(op, fee, asset)
        purse = op.sender(from_wallet, asset)
        op.move(purse, EntryType.WITHDRAW, purse.take(op.transaction.paid, unrestricted))
        op.transaction.status = TransactionStatus.PENDING

    return Plan(
        intent=intent,
        type=TransactionType.WITHDRAWAL,
        steps=steps,
        fields={"from_wallet": from_wallet, "asset": asset, "amount": amount},
        options=fees.in_fingerprint(fee, asset),
        purses=[(from_wallet, asset)],
        accounts=[fee.account] if fee and fee.account else [],
    )


withdraw = runs(withdrawal_plan)
