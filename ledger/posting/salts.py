"""Random salts, drawn many at a time: each draw lets other threads in, while locks are held."""

import os

from ledger.hashing import SALT_BYTES

_AT_ONCE = 256
_unused: list[bytes] = []
os.register_at_fork(after_in_child=_unused.clear)


def new_salt() -> bytes:
    try:
        return _unused.pop()
    except IndexError:
        drawn = os.urandom(SALT_BYTES * _AT_ONCE)
        _unused.extend([drawn[n * SALT_BYTES : (n + 1) * SALT_BYTES] for n in range(1, _AT_ONCE)])
        return drawn[:SALT_BYTES]
