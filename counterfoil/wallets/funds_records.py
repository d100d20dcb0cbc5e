"""A daily record of customers' money, as its route gives it."""

from dataclasses import dataclass
from datetime import date, datetime

from counterfoil.wallets.records import _from


@dataclass(frozen=True, kw_only=True)
class FundsTotal:
    asset: str
    line: str
    amount: int | None


@dataclass(frozen=True, kw_only=True)
class FundsItem:
    side: str
    id: str | None
    day: date | None
    amount: int


@dataclass(frozen=True, kw_only=True)
class FundsAccount:
    account: str
    asset: str
    part_of: str
    amount: int
    bank: int | None
    open_items: list[FundsItem]


@dataclass(frozen=True, kw_only=True)
class FundsSignature:
    signed_by: str
    signed_at: datetime
    note: str


@dataclass(frozen=True, kw_only=True)
class FundsRecord:
    id: str = _from(id="fnd")
    day: date
    version: int
    current: bool
    short: bool
    signed: bool
    totals: list[FundsTotal]
    accounts: list[FundsAccount]
    signatures: list[FundsSignature]
    made_at: datetime
    made_by: str
    digest: str
