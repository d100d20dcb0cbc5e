"""The bytes that are hashed. docs/guarantees.md describes them; they must never change."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from hashlib import sha256
from uuid import UUID

SALT_BYTES = 16

# An entry's client id, description and metadata. What it lacks is None.
EntryTexts = tuple[str | None, str | None, str | None]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def text_digest(
    salt: bytes, texts: Sequence[str | None], entries: Sequence[EntryTexts] = ()
) -> bytes:
    """Of a movement's description, reference, reason, metadata and actor, and its entries' texts.

    The first format has no name and covers only their client ids. No text in it can start with
    what follows the 16th byte of the second's name, so one is never taken for the other.
    """
    for _, description, metadata in entries:
        if description is not None or metadata is not None:
            own = [text for entry in entries for text in entry]
            return _salted(b"counterfoil-text-2\n" + salt, [*texts, *own])
    return _salted(salt, [*texts, *[entry[0] for entry in entries]])


def _salted(salt: bytes, texts: Sequence[str | None]) -> bytes:
    encoded = [(text or "").encode() for text in texts]
    return sha256(salt + b"".join([b"%d:%b" % (len(text), text) for text in encoded])).digest()


def movement_lines(
    *,
    movement: UUID,
    book: UUID,
    effective_at: datetime,
    recorded_at: datetime,
    day: date,
    entry_count: int,
    reverses: UUID | None,
    replacement: UUID | None,
    replaces: UUID | None,
    origin: UUID | None,
    text_digest: bytes,
) -> str:
    """The part of an entry's hashed text that it shares with the rest of its movement."""
    return (
        f"counterfoil-entry-1\n{movement.hex}\n{book.hex}\n"
        f"{_times(effective_at, recorded_at, day)}\n{entry_count}\n"
        f"{_hex(reverses)}\n{_hex(replacement)}\n{_hex(replaces)}\n{_hex(origin)}\n"
        f"{text_digest.hex()}\n"
    )


def account_lines(*, account: UUID, code: str, type: str, asset: str, scale: int) -> str:
    return f"{account.hex}\n{code}\n{type}\n{asset}\n{scale}\n"


def entry_hash(
    movement_lines: str,
    account_lines: str,
    *,
    entry: UUID,
    position: int,
    sequence: int,
    direction: str,
    amount: int,
    balance_after: int,
    reversal_of: UUID | None,
    previous_hash: bytes,
) -> bytes:
    return sha256(
        f"{movement_lines}{account_lines}{entry.hex}\n{position}\n{sequence}\n{direction}\n"
        f"{amount}\n{balance_after}\n{_hex(reversal_of)}\n{previous_hash.hex()}\n".encode()
    ).digest()


@lru_cache(maxsize=16)  # A batch's movements mostly share them.
def _times(effective_at: datetime, recorded_at: datetime, day: date) -> str:
    effective, recorded = ((each - _EPOCH) // _MICROSECOND for each in (effective_at, recorded_at))
    return f"{effective}\n{recorded}\n{day.isoformat()}"


def _hex(value: UUID | None) -> str:
    return "" if value is None else value.hex
