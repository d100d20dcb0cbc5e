"""What a run looks at: everything, or what is new and the part that has waited longest.

What is new is told by the event feed, whose positions are given after the commit. So a posting
counts as new until a run has seen it, however it is dated and however late it committed.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise

import msgspec

from ledger import clock
from ledger.database import sql
from ledger.models import Tenant, Verification
from ledger.verification.scope import EVERYTHING, Part, Scoped, Window

# History is cut into stretches of this many events, doubled until there are few enough that all
# the parts fit into one turn. Books that have no more are always verified in full.
STRETCH = 100_000
NIGHTS_A_TURN = 30
_WHOLE_PARTS = [part for part in Part if part != Part.HISTORY]
_MOST_STRETCHES = NIGHTS_A_TURN - len(_WHOLE_PARTS)
_OVERDUE = timedelta(days=NIGHTS_A_TURN, hours=-12)  # A night's run starts at no exact time.

_GROUPS = "ledger_eventgroup WHERE tenant_id = %(tenant)s"
# A time that was tampered with must not keep a run from starting.
_TIME = "LEAST(GREATEST(created_at, '1000-01-01'), '9000-01-01')"
_POSITION = f"SELECT COALESCE(max(last_position), 0) FROM {_GROUPS} AND last_position > 0"
_EDGES = f"""
    SELECT DISTINCT edge
    FROM generate_series(%(size)s::bigint, %(position)s::bigint - 1, %(size)s::bigint) at, LATERAL (
        SELECT {_TIME} AS edge FROM {_GROUPS} AND last_position > at ORDER BY last_position LIMIT 1
    ) first
    ORDER BY 1
"""
_EARLIEST_NEW = f"""
    SELECT LEAST(
        (SELECT min({_TIME}) FROM {_GROUPS} AND last_position > %(position)s),
        (SELECT min({_TIME}) FROM {_GROUPS} AND last_position IS NULL)
    )
"""


class Turn(msgspec.Struct):
    """A part of the books, or a stretch of their history, and when it was last checked."""

    part: Part
    checked_at: datetime
    since: datetime | None = None
    until: datetime | None = None
    taken: bool = True  # by this run

    def overlaps(self, other: "Turn") -> bool:
        ends = (self.since, other.until), (other.since, self.until)
        return self.part == other.part and not any(a and b and a >= b for a, b in ends)


@dataclass(frozen=True)
class Plan:
    started_at: datetime
    position: int  # in the feed. All up to it had committed before the run
    since: datetime | None  # what was recorded from then on is new. None is everything
    turns: list[Turn]  # as they stand after the run

    def windows(self, check: Scoped) -> list[Window]:
        """Those over which this check is to run."""
        taken = [turn for turn in self.turns if turn.taken and turn.part == check.part]
        if self.since is None or (taken and check.part != Part.HISTORY):
            return [EVERYTHING]
        older = [
            Window(turn.since, min(turn.until or self.since, self.since))
            for turn in taken
            if turn.since is None or turn.since < self.since
        ]
        return [*older, Window(self.since)] if check.takes_window else []


def is_in_turns(result: Verification) -> bool:
    return result.position > STRETCH


def turns_of(result: Verification) -> list[Turn]:
    try:
        return msgspec.convert(result.turns, list[Turn])
    except msgspec.ValidationError:
        return []


def in_full(tenant: Tenant) -> Plan:
    now, ((position,),) = clock.now(), sql.run(_POSITION, {"tenant": tenant.id})
    size = STRETCH
    while size * _MOST_STRETCHES < position:
        size *= 2
    edges = sql.run(_EDGES, {"tenant": tenant.id, "size": size, "position": position})
    stretches = pairwise([None, *(edge for (edge,) in edges), None])
    turns = [Turn(Part.HISTORY, now, *ends) for ends in stretches]
    return Plan(now, position, None, [*turns, *(Turn(part, now) for part in _WHOLE_PARTS)])


def what_is_new(
    tenant: Tenant, last: Verification | None, *, also_from: date | None = None
) -> Plan:
    """All since the `last` result, and since the start of a day if one is given.

    It is everything while the books are small, and until a difference has been cleared.
    """
    full = in_full(tenant)
    if last is None or last.difference_count or full.position <= STRETCH:
        return full
    if full.position < last.position:  # The feed has lost events.
        return full
    known, turns = turns_of(last), []
    for turn in full.turns:
        if not (times := [each.checked_at for each in known if each.overlaps(turn)]):
            return full
        turns.append(msgspec.structs.replace(turn, checked_at=min(times), taken=False))
    ((earliest,),) = sql.run(_EARLIEST_NEW, {"tenant": tenant.id, "position": last.position})
    starts = [last.started_at, earliest or last.started_at]
    if also_from:
        starts.append(clock.day_start(also_from, tenant.zone))
    return Plan(full.started_at, full.position, min(starts), turns)


def for_a_night(tenant: Tenant, last: Verification | None) -> Plan:
    """What is new, the part that has waited longest, and any whose turn can wait no more."""
    plan = what_is_new(tenant, last)
    longest = min(plan.turns, key=lambda turn: turn.checked_at)
    for turn in plan.turns:
        if turn is longest or plan.started_at - turn.checked_at > _OVERDUE:
            turn.checked_at, turn.taken = plan.started_at, True
    return plan
