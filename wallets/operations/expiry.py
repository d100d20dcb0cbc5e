"""Booking all of a tenant's expired lots and reservations."""

from ledger import clock
from ledger.database import sql
from ledger.models import Tenant
from ledger.reading.due import DueWork
from wallets.engine.runner import run_all
from wallets.models import Purse

PURSES_PER_BATCH = 200

_DUE = """
    (SELECT purse_id FROM wallets_lot
     WHERE tenant_id = %(tenant)s AND live AND expires_at <= %(now)s
     ORDER BY expires_at LIMIT %(most)s)
    UNION
    (SELECT purse_id FROM wallets_reservation
     WHERE tenant_id = %(tenant)s AND status = 'pending' AND expires_at <= %(now)s
     ORDER BY expires_at LIMIT %(most)s)
"""


def has_expiries(tenant: Tenant) -> bool:
    return bool(sql.run(_DUE, {"tenant": tenant.id, "now": clock.now(), "most": 1}))


def book_expiries(tenant: Tenant) -> int:
    """Gives the number of purses that had something due. Costs one query when none has."""
    params = {"tenant": tenant.id, "now": clock.now(), "most": PURSES_PER_BATCH}
    count = 0
    while due := [purse_id for (purse_id,) in sql.run(_DUE, params)]:
        purses = Purse.objects.filter(id__any=due).select_related("wallet", "asset")
        run_all(tenant, [], also_due=[(purse.wallet, purse.asset) for purse in purses])
        count += len(due)
    return count


DUE_WORK = [DueWork(book=book_expiries, find=has_expiries)]
