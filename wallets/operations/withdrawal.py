"""The first step of money that leaves for a bank. `completion.py` has the second."""

from ledger.models import Asset
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import unrestricted
from wallets.models import EntryType, TransactionStatus, TransactionType, Wallet
from wallets.operations.running import runs


def withdrawal_plan(*, from_wallet: Wallet, asset: Asset, amount: int, intent: Intent) -> Plan:
    """Set funds aside in the wallet's own in-transit account until the bank answers."""

    def steps(op: Operation) -> None:
        purse = op.sender(from_wallet, asset)
        op.move(purse, EntryType.WITHDRAW, purse.take(amount, unrestricted))
        op.transaction.status = TransactionStatus.PENDING

    return Plan(
        intent=intent,
        type=TransactionType.WITHDRAWAL,
        steps=steps,
        fields={"from_wallet": from_wallet, "asset": asset, "amount": amount},
        purses=[(from_wallet, asset)],
    )


withdraw = runs(withdrawal_plan)
