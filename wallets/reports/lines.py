"""Wallet lines as the rows of a file."""

from ledger.reports.files.stored import Stored, StoredLayout, public_id
from ledger.reports.tables import ASSET, Column, Kind

LINES_FILE = StoredLayout(
    [
        Stored(Column("effective_at", "Effective", Kind.INSTANT)),
        Stored(Column("wallet", "Wallet"), "wallet__code"),
        Stored(Column("entry_type", "Type")),
        Stored(Column("direction", "Direction")),
        Stored(ASSET, "asset__code"),
        Stored(Column("amount", "Amount", Kind.MONEY)),
        Stored(Column("balance_before", "Balance before", Kind.MONEY)),
        Stored(Column("balance_after", "Balance after", Kind.MONEY)),
        Stored(Column("debt_after", "Debt after", Kind.MONEY)),
        Stored(Column("related_wallet", "Other wallet"), "related_wallet__code"),
        Stored(Column("description", "Description"), "transaction__description"),
        Stored(Column("reference", "Reference"), "transaction__reference"),
        Stored(Column("sequence", "Sequence", Kind.COUNT)),
        public_id(Column("wallet_line", "Line"), "id", "lin"),
        public_id(Column("transaction", "Transaction"), "transaction", "txn"),
        public_id(Column("movement", "Movement"), "movement", "mov"),
    ],
    scale="asset__scale",
)
