"""That each day of a schedule was tried once, and that what it posted is its own movement."""

from collections.abc import Iterator
from itertools import islice

from ledger import ids
from ledger.models import ScheduleStatus, Tenant
from ledger.schedules.recurrence import Recurrence
from ledger.verification.comparison import Comparison, Difference, Figure, show, stream

_TRIED = """
    SELECT id, status, next_on, frequency, starts_on, ends_on, month_end,
        ARRAY(SELECT day FROM ledger_occurrence WHERE schedule_id = s.id ORDER BY day) AS days
    FROM ledger_schedule s WHERE tenant_id = %(tenant)s
"""


def days(tenant: Tenant) -> Iterator[Difference]:
    for row in stream(_TRIED, tenant):
        subject = f"schedule {ids.show_id('sch', row.id)}"
        due = Recurrence.of(row).days(row.starts_on)
        *past, following = [*islice(due, len(row.days)), next(due, None)]
        if row.days != past:
            pairs = zip(row.days, [*past, None], strict=False)
            stored, day = next(pair for pair in pairs if pair[0] != pair[1])
            yield Difference(subject, "day of an occurrence", show(stored), show(day))
        elif row.next_on != (day := None if row.status == ScheduleStatus.STOPPED else following):
            yield Difference(subject, "next day", show(row.next_on), show(day))


POSTED = Comparison(
    subject="occurrence of schedule {schedule_id:sch} on {day}",
    rows="""
        SELECT o.*, (
            SELECT result_id FROM ledger_idempotencykey WHERE tenant_id = s.tenant_id
                AND key = concat_ws(':', 'schedule', s.key_secret, to_char(o.day, 'YYYY-MM-DD'))
                    COLLATE "C"
        ) AS posted
        FROM ledger_schedule s,
            LATERAL (SELECT * FROM ledger_occurrence WHERE schedule_id = s.id OFFSET 0) o
        WHERE s.tenant_id = %(tenant)s
    """,
    figures=[Figure("movement", "movement_id", "posted", "mov")],
    faults={
        "is {status}, which its movement belies": "(status = 'posted') <> (posted IS NOT NULL)",
        "belongs to another tenant": "tenant_id <> %(tenant)s",
    },
)

CHECKS = (days, POSTED)
