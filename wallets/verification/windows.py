"""The transactions, purses and lines that a check's window takes in."""

from collections.abc import Iterator
from dataclasses import dataclass

from ledger.models import Tenant
from ledger.verification import Comparison, Difference, Window, during, stream

_OPENS = "%(since)s::timestamptz IS NOT NULL"

# Those made in it, and those from before that moved money in it, such as a settled withdrawal.
TRANSACTIONS = f"""(
    SELECT * FROM wallets_transaction WHERE tenant_id = %(tenant)s AND {during("created_at")}
    UNION ALL
    SELECT t.* FROM (
        SELECT DISTINCT origin_id FROM ledger_movement
        WHERE {_OPENS} AND tenant_id = %(tenant)s AND {during("recorded_at")}
    ) m, LATERAL (SELECT * FROM wallets_transaction WHERE id = m.origin_id OFFSET 0) t
    WHERE {_OPENS} AND t.tenant_id = %(tenant)s AND t.created_at < %(since)s
)"""

# Those with a line in it. A window with no start has them all.
PURSES = f"""(
    SELECT * FROM wallets_purse WHERE NOT {_OPENS} AND tenant_id = %(tenant)s
    UNION ALL
    SELECT p.* FROM (
        SELECT DISTINCT purse_id FROM wallets_line
        WHERE tenant_id = %(tenant)s AND {during("effective_at")}
    ) l, LATERAL (SELECT * FROM wallets_purse WHERE id = l.purse_id OFFSET 0) p
    WHERE {_OPENS} AND p.tenant_id = %(tenant)s
)"""

_EARLIEST = f"""
    SELECT min(effective_at) AS earliest FROM (
        SELECT effective_at FROM ledger_movement
        WHERE tenant_id = %(tenant)s AND {during("recorded_at")} AND origin_id IS NOT NULL OFFSET 0
    ) m
"""


@dataclass(frozen=True)
class OfLines:
    """Lines have no recorded time, and an expiry's are dated when it fell due.

    So a window that runs up to now is opened early enough for all that were written in it.
    """

    comparison: Comparison

    def __call__(self, tenant: Tenant, window: Window) -> Iterator[Difference]:
        if window.since and not window.until:
            (row,) = stream(_EARLIEST, tenant, **window._asdict())
            window = Window(min(window.since, row.earliest or window.since))
        return self.comparison(tenant, window)
