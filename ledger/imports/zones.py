"""Keeping the days of a journal that was exported from a tenant in another time zone."""

from collections.abc import Sequence
from datetime import datetime

from ledger import clock, ids
from ledger.database import sql
from ledger.files.table import Table
from ledger.imports.journal import FileMovement
from ledger.models import Tenant

_AT = """
    SELECT reference, effective_at FROM ledger_movement
    WHERE tenant_id = %(tenant)s AND effective_at = ANY(%(instants)s::timestamptz[])
"""


def keep_days(tenant: Tenant, movements: Sequence[FileMovement], table: Table) -> None:
    """An exported movement takes the date and time of day that it had, on this tenant's clock."""
    zone, now, early = tenant.zone, clock.now(), 0
    foreign = [
        (each, each.moment)
        for each in movements
        if isinstance(each.moment, datetime)
        and each.moment.utcoffset() != each.moment.astimezone(zone).utcoffset()
        and each.moment <= now
        and ids.parse_id("mov", each.label)
    ]
    if not foreign:
        return
    # One that arrived at its very instant is known by the day of that.
    instants = list({moment for each, moment in foreign if each.reference})
    arrived = set(sql.run(_AT, {"tenant": tenant.id, "instants": instants}))
    for movement, moment in foreign:
        local = moment.replace(tzinfo=zone)
        if (movement.reference, moment) in arrived:
            continue
        if local.date() > now.astimezone(zone).date():
            early += 1
        else:  # A time that is still to come today becomes the time of the import.
            movement.day, movement.moment = local.date(), local if local <= now else local.date()
    table.notes.append("This is an export from another time zone. Each movement keeps its day.")
    if early:
        table.notes.append(
            f"Except those whose day has not begun in {zone}, which are dated today: {early:,}. "
            "To keep their day, import the file tomorrow."
        )
