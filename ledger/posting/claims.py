"""Idempotency keys: one table for every route, and a key commits with its result."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from hashlib import sha256
from uuid import UUID

import msgspec

from ledger import validation
from ledger.database import sql
from ledger.errors import IdempotencyConflict, InvalidRequest
from ledger.models import checksums

# Sorted, so that two batches that share keys wait for each other and never deadlock.
_CLAIM = f"""
    INSERT INTO ledger_idempotencykey (tenant_id, key, fingerprint, result_id, claimed_at, checksum)
    SELECT %(tenant)s, key, decode(fingerprint, 'base64'), result_id, now(),
        {checksums.of_key(fingerprint="decode(fingerprint, 'base64')")}
    FROM json_to_recordset(%(claims)s) AS claim(key text, fingerprint text, result_id uuid)
    ORDER BY key COLLATE "C"
    ON CONFLICT DO NOTHING
    RETURNING key
"""
_KNOWN = """
    SELECT k.key, k.fingerprint, k.result_id
    FROM json_array_elements_text(%(keys)s) wanted, LATERAL (
        SELECT * FROM ledger_idempotencykey WHERE tenant_id = %(tenant)s AND key = wanted OFFSET 0
    ) k
"""
_RELEASE = """
    DELETE FROM ledger_idempotencykey
    WHERE tenant_id = %(tenant)s AND key = ANY(ARRAY(SELECT json_array_elements_text(%(keys)s)))
"""
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


@dataclass(slots=True)
class Claim:
    key: str
    fingerprint: bytes
    result_id: UUID  # of the object that the request makes, should the key be new


def check_key(key: object, field: str = "idempotency_key") -> None:
    validation.check_text(key, field, validation.MAX_LABEL, required=True)
    if _CONTROL.search(str(key)):
        raise InvalidRequest.at(field, "must not hold control characters.")


def fingerprint(route: str, **request: object) -> bytes:
    """A digest of a parsed request.

    Fields that are None are left out, so a field added later does not change stored digests.
    """
    given = {name: _plain(value) for name, value in request.items() if value is not None}
    return sha256(msgspec.json.encode([route, given], order="sorted")).digest()[:16]


def _plain(value: object) -> object:
    if isinstance(value, date):
        return (value.astimezone(UTC) if isinstance(value, datetime) else value).isoformat()
    return value


def claim(tenant_id: UUID, claims: Sequence[Claim]) -> list[UUID | IdempotencyConflict | None]:
    """For each claim: None if its key is new, else the first request's result, or a conflict.

    The first request may be an earlier one of `claims`.
    """
    first = {each.key: each for each in reversed(claims)}
    params = {"tenant": tenant_id, "claims": sql.json_rows(list(first.values()))}
    if taken := first.keys() - {key for (key,) in sql.run(_CLAIM, params)}:
        known = sql.run(_KNOWN, {"tenant": tenant_id, "keys": sql.json_rows(taken)})
        first.update({row[0]: Claim(*row) for row in known})
    return [_answer(each, first[each.key]) for each in claims]


def claim_one(tenant_id: UUID, asked: Claim) -> UUID | None:
    """None if the key is new, else the first request's result. A conflict is raised."""
    (known,) = claim(tenant_id, [asked])
    if isinstance(known, IdempotencyConflict):
        raise known
    return known


def _answer(asked: Claim, first: Claim) -> UUID | IdempotencyConflict | None:
    if asked is first:
        return None
    if asked.fingerprint == first.fingerprint:
        return first.result_id
    return IdempotencyConflict(
        f"The idempotency key {asked.key!r} was used for a different request.",
        idempotency_key=asked.key,
    )


def repoint(tenant_id: UUID, changed: Sequence[Claim]) -> None:
    """Give other results to keys that this transaction claimed."""
    if changed:
        release(tenant_id, [each.key for each in changed])
        claim(tenant_id, changed)


def release(tenant_id: UUID, keys: Sequence[str]) -> None:
    """Give back keys that this transaction claimed for requests that it then refused."""
    if keys:
        sql.run(_RELEASE, {"tenant": tenant_id, "keys": sql.json_rows(keys)})
