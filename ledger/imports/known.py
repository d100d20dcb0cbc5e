"""Telling a file's new movements from those that the books hold already."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from hashlib import sha256
from itertools import count
from typing import Any
from uuid import UUID

from django.db import connection

from ledger import clock, ids
from ledger.database import sql
from ledger.files.problems import quoted
from ledger.files.table import Table
from ledger.imports import undoing
from ledger.imports.account_names import folded
from ledger.imports.journal import OPENING_REFERENCE, FileMovement
from ledger.models import Entry, Movement, Tenant

_CHUNK = 5000
_BY_KEY = """
    SELECT k.key, k.result_id FROM json_array_elements_text(%(wanted)s) wanted, LATERAL (
        SELECT * FROM ledger_idempotencykey
        WHERE tenant_id = %(tenant)s AND key >= wanted || ':' AND key < wanted || ';' OFFSET 0
    ) k
"""
_ANY_KEY = """
    SELECT 1 FROM ledger_idempotencykey WHERE tenant_id = %(tenant)s
        AND key = ANY(ARRAY(SELECT json_array_elements_text(%(wanted)s))) LIMIT 1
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
    keys = set()
    for key, movement_id in _ask(tenant, _BY_KEY, alike):
        stored[key.rpartition(":")[0]].add(movement_id)
        keys.add(key)
    superseded: list[FileMovement] = []
    identities, undone = list(alike), dict[UUID, FileMovement]()
    for start in range(0, len(identities), _CHUNK):
        chunk = {identity: alike[identity] for identity in identities[start : start + _CHUNK]}
        undone |= _give_keys(tenant, chunk, stored, keys, superseded, table)
    if undone:
        _post_again(tenant, movements, undone, keys, table)
    if staying := [each.row for each in (*undone.values(), *superseded) if not each.key]:
        table.notes.append(
            f"In the books but reversed, and not posted again: {len(staying):,}, first in row "
            f"{min(staying)}. To post one again, give it a new reference."
        )
    new = [movement for movement in movements if movement.key]
    for row, column in filter(None, (movement.faulty for movement in new)):
        table.report(row, column, "This is an error, or a formula with no value. Type its text.")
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
    tenant: Tenant,
    alike: dict[str, list[FileMovement]],
    stored: dict[str, set[UUID]],
    keys: set[str],
    superseded: list[FileMovement],
    table: Table,
) -> dict[UUID, FileMovement]:
    """Returns those that are in the books but wholly reversed, by their ids there."""
    # An export that is read back into its own tenant names its movements by id.
    held = {
        identity: stored.get(identity, set())
        | {found for each in group if (found := ids.parse_id("mov", each.label))}
        for identity, group in alike.items()
    }
    figures = _figures(tenant, (each for group in held.values() for each in group))
    reversed_ = undoing.wholly_reversed(figures)
    reversals = Movement.objects.filter(id__any=list(figures), reverses__isnull=False)
    original_of = dict(reversals.values_list("id", "reverses"))
    undone: dict[UUID, FileMovement] = {}
    for identity, group in alike.items():
        named = {ids.parse_id("mov", each.label) for each in group}
        posted = defaultdict[object, list[UUID]](list)
        # Taken from the end: what stands comes before what was reversed, and newer before older.
        for each in sorted(held[identity], key=lambda each: (each not in reversed_, each)):
            if each in figures and (each in named or original_of.get(each) not in held[identity]):
                posted[tuple(sorted(figures[each]))].append(each)
        unmatched, gone = [], {}
        for movement in group:
            if not (same := posted[tuple(movement.figures)]):
                unmatched.append(movement)
            elif (match := same.pop()) in reversed_ and match not in named:
                gone[match] = movement
        others = [each for rest in posted.values() for each in rest]
        if any(each not in reversed_ and each not in original_of for each in others):
            # What stands in the place of a reversed movement keeps that from being posted again.
            superseded += gone.values()
            for movement in unmatched:
                table.report(
                    movement.row,
                    "reference",
                    f"Conflict: {quoted(movement.reference or movement.label)} of {movement.day} "
                    "is in the books with other figures. Reverse that movement or its whole "
                    "import first, or give the correction a new reference.",
                )
        else:
            _number(identity, unmatched, keys)
            undone |= gone
    return undone


def _number(identity: str, movements: Sequence[FileMovement], keys: set[str]) -> None:
    free = (key for number in count() if (key := f"{identity}:{number}") not in keys)
    for movement, key in zip(movements, free, strict=False):
        movement.key = key
        keys.add(key)


def _post_again(
    tenant: Tenant,
    movements: Sequence[FileMovement],
    undone: dict[UUID, FileMovement],
    keys: set[str],
    table: Table,
) -> None:
    """A reversed movement returns only after its whole import was reversed.

    If that was done one by one, the file must differ too: sending one twice undoes no reversal.
    """
    again = defaultdict[str, list[FileMovement]](list)
    corrected = any(movement.key for movement in movements)
    for posted in undoing.imports_of(tenant, undone):
        here = [undone[each] for each in posted if each in undone]
        if len(undoing.wholly_reversed(posted)) == len(posted) and (
            corrected
            or len(here) < len(posted)
            or _ask(tenant, _ANY_KEY, map(undoing.undoing_key, posted))
        ):
            for movement in here:
                again[_identity(movement)].append(movement)
    for identity, group in again.items():
        _number(identity, group, keys)
    if returning := sum(map(len, again.values())):
        table.notes.append(f"Posted again, since their whole import was reversed: {returning:,}.")


def check_opening(tenant: Tenant, new: Sequence[FileMovement], table: Table) -> None:
    """The same balances under another date would double the books."""
    for movement in new:
        _, account, amount = movement.lines[0]
        entries = Entry.objects.filter(account=account.id, amount=abs(amount))
        rivals = dict(
            entries.filter(movement__description=OPENING_REFERENCE)
            .exclude(movement__day=movement.day)
            .values_list("movement", "movement__day")
        )
        figures = _figures(tenant, rivals.keys() - undoing.wholly_reversed(rivals))
        if same := [each for each, own in figures.items() if sorted(own) == movement.figures]:
            table.report(
                movement.row,
                "date",
                f"These opening balances are in the books already, dated {rivals[same[0]]}. To "
                f"change their date, first reverse {ids.show_id('mov', same[0])} or its import.",
            )


def _figures(tenant: Tenant, movements: Iterable[UUID]) -> dict[UUID, list[tuple[str, int]]]:
    figures = defaultdict(list)
    for movement_id, code, amount in _ask(tenant, _FIGURES, map(str, movements)):
        figures[movement_id].append((code, int(amount)))
    return figures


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
