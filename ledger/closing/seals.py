"""Working out a period's seal from the books, and checking the stored ones."""

from collections.abc import Iterator
from datetime import date, timedelta

from ledger import clock, validation
from ledger.closing import digests
from ledger.closing.digests import ClosingBalance, Digest, SealedEntry
from ledger.database import sql
from ledger.models import ClosedPeriod, Seal, Tenant
from ledger.verification.comparison import Comparison, Difference, Figure, show, stream
from ledger.verification.scope import Window, dated

# A movement's stored day decides. The instants only let an index serve, and are wide enough
# for any later change to the zone's rules.
_ENTRIES = """
    SELECT e.account_id, e.sequence, e.hash
    FROM ledger_movement m,
        LATERAL (SELECT * FROM ledger_entry WHERE movement_id = m.id OFFSET 0) e
    WHERE m.tenant_id = %(tenant)s AND m.book_id = %(book)s
        AND m.day BETWEEN %(first_day)s AND %(through)s
        AND m.effective_at BETWEEN %(first_day)s::date - 2 AND %(through)s::date + 3
    ORDER BY e.account_id, e.sequence
"""
_BALANCES = """
    SELECT a.id, a.code, a.type, s.code AS asset, s.scale, d.closing_debits, d.closing_credits
    FROM ledger_account a,
        LATERAL (SELECT * FROM ledger_asset WHERE id = a.asset_id OFFSET 0) s,
        LATERAL (
            SELECT * FROM ledger_dailybalance
            WHERE account_id = a.id AND day <= %(through)s ORDER BY day DESC LIMIT 1
        ) d
    WHERE a.tenant_id = %(tenant)s AND a.book_id = %(book)s
    ORDER BY a.id
"""
_BEFORE_ALL = date(validation.YEARS.start - 1, 1, 1)
_FIGURES = ("format", "entry_count", "entries_digest", "account_count", "balances_digest")

_CLOSED_DATES = Comparison(
    subject="book {code}",
    rows="""
        SELECT code, closed_through,
            (SELECT max(through) FROM ledger_closedperiod WHERE book_id = b.id) AS last_period
        FROM ledger_book b WHERE tenant_id = %(tenant)s
    """,
    figures=[Figure("closed through", "closed_through", "last_period")],
)


def sealed_entries(period: ClosedPeriod) -> Iterator[SealedEntry]:
    first_day = period.first_day or _BEFORE_ALL
    rows = stream(
        _ENTRIES, period.tenant, book=period.book_id, first_day=first_day, through=period.through
    )
    return (SealedEntry(*row) for row in rows)


def closing_balances(period: ClosedPeriod) -> Iterator[ClosingBalance]:
    rows = stream(_BALANCES, period.tenant, book=period.book_id, through=period.through)
    for account, code, type, asset, scale, debits, credits in rows:
        yield ClosingBalance(account, code, type, asset, scale, int(debits), int(credits))


def compute(period: ClosedPeriod, previous: bytes, entries: Digest | None = None) -> Seal:
    """The period's seal as the books stand, unsaved. `previous` is the digest before it."""
    with sql.snapshot():
        entries = entries or digests.entries_digest(sealed_entries(period))
        balances = digests.balances_digest(closing_balances(period))
    return Seal(
        period_id=period.id,
        tenant_id=period.tenant_id,
        format=digests.FORMAT,
        entry_count=entries.rows,
        entries_digest=entries.value,
        account_count=balances.rows,
        balances_digest=balances.value,
        previous_digest=previous,
        digest=digests.seal_digest(
            tenant=period.tenant_id,
            book=period.book_id,
            first_day=period.first_day,
            through=period.through,
            entries=entries,
            balances=balances,
            previous=previous,
        ),
        sealed_at=clock.now(),
    )


def check_seals(tenant: Tenant, window: Window) -> Iterator[Difference]:
    """Each seal is chained to the stored one before it, so damage is named where it is.

    A period belongs to the window that has its last day. Of one that ends on the eve of the
    window, the closing balances are checked too: the window's totals start from them.
    """
    yield from _CLOSED_DATES(tenant)
    first, end = window.days(tenant)
    periods = ClosedPeriod.objects.filter(tenant=tenant).select_related("tenant", "book", "seal")
    before = None
    for period in periods.order_by("book", "through"):
        if before and before.book_id != period.book_id:
            before = None
        if (first is None or period.through >= first) and (end is None or period.through < end):
            yield from _check_period(period, before)
        elif first and period.through == first - timedelta(days=1):
            yield from _check_period(period, before, entries=False)
        before = period


def _check_period(
    period: ClosedPeriod, before: ClosedPeriod | None, *, entries: bool = True
) -> Iterator[Difference]:
    subject = f"seal of book {period.book} through {period.through}"
    first_day = before.through + timedelta(days=1) if before else None
    if period.first_day != first_day:
        yield Difference(subject, "first day", show(period.first_day), show(first_day))
    if (stored := period.stored_seal) is None:
        return
    if stored.tenant_id != period.tenant_id:
        yield Difference(subject, "belongs to another tenant")
    previous = before.stored_seal if before else None
    if before and not previous:
        yield Difference(subject, "the seal before it is gone")
        return
    trusted = None if entries else Digest(stored.entry_count, bytes(stored.entries_digest))
    again = compute(period, bytes(previous.digest) if previous else b"", trusted)
    for name in (*_FIGURES, "previous_digest", "digest"):
        if (was := getattr(stored, name)) != (now := getattr(again, name)):
            yield Difference(subject, name.replace("_", " "), show(was), show(now))


CHECKS = dated(check_seals)
