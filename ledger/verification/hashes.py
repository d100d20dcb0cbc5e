"""One pass over the movements and their entries: each whole, balanced, and as it was hashed.

Hashes and days are worked out here as posting does, from the stored columns. The database's own
functions could be replaced by whoever changed a row, and it has zone rules of its own.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any
from zoneinfo import ZoneInfo

from ledger import hashing, ids
from ledger.models import Tenant
from ledger.models.blanks import is_erased_movement
from ledger.verification import entries
from ledger.verification.comparison import Difference, show, stream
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


def journal(tenant: Tenant, window: Window) -> Iterator[Difference]:
    zone, misfits = tenant.zone, False
    groups = groupby(stream(_ENTRIES, tenant, int, **window._asdict()), itemgetter(0))
    owner, group = next(groups, (None, ()))
    for movement in stream(_MOVEMENTS, tenant, **window._asdict()):
        legs = []
        if owner == movement.id:
            legs = sorted(group, key=itemgetter(1))
            owner, group = next(groups, (None, ()))
        yield from _contents(movement, legs, zone)
        yield from _hashes(movement, legs)
        for leg in legs:
            misfits = misfits or leg.misfit
    if misfits:
        yield from entries.FIT(tenant, window)


def _contents(row: Any, legs: Sequence[Any], zone: ZoneInfo) -> Iterator[Difference]:
    texts = [row.description, row.reference, row.reason, row.metadata, row.actor]
    own_texts = [(leg.client_id, leg.description, leg.metadata) for leg in legs]
    # `erasures.py` checks what is left of an erased text.
    digest = row.text_digest if row.erased else hashing.text_digest(row.salt, texts, own_texts)
    for figure, stored, recomputed in (
        ("number of entries", row.entry_count, len(legs)),
        # A longer salt could swallow the start of the text and leave the digest as it was.
        ("bytes of salt", len(row.salt), hashing.SALT_BYTES),
        ("day", row.day, row.effective_at.astimezone(zone).date()),
        ("text digest", row.text_digest, digest),
    ):
        if stored != recomputed:
            yield Difference(_named(row), figure, show(stored), show(recomputed))
    net: dict[str, int] = {}
    for leg in legs:
        net[leg.asset] = net.get(leg.asset, 0) + (
            leg.amount if leg.direction == "debit" else -leg.amount
        )
    for asset, excess in net.items():
        if excess:
            debits = sum(e.amount for e in legs if (e.asset, e.direction) == (asset, "debit"))
            problem = f"unbalanced in {show(asset)}: debits {debits}, credits {debits - excess}"
            yield Difference(_named(row), problem)


def _named(movement: Any) -> str:
    return f"movement {ids.show_id('mov', movement.id)}"


def _hashes(row: Any, legs: Sequence[Any]) -> Iterator[Difference]:
    shared = hashing.movement_lines(
        movement=row.id,
        book=row.book_id,
        effective_at=row.effective_at,
        recorded_at=row.recorded_at,
        day=row.day,
        entry_count=row.entry_count,
        reverses=row.reverses_id,
        replacement=row.replacement_id,
        replaces=row.replaces_id,
        origin=row.origin_id,
        text_digest=row.text_digest,
    )
    for leg in legs:
        recomputed = hashing.entry_hash(
            shared,
            hashing.account_lines(
                account=leg.account_id,
                code=leg.code,
                type=leg.type,
                asset=leg.asset,
                scale=leg.scale,
            ),
            entry=leg.id,
            position=leg.position,
            sequence=leg.sequence,
            direction=leg.direction,
            amount=leg.amount,
            balance_after=leg.balance_after,
            reversal_of=leg.reversal_of_id,
            previous_hash=leg.last_hash or b"",
        )
        if recomputed != leg.hash:
            subject = f"entry {ids.show_id('ent', leg.id)} of account {show(leg.code)}"
            yield Difference(subject, "hash", show(leg.hash), show(recomputed))


CHECKS = dated(journal)
