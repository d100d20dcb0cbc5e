"""Writing events, as a part of the statement that writes what they announce."""

from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter
from typing import Any
from uuid import UUID

from ledger import ids
from ledger.database import sql

MOVEMENT_POSTED = "movement.posted"
MONITOR_TRIGGERED = "monitor.triggered"

# A type, the id of its subject, and what of that subject may change later.
Announcement = tuple[str, UUID, dict[str, Any] | None]

# Takes the parameters tenant, now and events. Each row's number is drawn under the balance locks,
# so events that touch the same account are numbered in the order in which they happened.
WRITE = """
    events AS (
        INSERT INTO ledger_eventgroup (
            tenant_id, created_at, size, first_id, type, subjects, states)
        SELECT %(tenant)s::uuid, %(now)s::timestamptz, cardinality(subjects), *
        FROM json_to_recordset(%(events)s)
            AS e(first_id uuid, type text, subjects uuid[], states jsonb)
    )
"""


def groups(announcements: Iterable[Announcement]) -> str:
    """The parameter `events`."""
    rows = []
    for event_type, run in groupby(announcements, key=itemgetter(0)):
        _, subjects, states = zip(*run, strict=True)
        rows.append(
            {
                "first_id": ids.new_id(),
                "type": event_type,
                "subjects": subjects,
                "states": states if any(states) else None,
            }
        )
    return sql.json_rows(rows)
