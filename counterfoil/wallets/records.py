"""What the methods give: the fields of the HTTP answers, with `int` amounts and real times."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, Generic, TypeVar

Record = TypeVar("Record")


def _from(source: str = "", *, id: str = "") -> Any:
    """Where a row keeps the value, and the prefix that makes it a public id."""
    return field(metadata={"source": source, "prefix": id})


@dataclass(frozen=True, kw_only=True)
class Page(Generic[Record]):
    data: list[Record]
    next_cursor: str | None


@dataclass(frozen=True, kw_only=True)
class Owner:
    id: str = _from(id="own")
    code: str
    name: str
    type: str
    tier: str | None
    status: str
    metadata: dict[str, Any]
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class Erasure:
    id: str = _from(id="ers")
    owner: str = _from("subject")
    reason: str
    row_count: int
    attachment_count: int
    created_by: str = _from("actor")
    created_at: datetime
    replayed: bool = False


@dataclass(frozen=True, kw_only=True)
class Limit:
    id: str = _from(id="lim")
    code: str
    name: str
    tier: str
    asset: str
    kind: str
    period: str | None
    max: int
    active: bool
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class OwnerLimit(Limit):
    used: int
    remaining: int


@dataclass(frozen=True, kw_only=True)
class Monitor:
    id: str = _from(id="mon")
    account: str
    wallet: str | None
    asset: str = _from("account.asset")
    below: int | None
    above: int | None
    crossed: bool
    created_at: datetime
    removed_at: datetime | None


@dataclass(frozen=True, kw_only=True)
class WalletBalance:
    asset: str
    available: int
    reserved: int
    in_transit: int
    debt: int


@dataclass(frozen=True, kw_only=True)
class Wallet:
    id: str = _from(id="wal")
    code: str
    name: str
    owner: str
    status: str
    payment_reference: str
    balances: list[WalletBalance]
    metadata: dict[str, Any]
    created_at: datetime
    replayed: bool = field(default=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class PaidSplit:
    to_wallet: str
    share: str | None
    amount: int
    fee: int | None


@dataclass(frozen=True, kw_only=True)
class Transaction:
    id: str = _from(id="txn")
    type: str
    status: str
    from_wallet: str | None
    to_wallet: str | None
    splits: list[PaidSplit]
    asset: str
    amount: int | None
    expected_amount: int | None
    to_asset: str | None
    to_amount: int | None
    exchange_wallet: str | None
    rate: str | None
    fee: int
    fee_borne_by: str | None
    fee_account: str | None
    category: str | None
    counter_account: str | None
    owner: str | None
    program: str | None
    reservation: str | None = _from("reservation_id", id="rsv")
    quote: str | None = _from("quote_id", id="quo")
    movements: list[str] = _from("movement_ids", id="mov")  # noqa: RUF009
    original: str | None = _from("original_id", id="txn")
    reason: str | None
    description: str
    reference: str | None
    metadata: dict[str, Any]
    network: str | None
    external_reference: str | None
    error_code: str | None
    error_description: str | None
    error_data: dict[str, Any] | None
    completion: dict[str, Any]
    created_by: str = _from("actor")
    created_at: datetime
    completed_at: datetime | None
    replayed: bool = field(default=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class LotChange:
    lot: str = _from(id="lot")
    amount: int
    balance_after: int


@dataclass(frozen=True, kw_only=True)
class WalletEntry:
    id: str = _from(id="lin")
    transaction: str = _from("transaction_id", id="txn")
    movement: str = _from("movement_id", id="mov")
    wallet: str
    asset: str
    entry_type: str
    direction: str
    amount: int
    fee: int
    balance_before: int
    balance_after: int
    debt_after: int
    related_wallet: str | None
    reference: str | None = _from("transaction.reference")
    description: str = _from("transaction.description")
    metadata: dict[str, Any] = _from("transaction.metadata")  # noqa: RUF009
    lots: list[LotChange]
    effective_at: datetime


@dataclass(frozen=True, kw_only=True)
class TransactionDetail(Transaction):
    entries: list[WalletEntry]


@dataclass(frozen=True, kw_only=True)
class Conversion(Transaction):
    total_tokens: int
    total_payout: int


@dataclass(frozen=True, kw_only=True)
class WalletSummary:
    wallet: str
    asset: str
    total_credits: int
    total_debits: int
    transaction_count: int
    last_transaction: Transaction | None


@dataclass(frozen=True, kw_only=True)
class Lot:
    id: str = _from(id="lot")
    wallet: str = _from("purse.wallet")
    asset: str = _from("purse.asset")
    standing: bool
    transaction: str | None = _from("transaction_id", id="txn")
    amount: int | None
    available: int
    reserved: int
    in_transit: int
    expires_at: datetime | None
    withdrawable: bool
    categories: list[str]
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class Reservation:
    id: str = _from(id="rsv")
    status: str
    wallet: str = _from("purse.wallet")
    asset: str = _from("purse.asset")
    amount: int
    committed_amount: int
    held_amount: int
    category: str | None
    description: str = _from("made_by.description")
    reference: str | None = _from("made_by.reference")
    metadata: dict[str, Any] = _from("made_by.metadata")  # noqa: RUF009
    transaction: str = _from("made_by_id", id="txn")
    ending_transaction: str | None = _from("ended_by_id", id="txn")
    transactions: list[str] = _from("transaction_ids", id="txn")  # noqa: RUF009
    last_transaction: str = _from("last_transaction_id", id="txn")
    created_at: datetime
    expires_at: datetime
    ended_at: datetime | None
    replayed: bool = field(default=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Rate:
    id: str = _from(id="rat")
    from_asset: str
    to_asset: str
    rate: str
    created_by: str = _from("actor")
    created_at: datetime
    replayed: bool = field(default=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Quote:
    id: str = _from(id="quo")
    status: str
    asset: str
    amount: int
    to_asset: str
    to_amount: int
    exchange_wallet: str
    rate: str
    spread_percent: str
    transaction: str | None = _from("used_by", id="txn")
    created_by: str = _from("actor")
    created_at: datetime
    expires_at: datetime


@dataclass(frozen=True, kw_only=True)
class CapChange:
    starts_on: date
    daily_cap: int


@dataclass(frozen=True, kw_only=True)
class RewardProgram:
    id: str = _from(id="prg")
    code: str
    name: str
    book: str
    token_asset: str
    payout_asset: str
    daily_cap: int = _from("cap_today")
    cap_changes: list[CapChange] = field(metadata={"source": "later_caps"})
    created_at: datetime


@dataclass(frozen=True, kw_only=True)
class Member:
    program: str
    owner: str
    balances: dict[str, int]
    earned_today: int
    cap_left: int
    payout_earned: int


@dataclass(frozen=True, kw_only=True)
class DailyPayout:
    day: date
    amount: int


@dataclass(frozen=True, kw_only=True)
class MemberDetail(Member):
    payout_by_day: list[DailyPayout]


@dataclass(frozen=True, kw_only=True)
class MemberActivity:
    type: str
    transaction: str = _from(id="txn")
    movement: str = _from(id="mov")
    tokens: int
    payout: int
    rate: str | None
    description: str
    reference: str | None
    effective_at: datetime


@dataclass(frozen=True, kw_only=True)
class Receipt:
    """Money that reached a bank and no wallet."""

    id: str = _from(id="rcp")
    status: str
    account: str = _from("line.account")
    asset: str = _from("line.account.asset")
    amount: int
    line: str = _from("line_id", id="stl")
    day: date = _from("line.day")  # noqa: RUF009
    description: str = _from("line.description")
    reference: str | None = _from("line.reference")
    reason: str
    transaction: str | None = _from("transaction_id", id="txn")
    movement: str | None = _from("movement_id", id="mov")
    created_at: datetime
    ended_at: datetime | None
    ended_by: str | None
    replayed: bool = field(default=False, compare=False)
