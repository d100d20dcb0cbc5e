"""Stored movements and entries as records, in a fixed number of queries."""

import json
from collections import defaultdict
from collections.abc import Iterable
from uuid import UUID

from django.db.models import QuerySet, Sum

from ledger.ids import show_id, show_optional_id
from ledger.models import Book, Entry, Movement
from ledger.reading.records import PostedEntry, PostedMovement


def with_accounts(entries: QuerySet[Entry]) -> QuerySet[Entry]:
    """What `entry_record` needs. Prefetched, so that the joins do not sway the list's plan."""
    return entries.prefetch_related("account__asset")


def entry_record(entry: Entry) -> PostedEntry:
    return PostedEntry(
        id=entry.public_id,
        movement=show_id("mov", entry.movement_id),
        account=entry.account.code,
        account_id=entry.account.public_id,
        asset=entry.account.asset.code,
        direction=entry.direction,
        amount=entry.amount,
        position=entry.position,
        sequence=entry.sequence,
        balance_before=entry.balance_before,
        balance_after=entry.balance_after,
        previous_entry=show_optional_id("ent", entry.previous_entry_id),
        reversal_of=show_optional_id("ent", entry.reversal_of_id),
        client_id=entry.client_id,
        effective_at=entry.effective_at,
        recorded_at=entry.recorded_at,
        hash=entry.hash.hex(),
        description=entry.description or "",
        metadata=json.loads(entry.metadata) if entry.metadata else {},
    )


def movement_records(movements: Iterable[Movement]) -> list[PostedMovement]:
    rows = {movement.id: movement for movement in movements}
    entries = defaultdict(list)
    for entry in with_accounts(Entry.objects.filter(movement__any=rows).order_by("position")):
        entries[entry.movement_id].append(entry_record(entry))
    books = Book.objects.filter(id__any={movement.book_id for movement in rows.values()})
    book_codes = dict(books.values_list("id", "code"))
    records = {
        key: PostedMovement(
            id=movement.public_id,
            book=book_codes[movement.book_id],
            entries=entries[key],
            description=movement.description,
            reference=movement.reference,
            metadata=json.loads(movement.metadata),
            effective_at=movement.effective_at,
            recorded_at=movement.recorded_at,
            recorded_by=movement.actor,
            transaction=show_optional_id("txn", movement.origin_id),
            reverses=show_optional_id("mov", movement.reverses_id),
            reason=movement.reason or None,
            replacement=show_optional_id("mov", movement.replacement_id),
            replaces=show_optional_id("mov", movement.replaces_id),
        )
        for key, movement in rows.items()
    }
    _link_reversals(records)
    return list(records.values())


def _link_reversals(records: dict[UUID, PostedMovement]) -> None:
    reversals = (
        Movement.objects.filter(reverses__any=records)
        .annotate(total=Sum("entries__amount"))
        .order_by("recorded_at", "id")
        .values_list("id", "reverses", "recorded_at", "total")
    )
    undone: dict[UUID, int] = defaultdict(int)
    for key, reverses, recorded_at, total in reversals:
        original = records[reverses]
        original.reversals.append(show_id("mov", key))
        original.reversed_at = recorded_at
        # No entry is ever reversed beyond its amount, so equal sums mean that all of them are.
        undone[reverses] += total
        whole = undone[reverses] == sum(entry.amount for entry in original.entries)
        original.status = "reversed" if whole else "partly_reversed"
