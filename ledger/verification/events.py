"""That the feed announces each thing once, and nothing else."""

from ledger.verification.comparison import Comparison, Figure


def announced(kind: str, prefix: str, table: str, state: str) -> Comparison:
    """`state` is SQL for the states that a row has been in, in order and with commas."""
    return Comparison(
        subject=f"{kind} {{id:{prefix}}}",
        rows=f"""
            SELECT id, state, states FROM (
                SELECT id, {state} AS state FROM {table} WHERE tenant_id = %(tenant)s
            ) stored FULL JOIN (
                SELECT id, string_agg(
                    split_part(type, '.', 2), ', ' ORDER BY last_position, number
                ) AS states
                FROM ledger_eventgroup, unnest(subjects) id
                WHERE tenant_id = %(tenant)s AND split_part(type, '.', 1) = '{kind}' GROUP BY id
            ) events USING (id)
        """,
        figures=[Figure("events", "states", "state")],
    )


_POSITIONS = Comparison(
    subject="event {first_id:evt}",
    rows="""
        SELECT first_id, size, cardinality(subjects) AS subjects, last_position,
            COALESCE(lag(last_position) OVER (ORDER BY last_position), 0) + size AS counted
        FROM ledger_eventgroup WHERE tenant_id = %(tenant)s
    """,
    figures=[Figure("size of its group", "size", "subjects")],
    faults={"the feed has a gap or an overlap before its group ends": "last_position <> counted"},
)

CHECKS = [
    announced("movement", "mov", "ledger_movement", "'posted'"),
    announced(
        "statement",
        "stm",
        "ledger_statement",
        "CASE WHEN withdrawn_at IS NOT NULL THEN 'withdrawn' END",
    ),
    _POSITIONS,
]
