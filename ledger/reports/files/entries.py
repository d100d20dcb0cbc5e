"""Entries as the rows of a file."""

from collections.abc import Sequence
from functools import partial

from ledger import metadata
from ledger.reports.files.stored import Stored, StoredLayout, public_id
from ledger.reports.tables import ASSET, Column, Kind


def _side(column: Column) -> Stored:
    return Stored(column, "direction", "amount", shown=partial(_on_side, column.key))


def _on_side(side: str, directions: Sequence[str], amounts: Sequence[int]) -> list[int | None]:
    return [x if each == side else None for each, x in zip(directions, amounts, strict=True)]


def _as_typed(texts: Sequence[str | None]) -> list[str | None]:
    shown = {text: text and metadata.show(text) for text in set(texts)}
    return [shown[text] for text in texts]


ENTRIES_FILE = StoredLayout(
    [
        Stored(Column("effective_at", "Effective", Kind.INSTANT)),
        Stored(Column("book", "Book"), "account__book__code"),
        Stored(Column("account", "Account"), "account__code"),
        Stored(Column("name", "Name"), "account__name"),
        Stored(ASSET, "account__asset__code"),
        _side(Column("debit", "Debit", Kind.MONEY)),
        _side(Column("credit", "Credit", Kind.MONEY)),
        Stored(Column("description", "Description"), "movement__description"),
        Stored(Column("reference", "Reference"), "movement__reference"),
        Stored(Column("recorded_at", "Recorded", Kind.INSTANT)),
        Stored(Column("recorded_by", "Posted by"), "movement__actor"),
        Stored(Column("sequence", "Sequence", Kind.COUNT)),
        Stored(Column("balance_after", "Balance after", Kind.MONEY)),
        public_id(Column("entry", "Entry"), "id", "ent"),
        public_id(Column("movement", "Movement"), "movement", "mov"),
        public_id(Column("reversal_of", "Reversal of"), "reversal_of", "ent"),
        Stored(Column("client_id", "Client id")),
        Stored(Column("entry_description", "Entry description"), "description"),
        Stored(Column("entry_metadata", "Entry metadata"), "metadata", shown=_as_typed),
    ],
    scale="account__asset__scale",
)
