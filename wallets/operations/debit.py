"""Money that leaves a wallet for the outside."""

from ledger import validation
from ledger.errors import InvalidRequest
from ledger.models import Asset
from wallets.accounts import system_code
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import LOT_ORDERS, spendable_on
from wallets.models import EntryType, Lot, TransactionType, Wallet
from wallets.operations import fees
from wallets.operations.fees import Fee
from wallets.operations.running import runs


def debit_plan(
    *,
    wallet: Wallet,
    asset: Asset,
    amount: int,
    intent: Intent,
    counter_account: str | None = None,
    category: str | None = None,
    lot_order: str = "expiring",
    lot: Lot | None = None,
    fee: Fee | None = None,
) -> Plan:
    """Debit the wallet, credit the counter account."""
    validation.check_choice(lot_order, "lot_order", list(LOT_ORDERS))
    if lot and (lot.purse.wallet_id, lot.purse.asset_id) != (wallet.id, asset.id):
        raise InvalidRequest.at("lot", f"is not a lot of {asset} in {wallet}.")

    def steps(op: Operation) -> None:
        fees.charge(op, fee, asset)
        purse = op.sender(wallet, asset)
        counter = op.counter(counter_account, asset)
        paid, usable = op.transaction.paid, spendable_on(category)
        if lot:
            funds = purse.take_of(purse.lot(lot.id), paid, usable)
        else:
            funds = purse.take(paid, usable, lot_order)
        op.move(purse, EntryType.DEBIT, funds)
        op.credit(counter, op.transaction.received)
        fees.earn(op, asset)

    return Plan(
        intent=intent,
        type=TransactionType.DEBIT,
        steps=steps,
        fields={"from_wallet": wallet, "asset": asset, "amount": amount, "category": category},
        options={
            "counter": counter_account,
            "lot_order": lot_order,
            "lot": lot,
            **fees.in_fingerprint(fee, asset),
        },
        purses=[(wallet, asset)],
        accounts=[counter_account or system_code("funding", asset), *fees.to_lock(fee, asset)],
    )


debit = runs(debit_plan)
