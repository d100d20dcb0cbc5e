"""A sealed period's records, streamed from the books. Call these inside one `sql.snapshot()`."""

from collections.abc import Iterator
from datetime import date

import msgspec

from ledger import validation
from ledger.archive import records
from ledger.archive.records import AccountRecord, EntryRecord, MovementRecord
from ledger.database import sql
from ledger.models import ClosedPeriod, Seal
from ledger.models.blanks import is_erased_movement
from ledger.verification.comparison import stream

# As in closing/seals.py, a movement's stored day decides, and instants only let an index serve.
_ACCOUNTS = """
    SELECT a.id, a.code, a.name, a.type, a.parent_id, s.code AS asset, s.scale,
        d.closing_debits, d.closing_credits, o.closing_debits AS opening_debits,
        o.closing_credits AS opening_credits, e.sequence, e.hash
    FROM ledger_account a
    CROSS JOIN LATERAL (SELECT * FROM ledger_asset WHERE id = a.asset_id OFFSET 0) s
    CROSS JOIN LATERAL (
        SELECT * FROM ledger_dailybalance
        WHERE account_id = a.id AND day <= %(through)s ORDER BY day DESC LIMIT 1
    ) d
    LEFT JOIN LATERAL (
        SELECT * FROM ledger_dailybalance
        WHERE account_id = a.id AND day < %(first_day)s ORDER BY day DESC LIMIT 1
    ) o ON true
    LEFT JOIN LATERAL (
        SELECT sequence, hash FROM ledger_entry e
        WHERE account_id = o.account_id AND effective_at < %(first_day)s::date + 2
            AND (SELECT day FROM ledger_movement WHERE id = e.movement_id) < %(first_day)s
        ORDER BY sequence DESC LIMIT 1
    ) e ON true
    WHERE a.tenant_id = %(tenant)s AND a.book_id = %(book)s
    ORDER BY a.id
"""
_IN_PERIOD = """
    m.tenant_id = %(tenant)s AND book_id = %(book)s AND day BETWEEN %(first_day)s AND %(through)s
    AND m.effective_at BETWEEN %(first_day)s::date - 2 AND %(through)s::date + 3
"""
_WORDED = f"""
    SELECT 1 FROM ledger_movement m JOIN ledger_entry e ON e.movement_id = m.id
    WHERE {_IN_PERIOD} AND (e.description IS NOT NULL OR e.metadata IS NOT NULL) LIMIT 1
"""
_ERASED = f"""
    SELECT 1 FROM ledger_movement m WHERE {_IN_PERIOD} AND {is_erased_movement("m")} LIMIT 1
"""
_MOVEMENTS = f"""
    SELECT id, effective_at, recorded_at, day, entry_count, reverses_id, replacement_id,
        replaces_id, origin_id, description, reference, reason, metadata, actor,
        encode(salt, 'hex') AS salt, encode(text_digest, 'hex') AS text_digest,
        {is_erased_movement("m")} AS erased,
        (SELECT COALESCE(json_agg(legs ORDER BY position), '[]')::text FROM (
            SELECT id, position, account_id, sequence, direction, amount::text,
                balance_after::text, reversal_of_id, client_id, encode(hash, 'hex') AS hash,
                e.description, e.metadata, COALESCE((
                    SELECT encode(hash, 'hex') FROM ledger_entry
                    WHERE account_id = e.account_id AND sequence = e.sequence - 1
                ), '') AS previous_hash
            FROM ledger_entry e WHERE movement_id = m.id
        ) legs) AS entries
    FROM ledger_movement m
    WHERE {_IN_PERIOD}
    ORDER BY effective_at, id
"""
_BEFORE_ALL = date(validation.YEARS.start - 1, 1, 1)
_decode_entries = msgspec.json.Decoder(list[EntryRecord]).decode


def manifest(seal: Seal) -> records.Manifest:
    period = seal.period
    earlier = Seal.objects.filter(period__book=period.book, period__through__lt=period.through)
    previous = earlier.select_related("period").order_by("period__through").last()
    params = {"tenant": period.tenant_id, **_bounds(period)}
    later = ((_ERASED, records.ERASED_FORMAT), (_WORDED, records.WORDED_FORMAT))
    return records.Manifest(
        format=next((name for rows, name in later if sql.run(rows, params)), records.FORMAT),
        tenant_id=period.tenant_id,
        tenant=period.tenant.slug,
        timezone=period.tenant.timezone,
        book_id=period.book_id,
        book=period.book.code,
        seal=_seal(seal),
        previous_seal=_seal(previous) if previous else None,
    )


def accounts(period: ClosedPeriod) -> Iterator[AccountRecord]:
    for row in stream(_ACCOUNTS, period.tenant, **_bounds(period)):
        opening = None
        if row.sequence is not None:
            totals = str(int(row.opening_debits)), str(int(row.opening_credits))
            opening = records.Opening(*totals, row.sequence, row.hash.hex())
        yield AccountRecord(
            id=row.id,
            code=row.code,
            name=row.name,
            type=row.type,
            asset=row.asset,
            scale=row.scale,
            parent_id=row.parent_id,
            opening=opening,
            closing=records.Closing(str(int(row.closing_debits)), str(int(row.closing_credits))),
        )


def movements(period: ClosedPeriod) -> Iterator[MovementRecord]:
    for row in stream(_MOVEMENTS, period.tenant, **_bounds(period)):
        yield MovementRecord(**row._asdict() | {"entries": _decode_entries(row.entries)})


def _bounds(period: ClosedPeriod) -> dict[str, object]:
    first_day = period.first_day or _BEFORE_ALL
    return {"book": period.book_id, "first_day": first_day, "through": period.through}


def _seal(seal: Seal) -> records.SealRecord:
    return records.SealRecord(
        format=seal.format,
        first_day=seal.period.first_day,
        through=seal.period.through,
        entry_count=seal.entry_count,
        entries_digest=seal.entries_digest.hex(),
        account_count=seal.account_count,
        balances_digest=seal.balances_digest.hex(),
        previous_digest=seal.previous_digest.hex(),
        digest=seal.digest.hex(),
    )
