"""Counting the requests of each API key, in this process's memory, and noting its last use."""

from collections.abc import Iterator
from datetime import timedelta
from functools import lru_cache
from itertools import count

from ledger import clock
from ledger.database import sql
from ledger.errors import Refusal
from ledger.models import ApiKey

NOTED_EVERY = timedelta(minutes=1)

# Whoever holds the row is revoking the key or noting the same use, so there is no need to wait.
_NOTE = """
    UPDATE ledger_apikey SET last_used_at = %(now)s WHERE id = (
        SELECT id FROM ledger_apikey WHERE id = %(id)s FOR NO KEY UPDATE SKIP LOCKED)
"""


class RateLimited(Refusal):
    code, status = "rate_limited", 429


def count_request(key: ApiKey) -> None:
    """Refuse a request beyond the key's limit for this second of the clock."""
    now = clock.now()
    # Neither `setdefault` nor `next` can be interrupted, so threads need no lock.
    number = next(_counters(int(now.timestamp())).setdefault(key.id.int, count(1)))
    if number > key.rate_limit:
        raise RateLimited(
            f"This API key is past its rate limit of {key.rate_limit:,} a second. "
            "Nothing was written; try again."
        )
    if number == 1 and (key.last_used_at is None or now - key.last_used_at >= NOTED_EVERY):
        sql.run(_NOTE, {"id": key.id, "now": now})


@lru_cache(maxsize=4)
def _counters(second: int) -> dict[int, Iterator[int]]:
    return {}
