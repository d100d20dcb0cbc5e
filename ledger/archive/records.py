"""What an archive's files hold. Archives that were written must stay readable for ever."""

from datetime import date, datetime
from typing import Annotated, Literal
from uuid import UUID

from msgspec import Meta, Struct

FORMAT = "counterfoil-archive-1"
WORDED_FORMAT = "counterfoil-archive-2"  # where an entry has a description or metadata of its own
ERASED_FORMAT = "counterfoil-archive-3"  # where the text of a movement was erased
MANIFEST = "manifest.json"
ACCOUNTS = "accounts.jsonl.gz"
MOVEMENTS = "movements.jsonl.gz"
CHECKSUMS = "SHA256SUMS"
CHECKSUMMED = (MANIFEST, ACCOUNTS, MOVEMENTS)

Hex = Annotated[str, Meta(pattern=r"\A(?:[0-9a-f]{2})*\Z")]
# Text, since many readers of JSON round a number above 2^53.
Amount = Annotated[str, Meta(pattern=r"\A(?:0|-?[1-9][0-9]{0,53})\Z")]
Count = Annotated[int, Meta(ge=0, le=2**63 - 1)]
Instant = Annotated[datetime, Meta(tz=True)]


class Record(Struct, forbid_unknown_fields=True):
    pass


class SealRecord(Record):
    format: str
    first_day: date | None
    through: date
    entry_count: Count
    entries_digest: Hex
    account_count: Count
    balances_digest: Hex
    previous_digest: Hex
    digest: Hex


class Manifest(Record):
    format: str
    tenant_id: UUID
    tenant: str
    timezone: str
    book_id: UUID
    book: str
    seal: SealRecord
    previous_seal: SealRecord | None


class Opening(Record):
    """An account's totals over the earlier periods, and the last posted of their entries."""

    debits: Amount
    credits: Amount
    last_sequence: Count
    last_hash: Hex


class Closing(Record):
    debits: Amount
    credits: Amount


class AccountRecord(Record):
    id: UUID
    code: str
    name: str
    type: Literal["asset", "liability", "equity", "income", "expense"]
    asset: str
    scale: Count
    parent_id: UUID | None
    opening: Opening | None
    closing: Closing


class EntryRecord(Record, omit_defaults=True):
    id: UUID
    position: Count
    account_id: UUID
    sequence: Count
    direction: Literal["debit", "credit"]
    amount: Amount
    balance_after: Amount
    reversal_of_id: UUID | None
    client_id: str | None
    # With backdating, the entry before may be in any period, so each carries that one's hash.
    previous_hash: Hex
    hash: Hex
    description: str | None = None
    metadata: str | None = None


class MovementRecord(Record, omit_defaults=True):
    id: UUID
    effective_at: Instant
    recorded_at: Instant
    day: date
    entry_count: Count
    reverses_id: UUID | None
    replacement_id: UUID | None
    replaces_id: UUID | None
    origin_id: UUID | None
    description: str
    reference: str | None
    reason: str
    metadata: str
    actor: str
    salt: Hex
    text_digest: Hex
    entries: list[EntryRecord]
    erased: bool = False  # so its text digest cannot be recomputed
