"""UUIDv7 ids, shown as TypeIDs such as `acc_01jf8…`."""

import re
from collections.abc import Sequence
from functools import lru_cache
from uuid import UUID

from uuid_utils.compat import uuid7

ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz"
_PAIRS = [a + b for a in ALPHABET for b in ALPHABET]
_TO_BASE32 = str.maketrans(ALPHABET, "0123456789abcdefghijklmnopqrstuv")
_SHIFTS = range(120, -1, -10)
_DIGITS = ALPHABET.encode().ljust(256)
SHAPE = re.compile(rf"([a-z]+)_([0-7][{ALPHABET}]{{25}})")

NO_RESULT = UUID(int=0)  # of an idempotency key whose request makes no row


def new_id() -> UUID:
    return uuid7()


def show_id(prefix: str, value: UUID) -> str:
    number = value.int
    return f"{prefix}_" + "".join([_PAIRS[number >> shift & 1023] for shift in _SHIFTS])


def show_ids(prefix: str, values: Sequence[str | None]) -> list[str | None]:
    """`show_id` for many UUIDs, given as text, in a fraction of the time. None stays None.

    They lie 32 bytes apart in one number. Each step moves the upper half of every group of bits
    up, until each 5 bits have a byte to themselves.
    """
    given = list(filter(None, values))
    if not given:
        return list(values)
    number = int.from_bytes(bytes.fromhex(("0" * 32).join(given).replace("-", "")))
    for shift, lower in _spreading(len(given)):
        kept = number & lower
        number = kept | (number ^ kept) << shift
    text = number.to_bytes(32 * len(given)).translate(_DIGITS).decode()
    start = f"{prefix}_"
    shown: list[str | None] = [start + text[at : at + 26] for at in range(6, len(text), 32)]
    if len(given) == len(values):
        return shown
    rest = iter(shown)
    return [each and next(rest) for each in values]


@lru_cache(maxsize=4)
def _spreading(count: int) -> list[tuple[int, int]]:
    """For each step, how far the upper halves move, and the mask of the lower ones."""
    return [
        (3 * half, int.from_bytes(((1 << 5 * half) - 1).to_bytes(2 * half) * (16 // half * count)))
        for half in (16, 8, 4, 2, 1)
    ]


def parse_id(prefix: str, text: str) -> UUID | None:
    """The UUID in `text`, or None if that is not an id of this kind."""
    match = SHAPE.fullmatch(text)
    if match is None or match[1] != prefix:
        return None
    return UUID(int=int(match[2].translate(_TO_BASE32), 32))


def show_optional_id(prefix: str, value: UUID | None) -> str | None:
    return None if value is None else show_id(prefix, value)
