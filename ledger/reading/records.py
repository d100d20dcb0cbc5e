"""What the ledger answers with: plain values that hold no database connection."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any


@dataclass(slots=True)
class PostedEntry:
    id: str
    movement: str
    account: str  # its code
    account_id: str
    asset: str
    direction: str
    amount: int
    position: int
    sequence: int
    balance_before: int
    balance_after: int
    previous_entry: str | None
    reversal_of: str | None
    client_id: str | None
    effective_at: datetime
    recorded_at: datetime
    hash: str
    description: str = ""
    metadata: dict[str, Any] = field(default_factory=dict)


@dataclass(slots=True)
class PostedMovement:
    id: str
    book: str
    entries: list[PostedEntry]
    description: str
    reference: str | None
    metadata: dict[str, Any]
    effective_at: datetime
    recorded_at: datetime
    recorded_by: str
    transaction: str | None
    reverses: str | None
    reason: str | None
    replaces: str | None
    replacement: str | None = None  # of a reversal: the movement that was posted with it
    status: str = "posted"  # or "partly_reversed" or "reversed"
    reversals: list[str] = field(default_factory=list)
    reversed_at: datetime | None = None  # when the latest reversal was recorded
    replayed: bool = False  # the key was known, and nothing new was posted


@dataclass(slots=True)
class AccountBalance:
    account: str
    asset: str
    balance: int
    debits: int
    credits: int
    version: int
    balance_with_children: int
