"""The fee of any operation: what it comes to, who bears it, and the account that earns it."""

from dataclasses import asdict, dataclass
from typing import Any
from uuid import UUID

from ledger import ids, validation
from ledger.errors import InvalidRequest
from ledger.models import Asset
from ledger.money import round_half_even
from ledger.posting.facts import recall_accounts
from ledger.posting.state import AccountFacts
from wallets.accounts import system_code
from wallets.engine.operation import Operation
from wallets.errors import AmountTooSmall
from wallets.models import Transaction

BEARERS = ["receiver", "sender"]


@dataclass(frozen=True, kw_only=True)
class Fee:
    percent: str = "0"
    fixed: int = 0
    min: int | None = None
    max: int | None = None
    borne_by: str = "receiver"
    account: str | None = None

    def __post_init__(self) -> None:
        if validation.parse_decimal(self.percent, "fee.percent", may_be_zero=True) > 100:
            raise InvalidRequest.at("fee.percent", "must be at most 100.")
        for name in ("fixed", "min", "max"):
            if getattr(self, name) not in (0, None):
                validation.check_amount(getattr(self, name), f"fee.{name}")
        if self.max is not None and self.max < (self.min or 0):
            raise InvalidRequest.at("fee.max", "must not be less than fee.min.")
        validation.check_choice(self.borne_by, "fee.borne_by", BEARERS)
        validation.check_text(self.account or "", "fee.account", validation.MAX_LABEL)

    @property
    def on_top(self) -> bool:
        return self.borne_by == "sender"

    def of(self, amount: int) -> int:
        percent = validation.parse_decimal(self.percent, "fee.percent", may_be_zero=True)
        fee = max(round_half_even(amount * percent / 100) + self.fixed, self.min or 0)
        return fee if self.max is None else min(fee, self.max)

    def formula(self) -> dict[str, Any]:
        """All but the account, as JSON."""
        return {name: value for name, value in asdict(self).items() if name != "account"}


def in_fingerprint(fee: Fee | None, asset: Asset) -> dict[str, Any]:
    """A fee of only `percent` and `fixed` keeps the digest that stored keys have."""
    if fee is None:
        return {}
    code = fee.account
    if code and ids.SHAPE.fullmatch(code):
        found = recall_accounts(asset.tenant_id, [code]).get(code)
        code = found.code if found else code
    more = fee.min, fee.max, fee.on_top, code
    return {"fee_terms": (fee.percent, fee.fixed, *(() if more == _PLAIN else more))}


_PLAIN = None, None, False, None


def to_lock(fee: Fee | None, asset: Asset) -> list[str]:
    return [fee.account or system_code("fees", asset)] if fee else []


def locked_for(transaction: Transaction) -> list[str | UUID]:
    """The account of a fee that an earlier transaction named."""
    if not (transaction.fee or transaction.terms):
        return []
    return [transaction.fee_account_id or system_code("fees", transaction.asset)]


def charge(op: Operation, fee: Fee | None, asset: Asset) -> None:
    """Give the transaction its fee, and so its `paid` and `received`. Nothing is posted yet."""
    if fee is None:
        return
    transaction, amount = op.transaction, op.transaction.amount or 0
    if fee.account:
        transaction.fee_account_id = op.named(fee.account, asset, "fee.account").id
    if due := fee.of(amount):
        validation.check_amount(due + amount * fee.on_top, "fee")
    transaction.fee, transaction.fee_on_top = due, fee.on_top and due > 0
    if transaction.received <= 0:
        raise AmountTooSmall(
            f"The fee of {asset.describe(due)} leaves nothing of {asset.describe(amount)}.",
            amount=str(amount),
            fee=str(due),
        )


def account_of(op: Operation, asset: Asset) -> AccountFacts:
    named = op.transaction.fee_account_id
    return op.account(named) if named else op.system("fees", asset)


def earn(op: Operation, asset: Asset, *, forced: bool = False) -> None:
    """Credit the fee. It is `forced` where the money has already moved at a bank."""
    if not (fee := op.transaction.fee):
        return
    if forced:
        op.post_or_fund(account_of(op, asset), "credit", fee, asset)
    else:
        op.credit(account_of(op, asset), fee)


def mirror(undoing: Transaction, original: Transaction, fee: int) -> None:
    """Have a refund or a reversal return so much of the original's fee, to whoever bore it."""
    if fee:
        undoing.fee, undoing.fee_on_top = fee, original.fee_on_top
        undoing.fee_account_id = original.fee_account_id
