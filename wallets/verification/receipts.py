"""Unallocated money, against the entries that brought it in and took it out."""

from ledger.verification import Comparison, as_logged
from ledger.verification.events import announced
from wallets.models import Receipt

_MOVED = """EXISTS (
    SELECT FROM ledger_entry e JOIN ledger_account a ON a.id = e.account_id
    WHERE {} AND e.direction = '{}' AND starts_with(a.code, 'system:unallocated:') OFFSET 0
)"""
_CAME = "e.movement_id = (SELECT movement_id FROM ledger_entry WHERE id = r.entry_id)"
_LEFT = """e.movement_id = ANY(
    (SELECT movement_ids FROM wallets_transaction WHERE id = r.transaction_id) || r.movement_id
)"""

RECEIPTS = Comparison(
    subject="unallocated receipt {id:rcp}",
    rows=f"""
        SELECT id, status, {_MOVED.format(_CAME, "credit")} AS came,
            {_MOVED.format(_LEFT, "debit")} AS went
        FROM wallets_receipt r WHERE tenant_id = %(tenant)s
    """,
    faults={
        "was never posted as unallocated": "NOT came",
        "is {status}, which its entries do not bear out": "went = (status = 'pending')",
    },
)

_STATES = "concat_ws(', ', 'pending', NULLIF(status, 'pending'))"
CHECKS = (RECEIPTS, as_logged(Receipt), announced("receipt", "rcp", "wallets_receipt", _STATES))
