"""What a caller asks the ledger to post."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any


@dataclass(slots=True)
class EntryDraft:
    account: str  # its code or id
    direction: str  # "debit" or "credit"
    amount: int  # in minor units
    client_id: str | None = None
    expected_version: int | None = None
    description: str = ""
    metadata: dict[str, Any] | None = None


@dataclass(slots=True, kw_only=True)
class MovementDraft:
    entries: Sequence[EntryDraft]
    idempotency_key: str = ""  # only a replacement, which shares its reversal's key, has none
    description: str = ""
    reference: str | None = None
    effective_at: datetime | date | None = None  # a past date means the start of that day
    metadata: dict[str, Any] = field(default_factory=dict)


class UnallocatedDraft(MovementDraft):
    """A bank's half of money for a wallet. No other draft may name `system:unallocated`."""


@dataclass(slots=True, kw_only=True)
class ReversalPart:
    """How much to undo of one entry, or of the original's entries on one account."""

    amount: int
    entry: str | None = None
    account: str | None = None
    direction: str | None = None  # of the reversing entry


def debit(
    account: str,
    amount: int,
    *,
    client_id: str | None = None,
    expected_version: int | None = None,
    description: str = "",
    metadata: dict[str, Any] | None = None,
) -> EntryDraft:
    return EntryDraft(account, "debit", amount, client_id, expected_version, description, metadata)


def credit(
    account: str,
    amount: int,
    *,
    client_id: str | None = None,
    expected_version: int | None = None,
    description: str = "",
    metadata: dict[str, Any] | None = None,
) -> EntryDraft:
    return EntryDraft(account, "credit", amount, client_id, expected_version, description, metadata)
