"""Entries as the rows of a file."""

from collections.abc import Iterator, Sequence
from typing import Any
from uuid import UUID

from ledger import metadata
from ledger.ids import show_id, show_optional_id
from ledger.models import Asset, Entry
from ledger.reports.tables import ASSET, Column, Kind, Row

ENTRY_COLUMNS = (
    Column("effective_at", "Effective", Kind.INSTANT),
    Column("book", "Book"),
    Column("account", "Account"),
    Column("name", "Name"),
    ASSET,
    Column("debit", "Debit", Kind.MONEY),
    Column("credit", "Credit", Kind.MONEY),
    Column("description", "Description"),
    Column("reference", "Reference"),
    Column("recorded_at", "Recorded", Kind.INSTANT),
    Column("recorded_by", "Posted by"),
    Column("sequence", "Sequence", Kind.COUNT),
    Column("balance_after", "Balance after", Kind.MONEY),
    Column("entry", "Entry"),
    Column("movement", "Movement"),
    Column("reversal_of", "Reversal of"),
    Column("client_id", "Client id"),
    Column("entry_description", "Entry description"),
    Column("entry_metadata", "Entry metadata"),
)
_AS_THEY_ARE = {
    "effective_at": "effective_at",
    "book": "account__book__code",
    "account": "account__code",
    "name": "account__name",
    "description": "movement__description",
    "reference": "movement__reference",
    "recorded_at": "recorded_at",
    "recorded_by": "movement__actor",
    "sequence": "sequence",
    "balance_after": "balance_after",
    "client_id": "client_id",
    "entry_description": "description",
    "entry_metadata": "metadata",
}
_OTHERS = ("id", "movement_id", "reversal_of_id", "direction", "amount", "account__asset_id")


def entry_rows(ids: Sequence[UUID]) -> Iterator[Row]:
    entries = Entry.objects.filter(id__any=ids)
    fields = [*_AS_THEY_ARE.values(), *_OTHERS]
    found: dict[UUID, Any] = {each.id: each for each in entries.values_list(*fields, named=True)}
    assets = Asset.objects.in_bulk({entry.account__asset_id for entry in found.values()})
    for entry in map(found.__getitem__, ids):
        values = dict(zip(_AS_THEY_ARE, entry, strict=False))
        values[entry.direction] = entry.amount
        values["entry"] = show_id("ent", entry.id)
        values["movement"] = show_id("mov", entry.movement_id)
        values["reversal_of"] = show_optional_id("ent", entry.reversal_of_id)
        values["entry_metadata"] = entry.metadata and metadata.show(entry.metadata)
        yield Row(values, assets[entry.account__asset_id])
