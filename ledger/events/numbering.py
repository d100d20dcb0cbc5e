"""Giving committed events their positions.

Postings commit out of order, so no number that they draw can serve as a cursor: a reader would
pass one that is still to commit. Positions are therefore given afterwards, by whoever reads, to
the events that have committed by then. Readers take turns at that, and postings never wait for it.
"""

from collections.abc import Mapping
from uuid import UUID

from django.db import transaction

from ledger.database import advisory_locks, sql

GROUPS_AT_ONCE = 5000

_HEAD = """
    COALESCE((
        SELECT last_position FROM ledger_eventgroup
        WHERE tenant_id = {tenant} AND last_position IS NOT NULL
        ORDER BY last_position DESC LIMIT 1
    ), 0)
"""
_UNNUMBERED = """
    SELECT number, size FROM ledger_eventgroup
    WHERE tenant_id = {tenant} AND last_position IS NULL ORDER BY number LIMIT {limit}
"""
# Where the feed will stand once the next `limit` groups are numbered. It only reads.
SO_FAR = f"{_HEAD} + (SELECT COALESCE(sum(size), 0) FROM ({_UNNUMBERED}) unnumbered)"
_OWN = "%(tenant)s::uuid"
_STANDING = f"""
    SELECT {_HEAD.format(tenant=_OWN)},
        (SELECT true FROM ({_UNNUMBERED.format(tenant=_OWN, limit=1)}) first) IS NOT NULL
"""
_TAKE_TURN = (
    f"SELECT pg_advisory_xact_lock({advisory_locks.EVENT_NUMBERING}, hashtext({_OWN}::text))"
)
_NUMBER = f"""
    UPDATE ledger_eventgroup g SET last_position = {_HEAD.format(tenant=_OWN)} + counted.events
    FROM (
        SELECT number, sum(size) OVER (ORDER BY number) AS events
        FROM ({_UNNUMBERED.format(tenant=_OWN, limit="%(limit)s")}) waiting
    ) counted
    WHERE g.number = ANY(ARRAY[counted.number])  -- by key: this form cannot be hashed or merged
    RETURNING g.last_position
"""
_ADVANCED = f"""
    SELECT known.tenant FROM json_to_recordset(%(known)s) AS known(tenant uuid, position bigint)
    WHERE {_HEAD.format(tenant="known.tenant")} > known.position
        OR (SELECT true FROM ({_UNNUMBERED.format(tenant="known.tenant", limit=1)}) first)
"""


def number_some(tenant_id: UUID) -> tuple[int, bool]:
    """The latest position after a bounded amount of work, and whether events were left out."""
    own = {"tenant": tenant_id}
    ((latest, waiting),) = sql.run(_STANDING, own)
    if not waiting:
        return latest, False
    with transaction.atomic(durable=True):  # A position that was shown is never taken back.
        sql.run(_TAKE_TURN, own)  # A statement of its own, so that the next sees the turn before.
        numbered = len(sql.run(_NUMBER, own | {"limit": GROUPS_AT_ONCE}))
        ((latest, _),) = sql.run(_STANDING, own)
    return latest, numbered == GROUPS_AT_ONCE


def number_all(tenant_id: UUID) -> int:
    """The latest position, once all that had committed is numbered."""
    latest, more = number_some(tenant_id)
    while more:
        latest, more = number_some(tenant_id)
    return latest


def advanced(positions: Mapping[UUID, int]) -> set[UUID]:
    """Which of these tenants have events after the given position."""
    known = [{"tenant": tenant, "position": position} for tenant, position in positions.items()]
    return {tenant for (tenant,) in sql.run(_ADVANCED, {"known": sql.json_rows(known)})}
