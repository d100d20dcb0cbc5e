"""The plan of each operation that can stand alone or in a batch, and of a batch of them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ledger.errors import InvalidRequest, Refusal
from ledger.models import Tenant
from ledger.posting import claims, dry_runs
from wallets.calls.call import Call
from wallets.calls.references import resolve, resolve_known
from wallets.engine.plan import Plan
from wallets.models import Lot, Quote, Wallet
from wallets.operations.credit import LotTerms, credit_plan
from wallets.operations.debit import debit_plan
from wallets.operations.deposit import deposit_plan
from wallets.operations.exchange import exchange_plan, terms_of
from wallets.operations.payment import payment_plan
from wallets.operations.transfer import transfer_plan
from wallets.operations.withdrawal import withdrawal_plan

MAX_BATCH = 1000


def credit(call: Call, wallet: Wallet) -> Plan:
    asked = call.arguments()
    return credit_plan(wallet=wallet, lot=LotTerms(**asked.pop("lot", {})), **asked)


def debit(call: Call, wallet: Wallet) -> Plan:
    asked = call.arguments()
    if "lot" in asked:
        asked["lot"] = Lot.find(call.tenant, asked["lot"], "purse", field="lot")
    return debit_plan(wallet=wallet, **asked)


def deposit(call: Call) -> Plan:
    asked = call.arguments()
    return deposit_plan(lot=LotTerms(**asked.pop("lot", {})), **asked)


def transfer(call: Call) -> Plan:
    asked = call.arguments()
    if "quote" in asked:
        named = "asset", "to_asset", "exchange_wallet"
        asked["quote"] = Quote.find(call.tenant, asked["quote"], *named, field="quote")
        for name, fixed in terms_of(asked["quote"]).items():
            if asked.setdefault(name, fixed) != fixed:
                raise InvalidRequest.at(name, "differs from the quote's. Leave it out.")
    if "asset" not in asked:
        raise InvalidRequest.at("asset", "is required.")
    to_asset = asked.pop("to_asset", asked["asset"])
    if to_asset != asked["asset"]:
        if "exchange_wallet" not in asked:
            raise InvalidRequest.at("exchange_wallet", "is required across assets.")
        return exchange_plan(to_asset=to_asset, **asked)
    for name in ("to_amount", "exchange_wallet"):
        if name in asked:
            raise InvalidRequest.at(name, "needs a to_asset that differs from asset.")
    if "amount" not in asked:
        raise InvalidRequest.at("amount", "is required.")
    return transfer_plan(**asked)


def payment(call: Call) -> Plan:
    return payment_plan(**call.arguments())


def withdrawal(call: Call) -> Plan:
    return withdrawal_plan(**call.arguments())


_BY_TYPE: dict[str, Callable[..., Plan]] = {
    each.__name__: each for each in (credit, debit, transfer, payment, withdrawal, deposit)
}


def check_batch_size(size: int) -> None:
    if not 1 <= size <= MAX_BATCH:
        raise InvalidRequest.at("operations", f"a batch has 1 to {MAX_BATCH:,}, not {size:,}.")


def of_batch(
    tenant: Tenant, actor: str, operations: Sequence[dict[str, Any] | Refusal]
) -> list[Plan | Refusal]:
    """Each has its route's fields, `type` and `idempotency_key`. A bad one gives its refusal."""
    resolve_known(tenant, [each for each in operations if isinstance(each, dict)])
    return [each if isinstance(each, Refusal) else _of(tenant, actor, each) for each in operations]


def _of(tenant: Tenant, actor: str, values: dict[str, Any]) -> Plan | Refusal:
    describe = _BY_TYPE[values.pop("type")]
    key = values.pop("idempotency_key", None) or dry_runs.stand_in_key()
    try:
        claims.check_key(key or "")
        if "wallet" in values:
            describe = partial(describe, wallet=resolve(tenant, values).pop("wallet"))
        return describe(Call(tenant, actor, lambda: values, lambda required: key))
    except Refusal as refusal:
        return refusal
