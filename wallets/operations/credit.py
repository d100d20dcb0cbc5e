"""Money that enters a wallet from outside."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from ledger import clock, ids, validation
from ledger.errors import InvalidRequest
from ledger.models import Asset
from wallets.accounts import system_code
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import LotState
from wallets.engine.runner import run
from wallets.models import EntryType, Transaction, TransactionType, Wallet

MAX_CATEGORIES = 50


@dataclass(frozen=True, kw_only=True)
class LotTerms:
    expires_at: datetime | date | None = None  # a date lasts to the end of that day
    withdrawable: bool = True
    categories: Sequence[str] = ()


def credit(
    *,
    wallet: Wallet,
    asset: Asset,
    amount: int,
    intent: Intent,
    counter_account: str | None = None,
    lot: LotTerms | None = None,
) -> Transaction:
    """Debit the counter account, credit the wallet."""
    return run(credit_plan(wallet, asset, amount, intent, counter_account, lot or LotTerms()))


def credit_plan(
    wallet: Wallet,
    asset: Asset,
    amount: int,
    intent: Intent,
    counter_account: str | None,
    terms: LotTerms,
) -> Plan:
    categories = _categories(terms)
    expires_at = _expiry(terms, intent)
    source = "funding" if terms.withdrawable else "promotions"

    def steps(op: Operation) -> None:
        if expires_at and expires_at <= op.at:
            raise InvalidRequest.at("lot.expires_at", "must be in the future.")
        purse = op.receiver(wallet, asset)
        counter = op.counter(counter_account, asset, default=source)
        funds = purse.ordinary(amount)
        if expires_at or categories or not terms.withdrawable:
            promotional = counter.type == "expense"
            lot = LotState(
                id=ids.new_id(),
                standing=False,
                expires_at=expires_at,
                withdrawable=terms.withdrawable and not categories,
                categories=categories,
                promotional=promotional,
                paid_by=counter.id if promotional else None,
                created_at=op.at,
                made_by=op.transaction.id,
                amount=amount,
            )
            purse.lots[lot.id], funds = lot, [(lot, amount)]
        op.debit(counter, amount)
        op.move(purse, EntryType.CREDIT, funds)

    return Plan(
        intent=intent,
        type=TransactionType.CREDIT,
        steps=steps,
        fields={"to_wallet": wallet, "asset": asset, "amount": amount},
        options={
            "counter": counter_account,
            "expires_at": expires_at,
            "withdrawable": terms.withdrawable,
            "categories": categories,
        },
        purses=[(wallet, asset)],
        accounts=[counter_account or system_code(source, asset)],
    )


def _categories(terms: LotTerms) -> list[str]:
    if len(terms.categories) > MAX_CATEGORIES:
        raise InvalidRequest.at("lot.categories", f"a lot has at most {MAX_CATEGORIES}.")
    for category in terms.categories:
        validation.check_text(category, "lot.categories", validation.MAX_LABEL, required=True)
    return sorted(set(terms.categories))


def _expiry(terms: LotTerms, intent: Intent) -> datetime | None:
    if terms.expires_at is None:
        return None
    validation.check_moment(terms.expires_at, "lot.expires_at")
    if isinstance(terms.expires_at, datetime):
        return terms.expires_at.astimezone(UTC)
    return clock.day_end(terms.expires_at, intent.tenant.zone)
