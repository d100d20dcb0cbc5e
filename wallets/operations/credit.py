"""Money that enters a wallet from outside."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

from ledger import clock, ids, validation
from ledger.errors import InvalidRequest
from ledger.models import Asset
from ledger.posting.state import AccountFacts
from wallets.accounts import system_code
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.purses import LotState, PurseState
from wallets.models import EntryType, TransactionType, Wallet
from wallets.operations import fees
from wallets.operations.fees import Fee
from wallets.operations.running import runs

MAX_CATEGORIES = 50


@dataclass(frozen=True, kw_only=True)
class LotTerms:
    expires_at: datetime | date | None = None  # a date lasts to the end of that day
    withdrawable: bool = True
    categories: Sequence[str] = ()

    @property
    def ordinary(self) -> bool:
        return self.withdrawable and not (self.expires_at or self.categories)

    def checked(self, intent: Intent) -> "LotTerms":
        """With an instant for its expiry, and each category once."""
        return replace(self, categories=_categories(self), expires_at=_expiry(self, intent))

    def require_unexpired(self, op: Operation) -> None:
        if self.expires_at and self.expires_at <= op.at:
            raise InvalidRequest.at("lot.expires_at", "must be in the future.")


def credit_plan(
    wallet: Wallet,
    asset: Asset,
    amount: int,
    intent: Intent,
    counter_account: str | None = None,
    lot: LotTerms | None = None,
    fee: Fee | None = None,
) -> Plan:
    """Debit the counter account, credit the wallet."""
    terms = (lot or LotTerms()).checked(intent)
    source = "funding" if terms.withdrawable else "promotions"

    def steps(op: Operation) -> None:
        terms.require_unexpired(op)
        fees.charge(op, fee, asset)
        purse = op.receiver(wallet, asset)
        add_funds(op, purse, op.counter(counter_account, asset, default=source), terms)
        fees.earn(op, asset)

    return Plan(
        intent=intent,
        type=TransactionType.CREDIT,
        steps=steps,
        fields={"to_wallet": wallet, "asset": asset, "amount": amount},
        options={
            "counter": counter_account,
            "expires_at": terms.expires_at,
            "withdrawable": terms.withdrawable,
            "categories": terms.categories,
            **fees.in_fingerprint(fee, asset),
        },
        purses=[(wallet, asset)],
        accounts=[counter_account or system_code(source, asset), *fees.to_lock(fee, asset)],
    )


credit = runs(credit_plan)


def add_funds(op: Operation, purse: PurseState, counter: AccountFacts, terms: LotTerms) -> None:
    """Debit what the transaction has `paid`, and credit what it has `received`."""
    amount = op.transaction.received
    funds = purse.ordinary(amount)
    if not terms.ordinary:
        promotional = counter.type == "expense"
        lot = LotState(
            id=ids.new_id(),
            standing=False,
            expires_at=terms.expires_at if isinstance(terms.expires_at, datetime) else None,
            withdrawable=terms.withdrawable and not terms.categories,
            categories=list(terms.categories),
            promotional=promotional,
            paid_by=counter.id if promotional else None,
            created_at=op.at,
            made_by=op.transaction.id,
            amount=amount,
        )
        purse.lots[lot.id], funds = lot, [(lot, amount)]
    op.debit(counter, op.transaction.paid)
    op.move(purse, EntryType.CREDIT, funds)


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
