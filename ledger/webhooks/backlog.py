"""How much waits for each endpoint. It only reads, by index, so it suits a page or a metric."""

from typing import NamedTuple
from uuid import UUID

from ledger.database import sql
from ledger.events.numbering import SO_FAR

COUNTED = 10_000

_DELIVERIES = f"""(
    SELECT count(*) FROM (
        SELECT FROM ledger_webhookdelivery WHERE endpoint_id = e.id AND status = '{{status}}'
        LIMIT {COUNTED}
    ) counted
)"""
_BACKLOGS = f"""
    SELECT e.id, e.tenant_id, e.status,
        {SO_FAR.format(tenant="e.tenant_id", limit=COUNTED)} - p.position,
        {_DELIVERIES.format(status="pending")}, {_DELIVERIES.format(status="failed")}
    FROM ledger_webhookendpoint e JOIN ledger_webhookprogress p ON p.endpoint_id = e.id
    WHERE e.status <> 'removed'
"""


class Backlog(NamedTuple):
    """The counts of rows stop at `COUNTED`."""

    endpoint_id: UUID
    tenant_id: UUID
    status: str
    behind: int  # events of any type that it has yet to come to
    pending: int  # deliveries to be tried again
    failed: int


def backlogs(tenant_id: UUID | None = None) -> list[Backlog]:
    """Of one tenant's endpoints, or of all, in one query."""
    if tenant_id is None:
        rows = sql.run(_BACKLOGS)
    else:
        rows = sql.run(f"{_BACKLOGS} AND e.tenant_id = %(tenant)s", {"tenant": tenant_id})
    return [Backlog(*row) for row in rows]


def events_so_far(tenant_id: UUID) -> int:
    """Where the feed will stand once it is numbered, which cannot be done inside a transaction."""
    statement = "SELECT " + SO_FAR.format(tenant="%(tenant)s", limit="ALL")
    return int(sql.run(statement, {"tenant": tenant_id})[0][0])
