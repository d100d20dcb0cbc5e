"""Idempotency keys: without its key, a retried request would be carried out a second time."""

from collections.abc import Iterator

from ledger.additions import gathered
from ledger.ids import NO_RESULT
from ledger.models import Movement, Occurrence, Schedule, Tenant
from ledger.verification.comparison import Comparison, Difference

KEY_RESULTS = [Movement, Schedule, Occurrence]


def keyed(subject: str, table: str, *, fewest: str = "1", most: str = "1") -> Comparison:
    """`fewest` and `most` are SQL for the number of keys that name the row `r`."""
    return Comparison(
        subject=subject,
        rows=f"""
            SELECT r.*, COALESCE(keys, 0) AS keys FROM (
                SELECT id, {fewest} AS fewest, {most} AS most
                FROM {table} r WHERE tenant_id = %(tenant)s
            ) r FULL JOIN (
                SELECT result_id, count(*) AS keys FROM ledger_idempotencykey
                WHERE tenant_id = %(tenant)s GROUP BY 1
            ) k ON k.result_id = r.id
        """,
        faults={
            "its idempotency key is gone": "keys < fewest",
            "is the result of an idempotency key too many": "keys > most",
        },
    )


def have_results(tenant: Tenant) -> Iterator[Difference]:
    tables = sorted(model._meta.db_table for model in gathered("key_results"))
    results = " UNION ALL ".join(f"SELECT id FROM {t} WHERE tenant_id = %(tenant)s" for t in tables)
    return Comparison(
        subject="idempotency key {key}",
        rows=f"""
            SELECT * FROM (
                SELECT key, result_id FROM ledger_idempotencykey WHERE tenant_id = %(tenant)s
            ) k FULL JOIN ({results}) r ON r.id = k.result_id
        """,
        faults={"its result {result_id} is gone": f"id IS NULL AND result_id <> '{NO_RESULT}'"},
    )(tenant)


_ASKED_FOR = "(origin_id IS NULL AND replaces_id IS NULL)::int"

CHECKS = (
    keyed("movement {id:mov}", "ledger_movement", fewest=_ASKED_FOR, most=_ASKED_FOR),
    keyed("schedule {id:sch}", "ledger_schedule"),
    have_results,
)
