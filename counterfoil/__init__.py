"""Counterfoil's public Python API. docs/python.md is its manual; no other package is public."""

from counterfoil import names as _names  # noqa: F401 (first, since it checks the rest can load)
from counterfoil.connection import connect, create_tenant
from counterfoil.errors import SetupError
from counterfoil.guest import APPS
from counterfoil.ledger import Ledger
from counterfoil.wallets.arguments import Fee, InitialBalance, LotTerms, Split
from counterfoil.wallets.records import (
    Conversion,
    DailyPayout,
    Limit,
    Lot,
    LotChange,
    Member,
    MemberActivity,
    MemberDetail,
    Monitor,
    Owner,
    OwnerLimit,
    Page,
    PaidSplit,
    Quote,
    Rate,
    Receipt,
    Reservation,
    RewardProgram,
    Transaction,
    TransactionDetail,
    Wallet,
    WalletBalance,
    WalletEntry,
    WalletSummary,
)
from ledger.errors import Refusal
from ledger.posting.drafts import EntryDraft, MovementDraft, ReversalPart, credit, debit
from ledger.reading.records import AccountBalance, PostedEntry, PostedMovement

__all__ = [
    "APPS",
    "AccountBalance",
    "Conversion",
    "DailyPayout",
    "EntryDraft",
    "Fee",
    "InitialBalance",
    "Ledger",
    "Limit",
    "Lot",
    "LotChange",
    "LotTerms",
    "Member",
    "MemberActivity",
    "MemberDetail",
    "Monitor",
    "MovementDraft",
    "Owner",
    "OwnerLimit",
    "Page",
    "PaidSplit",
    "PostedEntry",
    "PostedMovement",
    "Quote",
    "Rate",
    "Receipt",
    "Refusal",
    "Reservation",
    "ReversalPart",
    "RewardProgram",
    "SetupError",
    "Split",
    "Transaction",
    "TransactionDetail",
    "Wallet",
    "WalletBalance",
    "WalletEntry",
    "WalletSummary",
    "connect",
    "create_tenant",
    "credit",
    "debit",
]
