"""What erasure leaves of a movement's record, as `ledger.models.blanks` does of its rows."""

import json

from msgspec.structs import replace

from ledger import hashing, ids
from ledger.archive.records import MovementRecord
from ledger.models.blanks import ERASED


def as_erased(movement: MovementRecord) -> MovementRecord:
    try:
        line = _only_id("stl", json.loads(movement.metadata)["statement_line"])
    except (ValueError, LookupError, TypeError, RecursionError):
        line = None
    return replace(
        movement,
        erased=True,
        description=ERASED,
        reference=_only_id("txn", movement.reference),
        reason=movement.reason and ERASED,
        metadata=f'{{"statement_line":"{line}"}}' if line else "{}",
        salt=bytes(hashing.SALT_BYTES).hex(),
        entries=[
            replace(entry, client_id=None, description=None, metadata=None)
            for entry in movement.entries
        ],
    )


def _only_id(prefix: str, text: object) -> str | None:
    return text if isinstance(text, str) and ids.parse_id(prefix, text) else None
