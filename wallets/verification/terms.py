"""The terms of lots and holds, which decide when money lapses or is freed."""

from ledger.verification import Comparison
from wallets.models.lots import expiry_checksum, lot_checksum

CHECKS = (
    Comparison(
        subject="lot {id:lot}",
        rows=f"""
            SELECT id, checksum, CASE WHEN NOT standing THEN {lot_checksum("l")} END AS of_terms
            FROM wallets_lot l WHERE tenant_id = %(tenant)s
        """,
        faults={"its expiry or restrictions were changed": "checksum IS DISTINCT FROM of_terms"},
    ),
    Comparison(
        subject="reservation {id:rsv}",
        rows=f"""
            SELECT id, checksum, {expiry_checksum("r")} AS of_expiry
            FROM wallets_reservation r WHERE tenant_id = %(tenant)s
        """,
        faults={"its expiry was changed": "checksum IS DISTINCT FROM of_expiry"},
    ),
)
