"""Telling a file's new movements from those that the books hold already."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from hashlib import sha256
from typing import Any
from uuid import UUID

from django.db import connection

from ledger import clock, ids
from ledger.database import sql
from ledger.files.problems import quoted
from ledger.files.table import Table
from ledger.imports.journal import FileMovement, folded
from ledger.models import Tenant

_CHUNK = 5000
_BY_KEY = """
    SELECT k.key, k.result_id FROM json_array_elements_text(%(wanted)s) wanted, LATERAL (
        SELECT * FROM ledger_idempotencykey WHERE tenant_id = %(tenant)s AND key = wanted OFFSET 0
    ) k
"""
_BY_REFERENCE = """
    SELECT m.reference, m.day, m.id FROM json_array_elements_text(%(wanted)s) wanted, LATERAL (
        SELECT * FROM ledger_movement WHERE tenant_id = %(tenant)s AND reference = wanted OFFSET 0
    ) m
"""
_BY_DAY = """
    SELECT m.reference, m.day, m.id
    FROM unnest(%(opens)s::timestamptz[], %(closes)s::timestamptz[]) wanted(opens, closes),
    LATERAL (
        SELECT reference, day, id FROM ledger_movement
        WHERE tenant_id = %(tenant)s AND effective_at >= opens AND effective_at < closes OFFSET 0
    ) m WHERE m.reference IS NOT NULL
"""
_FIGURES = """
    SELECT e.movement_id, (SELECT code FROM ledger_account WHERE id = e.account_id),
        CASE e.direction WHEN 'debit' THEN e.amount ELSE -e.amount END
    FROM json_array_elements_text(%(wanted)s) wanted, LATERAL (
        SELECT * FROM ledger_entry WHERE movement_id = wanted::uuid OFFSET 0
    ) e WHERE e.tenant_id = %(tenant)s
"""


def new_movements(
    tenant: Tenant, movements: Sequence[FileMovement], table: Table
) -> list[FileMovement]:
    """Those to post, in the file's order and each with its key. Conflicts go to the table."""
    alike: dict[str, list[FileMovement]] = defaultdict(list)
    for movement in movements:
        alike[_identity(movement)].append(movement)
    stored: dict[str, set[UUID]] = defaultdict(set)
    elsewhen = set()
    references = {movement.reference for movement in movements} - {""}
    for reference, day, movement_id in _ask(tenant, _BY_REFERENCE, references):
        if (identity := _referenced(reference, day)) in alike:
            stored[identity].add(movement_id)
        else:
            elsewhen.add(reference)
    days = {movement.day for movement in movements if movement.reference}
    for reference, day, movement_id in _references_of(tenant, days):
        if reference not in references and (identity := _referenced(reference, day)) in alike:
            stored[identity].add(movement_id)
    keys = (f"{identity}:{n}" for identity, group in alike.items() for n in range(len(group)))
    for key, movement_id in _ask(tenant, _BY_KEY, keys):
        stored[key.rpartition(":")[0]].add(movement_id)
    identities = list(alike)
    for start in range(0, len(identities), _CHUNK):
        chunk = {identity: alike[identity] for identity in identities[start : start + _CHUNK]}
        _give_keys(tenant, chunk, stored, table)
    new = [movement for movement in movements if movement.key]
    if reused := [movement for movement in new if movement.reference in elsewhen]:
        table.notes.append(
            f"References that the books have under another date, and that will be posted as new: "
            f"{len(reused):,}, first {quoted(reused[0].reference)} in row {reused[0].row}."
        )
    return new


def _references_of(tenant: Tenant, days: set[date]) -> Iterator[tuple[str, date, UUID]]:
    """No index finds a reference by its folded form, so whole days are read, a chunk at a time."""
    if not days:
        return
    opens = [clock.day_start(day, tenant.zone) for day in days]
    closes = [clock.day_end(day, tenant.zone) for day in days]
    with connection.chunked_cursor() as cursor:
        cursor.execute(_BY_DAY, {"tenant": tenant.id, "opens": opens, "closes": closes})
        while rows := cursor.fetchmany(_CHUNK):
            yield from rows


def _give_keys(
    tenant: Tenant, alike: dict[str, list[FileMovement]], stored: dict[str, set[UUID]], table: Table
) -> None:
    # An export that is read back into its own tenant names its movements by id.
    held = {
        identity: stored.get(identity, set())
        | {found for each in group if (found := ids.parse_id("mov", each.label))}
        for identity, group in alike.items()
    }
    figures = defaultdict(list)
    wanted = (str(each) for group in held.values() for each in group)
    for movement_id, code, amount in _ask(tenant, _FIGURES, wanted):
        figures[movement_id].append((code, int(amount)))
    for identity, group in alike.items():
        posted = Counter(tuple(sorted(figures[each])) for each in held[identity] if each in figures)
        taken, unmatched = posted.total(), []
        for movement in group:
            if posted[own := tuple(movement.figures)]:
                posted[own] -= 1
            else:
                unmatched.append(movement)
        for number, movement in enumerate(unmatched, taken):
            if posted.total():
                table.report(
                    movement.row,
                    "reference",
                    f"Conflict: {quoted(movement.reference or movement.label)} of {movement.day} "
                    "is in the books with other figures. A correction needs a new reference.",
                )
            else:
                movement.key = f"{identity}:{number}"


def _identity(movement: FileMovement) -> str:
    if movement.reference:
        return _referenced(movement.reference, movement.day)
    if ids.parse_id("mov", movement.label):
        return _digest(movement.label)
    return _digest(movement.day.isoformat(), folded(movement.description), movement.figures)


def _referenced(reference: str, day: date) -> str:
    return _digest(day.isoformat(), folded(reference))


def _digest(*parts: object) -> str:
    return "import:" + sha256(ascii(parts).encode()).hexdigest()[:32]


def _ask(tenant: Tenant, query: str, wanted: Iterable[str]) -> list[Any]:
    return sql.run(query, {"tenant": tenant.id, "wanted": sql.json_rows(list(wanted))})
