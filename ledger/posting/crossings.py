"""Noticing when postings take a locked balance over a monitor's line, and announcing it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

import msgspec

from ledger import ids
from ledger.database import pipeline, sql
from ledger.events import outbox
from ledger.posting.state import Posting

# The monitors of the account `a`, for a statement that postings make anyway. Null if it has none.
OF_ACCOUNT = """(
    SELECT json_agg(json_build_array(id, below::text, above::text, crossed) ORDER BY id)::text
    FROM ledger_monitor WHERE account_id = a.id AND removed_at IS NULL
)"""
_WRITE = f"""
    WITH {outbox.WRITE}
    UPDATE ledger_monitor m SET crossed = changed.crossed, times = m.times + changed.times
    FROM json_to_recordset(%(monitors)s) AS changed(id uuid, crossed boolean, times int)
    WHERE m.id = ANY(ARRAY[changed.id])  -- by key: this form cannot be hashed or merged
"""
_STORED = msgspec.json.Decoder(list[tuple[UUID, int | None, int | None, bool]], strict=False)


def is_past(balance: int, below: int | None, above: int | None) -> bool:
    """A balance that is on the line has not crossed it."""
    return (below is not None and balance < below) or (above is not None and balance > above)


@dataclass(slots=True)
class _Watch:
    id: UUID
    below: int | None
    above: int | None
    crossed: bool
    times: int = 0  # in this batch


class Crossings:
    def __init__(self) -> None:
        self._watches: dict[UUID, list[_Watch]] = {}  # by account
        self._changed: dict[UUID, _Watch] = {}
        self._events: list[outbox.Announcement] = []

    def watch(self, account_id: UUID, stored: str) -> None:
        self._watches[account_id] = [_Watch(*row) for row in _STORED.decode(stored)]

    def notice(self, postings: Sequence[Posting]) -> None:
        """Applied postings count as one, so a reversal with its replacement raises no alarm."""
        if not self._watches:
            return
        last = {leg.account.id: (each, leg) for each in postings for leg in each.legs}
        for account_id, (posting, leg) in last.items():
            for watch in self._watches.get(account_id, ()):
                if is_past(leg.balance_after, watch.below, watch.above) == watch.crossed:
                    continue
                watch.crossed, self._changed[watch.id] = not watch.crossed, watch
                if watch.crossed:
                    watch.times += 1
                    state = {
                        "balance": str(leg.balance_after),
                        "movement": ids.show_id("mov", posting.id),
                        "transaction": ids.show_optional_id("txn", posting.origin),
                    }
                    self._events.append((outbox.MONITOR_TRIGGERED, watch.id, state))

    def write(self, tenant_id: UUID, now: datetime) -> None:
        if self._changed:
            params = {"monitors": _rows(self._changed.values()), "tenant": tenant_id, "now": now}
            pipeline.send(_WRITE, params | {"events": outbox.groups(self._events)})


def _rows(watches: Iterable[_Watch]) -> str:
    return sql.json_rows([{"id": w.id, "crossed": w.crossed, "times": w.times} for w in watches])
