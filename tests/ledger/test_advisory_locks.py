from uuid import UUID

from ledger.database import advisory_locks as locks
from ledger.database import sql


def test_the_keys_are_those_that_a_released_process_takes(tenant):
    key = UUID("01940000-0000-7000-8000-00000000002a")
    pairs = [locks.TOTALS_SLOT, locks.EVENT_NUMBERING, locks.IMPORTING, locks.SIGN_IN]
    ours = sql.run(f"SELECT {', '.join(pairs)}, {locks.RECONCILING}", {"account": key})
    released = "SELECT 1, 2, 7, hashtext('sign-in'), hashtextextended(%(text)s, 0)"

    assert ours == sql.run(released, {"text": f"reconciling {key}"})
    assert (locks.SET_UP.to_bytes(8), locks.of_book(key)) == (b"Counterf", 42)
