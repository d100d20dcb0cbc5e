"""From one wallet to another, in one asset."""

from ledger.models import Asset
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import unrestricted
from wallets.errors import SameWallet
from wallets.models import TransactionType, Wallet
from wallets.operations import fees
from wallets.operations.fees import Fee
from wallets.operations.running import runs


def transfer_plan(
    *,
    from_wallet: Wallet,
    to_wallet: Wallet,
    asset: Asset,
    amount: int,
    intent: Intent,
    fee: Fee | None = None,
) -> Plan:
    """Debit the sender, credit the receiver."""

    def steps(op: Operation) -> None:
        require_different(from_wallet, to_wallet)
        fees.charge(op, fee, asset)
        payer = op.sender(from_wallet, asset, to=[op.purse(to_wallet, asset)])
        payee = op.receiver(to_wallet, asset)
        op.share_reference()
        op.send(payer, payer.take(op.transaction.paid, unrestricted), payee, op.transaction.fee)
        fees.earn(op, asset)

    return Plan(
        intent=intent,
        type=TransactionType.TRANSFER,
        steps=steps,
        fields={
            "from_wallet": from_wallet,
            "to_wallet": to_wallet,
            "asset": asset,
            "amount": amount,
        },
        options=fees.in_fingerprint(fee, asset),
        purses=[(from_wallet, asset), (to_wallet, asset)],
        buckets=["available"],
        accounts=fees.to_lock(fee, asset),
    )


transfer = runs(transfer_plan)


def require_different(sender: Wallet, *receivers: Wallet) -> None:
    if sender in receivers:
        raise SameWallet(f"{sender} cannot send to itself.", wallet=sender.code)
