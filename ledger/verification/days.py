"""Daily balances against the entries of their days, and child totals against those."""

from collections.abc import Iterator
from datetime import date, timedelta

from ledger.models import Tenant
from ledger.verification.comparison import Comparison, Difference, Figure, stream
from ledger.verification.scope import Part, Window, dated, during, whole

_IN_DAYS = """(%(first)s::date IS NULL OR day >= %(first)s)
    AND (%(end)s::date IS NULL OR day < %(end)s)"""
_CODE = "COALESCE((SELECT code FROM ledger_account WHERE id = checked.{0}), {0}::text) AS code"

# A movement's day is hashed, and hashes.py checks it. The instants only let an index serve.
DAILY_BALANCES = Comparison(
    subject="account {code} on {day}",
    names=_CODE.format("account_id"),
    rows=f"""
        SELECT * FROM (
            SELECT * FROM ledger_dailybalance WHERE tenant_id = %(tenant)s AND {_IN_DAYS}
        ) stored FULL JOIN (
            SELECT days.*,
                COALESCE(closing_debits, 0) + sum(day_debits) OVER so_far AS all_debits,
                COALESCE(closing_credits, 0) + sum(day_credits) OVER so_far AS all_credits
            FROM (
                SELECT e.account_id, m.day,
                    COALESCE(sum(amount) FILTER (WHERE direction = 'debit'), 0) AS day_debits,
                    COALESCE(sum(amount) FILTER (WHERE direction = 'credit'), 0) AS day_credits
                FROM ledger_movement m,
                    LATERAL (SELECT * FROM ledger_entry WHERE movement_id = m.id OFFSET 0) e
                WHERE m.tenant_id = %(tenant)s AND {_IN_DAYS}
                    AND (%(first)s::date IS NULL OR m.effective_at > %(first)s::date - 2)
                    AND (%(end)s::date IS NULL OR m.effective_at < %(end)s::date + 2)
                GROUP BY 1, 2
            ) days LEFT JOIN LATERAL (
                SELECT closing_debits, closing_credits FROM ledger_dailybalance
                WHERE account_id = days.account_id AND day < %(first)s ORDER BY day DESC LIMIT 1
            ) opening ON %(first)s::date IS NOT NULL
            WINDOW so_far AS (PARTITION BY account_id ORDER BY day ROWS UNBOUNDED PRECEDING)
        ) recomputed USING (account_id, day)
    """,
    figures=[
        Figure("debits", "debits", "day_debits"),
        Figure("credits", "credits", "day_credits"),
        Figure("closing debits", "closing_debits", "all_debits"),
        Figure("closing credits", "closing_credits", "all_credits"),
    ],
    faults={
        "the daily balance is missing": "id IS NULL",
        "has a daily balance but no entries": "day_debits IS NULL",
    },
)

_BACKDATED = f"""
    SELECT id, day FROM ledger_movement
    WHERE tenant_id = %(tenant)s AND {during("recorded_at")} AND day < %(first)s
"""

# A backdated entry changes the closing totals of each later day of its account.
CARRIED = Comparison(
    subject="account {code} on {day}",
    names=_CODE.format("account_id"),
    rows=f"""
        SELECT d.* FROM (
            SELECT e.account_id, min(m.day) AS earliest FROM ({_BACKDATED}) m,
                LATERAL (SELECT * FROM ledger_entry WHERE movement_id = m.id OFFSET 0) e
            GROUP BY 1
        ) a, LATERAL (
            SELECT *, lag(closing_debits) OVER days + debits AS all_debits,
                lag(closing_credits) OVER days + credits AS all_credits
            FROM ledger_dailybalance
            WHERE account_id = a.account_id AND day >= earliest AND day < %(first)s
            WINDOW days AS (ORDER BY day)
        ) d
        WHERE all_debits IS NOT NULL
    """,
    figures=DAILY_BALANCES.figures[2:],
)

FOREIGN_DAYS = Comparison(
    subject="account {code} on {day}",
    rows="""
        SELECT a.code, d.day, d.tenant_id FROM ledger_account a,
            LATERAL (SELECT * FROM ledger_dailybalance WHERE account_id = a.id OFFSET 0) d
        WHERE a.tenant_id = %(tenant)s
    """,
    faults={"the daily balance belongs to another tenant": "tenant_id <> %(tenant)s"},
)

# For some days, only the parents whose children have daily balances on them.
CHILD_TOTALS = Comparison(
    subject="children of account {code} on {day}",
    names=_CODE.format("parent_id"),
    rows=f"""
        WITH recomputed AS MATERIALIZED (
            SELECT parent_id, day, sum(debits) AS day_debits, sum(credits) AS day_credits
            FROM ledger_dailybalance d,
                LATERAL (SELECT parent_id FROM ledger_account WHERE id = d.account_id OFFSET 0) a
            WHERE d.tenant_id = %(tenant)s AND {_IN_DAYS} AND parent_id IS NOT NULL GROUP BY 1, 2
        )
        SELECT * FROM (
            SELECT parent_id, day, sum(debits) AS debits, sum(credits) AS credits,
                bool_or(tenant_id <> %(tenant)s) AS foreign_row
            FROM (
                SELECT id FROM ledger_account
                WHERE %(first)s::date IS NULL AND tenant_id = %(tenant)s
                UNION SELECT parent_id FROM recomputed
            ) a, LATERAL (
                SELECT * FROM ledger_childtotal WHERE parent_id = a.id AND {_IN_DAYS} OFFSET 0
            ) c
            GROUP BY 1, 2
        ) stored FULL JOIN recomputed USING (parent_id, day)
    """,
    figures=[Figure("debits", "debits", "day_debits"), Figure("credits", "credits", "day_credits")],
    faults={"the total belongs to another tenant": "foreign_row"},
)


def _spans(tenant: Tenant, window: Window) -> list[tuple[date | None, date | None]]:
    """The window's own days and, if it runs up to now, each day that it was backdated into."""
    first, end = window.days(tenant)
    if first is None or end is not None:
        return [(first, end)]
    days = f"SELECT DISTINCT day FROM ({_BACKDATED}) m ORDER BY 1"
    earlier = stream(days, tenant, first=first, **window._asdict())
    return [*((day, day + timedelta(days=1)) for (day,) in earlier), (first, end)]


def daily_balances(tenant: Tenant, window: Window) -> Iterator[Difference]:
    *earlier, own = _spans(tenant, window)
    for first, end in (*earlier, own):
        yield from DAILY_BALANCES(tenant, first=first, end=end)
    if earlier:
        yield from CARRIED(tenant, window, first=own[0])


def child_totals(tenant: Tenant, window: Window) -> Iterator[Difference]:
    for first, end in _spans(tenant, window):
        yield from CHILD_TOTALS(tenant, first=first, end=end)


CHECKS = (
    *dated(daily_balances),
    *dated(child_totals, part=Part.BALANCES),
    *whole(Part.BALANCES, FOREIGN_DAYS),
)
