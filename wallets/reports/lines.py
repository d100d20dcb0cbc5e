"""Wallet lines as the rows of a file."""

from collections.abc import Iterator, Sequence
from typing import Any

from ledger.ids import show_id
from ledger.models import Asset
from ledger.reports.tables import ASSET, Column, Kind, Row
from wallets.models import Line

LINE_COLUMNS = (
    Column("effective_at", "Effective", Kind.INSTANT),
    Column("wallet", "Wallet"),
    Column("entry_type", "Type"),
    Column("direction", "Direction"),
    ASSET,
    Column("amount", "Amount", Kind.MONEY),
    Column("balance_before", "Balance before", Kind.MONEY),
    Column("balance_after", "Balance after", Kind.MONEY),
    Column("debt_after", "Debt after", Kind.MONEY),
    Column("related_wallet", "Other wallet"),
    Column("description", "Description"),
    Column("reference", "Reference"),
    Column("sequence", "Sequence", Kind.COUNT),
    Column("wallet_line", "Line"),
    Column("transaction", "Transaction"),
    Column("movement", "Movement"),
)
_OWN = ("effective_at", "entry_type", "direction", "amount", "sequence")
_AS_THEY_ARE = {
    **{name: name for name in (*_OWN, "balance_before", "balance_after", "debt_after")},
    "wallet": "wallet__code",
    "related_wallet": "related_wallet__code",
    "description": "transaction__description",
    "reference": "transaction__reference",
}
_OTHERS = ("number", "id", "transaction_id", "movement_id", "asset_id")


def line_rows(numbers: Sequence[int]) -> Iterator[Row]:
    lines = Line.objects.filter(number__in=numbers)
    fields = [*_AS_THEY_ARE.values(), *_OTHERS]
    found: dict[int, Any] = {each.number: each for each in lines.values_list(*fields, named=True)}
    assets = Asset.objects.in_bulk({line.asset_id for line in found.values()})
    for line in map(found.__getitem__, numbers):
        values = dict(zip(_AS_THEY_ARE, line, strict=False))
        values["wallet_line"] = show_id("lin", line.id)
        values["transaction"] = show_id("txn", line.transaction_id)
        values["movement"] = show_id("mov", line.movement_id)
        yield Row(values, assets[line.asset_id])
