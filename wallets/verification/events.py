"""Each state of a transaction or a reservation was announced once."""

from ledger.verification.events import announced

_TRANSACTION_STATES = """
    CASE WHEN type IN ('withdrawal', 'deposit', 'external') AND NOT refused AND status <> 'pending'
        THEN 'pending, ' || status ELSE status END
"""
_RESERVATION_STATES = """
    concat_ws(
        ', ', 'pending' || repeat(', changed', cardinality(step_ids)), NULLIF(status, 'pending')
    )
"""


CHECKS = [
    announced("transaction", "txn", "wallets_transaction", _TRANSACTION_STATES),
    announced("reservation", "rsv", "wallets_reservation", _RESERVATION_STATES),
]
