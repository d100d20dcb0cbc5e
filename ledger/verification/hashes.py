"""One pass over the movements and their entries: each whole, balanced, and as it was hashed.

Hashes and days are worked out here, from the stored columns. The database's own functions could
be replaced by whoever changed a row, and it has zone rules of its own. The lines of
`ledger.hashing` are written a second time, since making its ids and times would cost the most.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from hashlib import sha256
from itertools import groupby
from operator import attrgetter
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from ledger import hashing, ids
from ledger.models import Tenant
from ledger.models.blanks import is_erased_movement
from ledger.verification import entries
from ledger.verification.comparison import Difference, show
from ledger.verification.raw import UNIX_EPOCH, raw_rows
from ledger.verification.scope import Window, dated, during

_MOVEMENTS = f"""
    SELECT id, book_id, effective_at, recorded_at, day, entry_count, reverses_id, replacement_id,
        replaces_id, origin_id, salt, text_digest, description, reference, reason, metadata, actor,
        {is_erased_movement("m")} AS erased
    FROM ledger_movement m WHERE tenant_id = %(tenant)s AND {during("recorded_at")}
    ORDER BY recorded_at, id
"""
_ENTRIES = f"""
    SELECT movement, position, id, sequence, direction, amount, balance_after, reversal_of_id, hash,
        last_hash, client_id, description, metadata, account_id, code, type, asset, scale,
        {entries.FIT.is_wrong} AS misfit
    FROM ({entries.FIT.rows}) checked ORDER BY movement_recorded_at, movement
"""
_POSITION = attrgetter("position")


def journal(tenant: Tenant, window: Window) -> Iterator[Difference]:
    zone, misfits = tenant.zone, False
    params = {"tenant": tenant.id, **window._asdict()}
    with raw_rows(params, _MOVEMENTS, _ENTRIES) as (movements, all_legs):
        groups = groupby(all_legs, attrgetter("movement"))
        owner, group = next(groups, (None, ()))
        for movement in movements:
            legs = []
            if owner == movement.id:
                legs = sorted(group, key=_POSITION)
                owner, group = next(groups, (None, ()))
            yield from _contents(movement, legs, zone)
            yield from _hashes(movement, legs)
            for leg in legs:
                misfits = misfits or leg.misfit
    if misfits:
        yield from entries.FIT(tenant, window)


def _contents(row: Any, legs: Sequence[Any], zone: ZoneInfo) -> Iterator[Difference]:
    texts = [row.description, row.reference, row.reason, row.metadata, row.actor]
    own_texts = []
    net: dict[str, int] = {}
    for leg in legs:
        own_texts.append((leg.client_id, leg.description, leg.metadata))
        amount = int(leg.amount)
        net[leg.asset] = net.get(leg.asset, 0) + (amount if leg.direction == "debit" else -amount)
    # `erasures.py` checks what is left of an erased text.
    digest = row.text_digest if row.erased else hashing.text_digest(row.salt, texts, own_texts)
    for figure, stored, recomputed in (
        ("number of entries", row.entry_count, len(legs)),
        # A longer salt could swallow the start of the text and leave the digest as it was.
        ("bytes of salt", len(row.salt), hashing.SALT_BYTES),
        ("day", row.day, _day(row.effective_at, zone)),
        ("text digest", row.text_digest, digest),
    ):
        if stored != recomputed:
            yield Difference(_named(row), figure, show(stored), show(recomputed))
    for asset, excess in net.items():
        if excess:
            debits = sum(int(e.amount) for e in legs if (e.asset, e.direction) == (asset, "debit"))
            problem = f"unbalanced in {show(asset)}: debits {debits}, credits {debits - excess}"
            yield Difference(_named(row), problem)


def _day(instant: int, zone: ZoneInfo) -> date | None:
    try:
        return datetime.fromtimestamp((instant - UNIX_EPOCH) // 1_000_000, zone).date()
    except (ValueError, OverflowError):  # such as 'infinity'
        return None


def _named(movement: Any) -> str:
    return f"movement {ids.show_id('mov', UUID(bytes=movement.id))}"


def _hashes(m: Any, legs: Sequence[Any]) -> Iterator[Difference]:
    shared = (
        f"counterfoil-entry-1\n{m.id.hex()}\n{m.book_id.hex()}\n{m.effective_at - UNIX_EPOCH}\n"
        f"{m.recorded_at - UNIX_EPOCH}\n{m.day.isoformat()}\n{m.entry_count}\n"
        f"{(m.reverses_id or b'').hex()}\n{(m.replacement_id or b'').hex()}\n"
        f"{(m.replaces_id or b'').hex()}\n{(m.origin_id or b'').hex()}\n{m.text_digest.hex()}\n"
    )
    for e in legs:
        recomputed = sha256(
            f"{shared}{e.account_id.hex()}\n{e.code}\n{e.type}\n{e.asset}\n{e.scale}\n"
            f"{e.id.hex()}\n{e.position}\n{e.sequence}\n{e.direction}\n{e.amount!s}\n"
            f"{e.balance_after!s}\n{(e.reversal_of_id or b'').hex()}\n"
            f"{(e.last_hash or b'').hex()}\n".encode()
        ).digest()
        if recomputed != e.hash:
            subject = f"entry {ids.show_id('ent', UUID(bytes=e.id))} of account {show(e.code)}"
            yield Difference(subject, "hash", show(e.hash), show(recomputed))


CHECKS = dated(journal)
