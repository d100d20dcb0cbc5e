"""Holding operations to their owners' limits, and keeping count. `wallets/usage.py` has the rules.

An owner's wallets share no balance, so their row of `Usage` is locked too: after the balances, and
in key order. An owner who never met a limit has none, and costs no statement.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from ledger import clock
from ledger.database import pipeline, sql
from ledger.posting.batch import Batch
from wallets import usage
from wallets.engine.purses import PurseState, Rule
from wallets.errors import LimitExceeded
from wallets.models import (
    FLOWS,
    EntryType,
    Limit,
    Line,
    Reservation,
    Transaction,
    TransactionStatus,
    TransactionType,
)
from wallets.usage import FIGURES, Key, Tally

_UNCOUNTED_YET = date.min
_LOCK = f"""
    INSERT INTO wallets_usage AS u (tenant_id, owner_id, asset_id, day)
    SELECT %(tenant)s, owner, asset, '{_UNCOUNTED_YET}'
    FROM json_to_recordset(%(wanted)s) AS wanted(owner uuid, asset uuid) ORDER BY owner, asset
    ON CONFLICT (owner_id, asset_id) DO UPDATE SET day = u.day
    RETURNING owner_id, asset_id, day, {", ".join(FIGURES)}
"""
_COLUMNS = ", ".join(["day", *FIGURES])
_WRITE = f"""
    INSERT INTO wallets_usage (tenant_id, owner_id, asset_id, {_COLUMNS})
    SELECT %(tenant)s, owner_id, asset_id, {_COLUMNS}
    FROM json_populate_recordset(NULL::wallets_usage, %(rows)s)
    ON CONFLICT (owner_id, asset_id) DO UPDATE SET
        {", ".join(f"{name} = excluded.{name}" for name in ["day", *FIGURES])}
"""
_HOLDING = ("available", "reserved", "in_transit")

Tallies = dict[Key, Tally]


def _key(purse: PurseState) -> Key:
    return purse.row.owner_id, purse.row.asset_id


def lock(batch: Batch, purses: Iterable[PurseState]) -> Tallies:
    """This moves the batch's time on, if it waited for an operation of the next day."""
    if not (keys := {_key(purse) for purse in purses if purse.limits is not None}):
        return {}
    rows = sql.run(_LOCK, {"tenant": batch.tenant.id, "wanted": usage.as_wanted(keys)})
    tallies = {
        (owner, asset): Tally(day, dict(zip(FIGURES, map(int, figures), strict=True)))
        for owner, asset, day, *figures in rows
    }
    if (latest := max(tally.day for tally in tallies.values())) > batch.today:
        batch.not_before(clock.day_start(latest, batch.zone))
    if new := [key for key, tally in tallies.items() if tally.day == _UNCOUNTED_YET]:
        tallies |= usage.count(new, batch.today, batch.zone)
    for tally in tallies.values():
        tally.turn_to(batch.today)
    usage.read_held(tallies, batch.now)
    return tallies


def write(batch: Batch, tallies: Tallies) -> None:
    if rows := [
        {"owner_id": owner, "asset_id": asset, "day": tally.day, **tally.figures}
        for (owner, asset), tally in tallies.items()
    ]:
        pipeline.send(_WRITE, {"tenant": batch.tenant.id, "rows": sql.json_rows(rows)})


def after(
    batch: Batch,
    tallies: Tallies,
    transaction: Transaction,
    purses: Iterable[PurseState],
    lines: Sequence[Mapping[str, Any]],
    holds: Sequence[Reservation],
) -> Tallies:
    """What one operation makes of the tallies that it touches, or its refusal."""
    by_id = {purse.row.id: purse for purse in purses if _key(purse) in tallies}
    moved: dict[Key, Counter[str]] = defaultdict(Counter)
    for line in lines:
        if purse := by_id.get(line["purse_id"]):
            moved[_key(purse)][line["entry_type"]] += line["amount"]
            source, target = FLOWS[line["entry_type"]]
            funded = sum(int(part["amount"]) for part in line["lots"])
            moved[_key(purse)]["held"] += funded * ((target in _HOLDING) - (source in _HOLDING))
    changed = {}
    for key, purse in {_key(purse): purse for purse in by_id.values()}.items():
        before = tallies[key]
        changed[key] = tally = replace(before, figures=dict(before.figures))
        tally.held += moved[key]["held"]
        asked = _count(batch, tally, transaction, moved[key], holds)
        for rule in purse.limits or ():
            _require_within(purse, rule, asked, before, tally, transaction)
    return changed


def _count(
    batch: Batch,
    tally: Tally,
    transaction: Transaction,
    moved: Counter[str],
    holds: Sequence[Reservation],
) -> dict[str, int]:
    """Add to the tally. Gives the operation's size, for each kind of limit that may refuse it."""

    def add(kind: str, amount: int, made_at: datetime = transaction.created_at) -> None:
        tally.add(kind, amount, made_at.astimezone(batch.zone).date())

    if transaction.type == TransactionType.DEPOSIT:
        expected, status = transaction.expected_amount or 0, transaction.status
        if status == TransactionStatus.PENDING:
            tally.figures["expected"] += expected
            add("received", expected)
            return {"received": expected, "balance": expected}
        # What was announced has passed the limits already. Only more than that is new.
        came = transaction.amount or 0 if status == TransactionStatus.SUCCEEDED else 0
        tally.figures["expected"] -= expected
        add("received", min(came - expected, 0))
        add("received", max(came - expected, 0), batch.now)
        return {"received": came, "balance": came} if came > expected else {}
    if transaction.type in usage.UNCOUNTED:
        return {}
    net = sum(moved[each] for each in usage.IN) - sum(moved[each] for each in usage.OUT)
    asked = {
        "sent": max(-net, 0) + moved[EntryType.RESERVE],
        "received": max(net - moved[EntryType.COMMIT], 0),
        "withdrawn": moved[EntryType.WITHDRAW],
    }
    for kind, amount in asked.items():
        add(kind, amount)
    add("withdrawn", -moved[EntryType.RETURN])
    if moved[EntryType.RELEASE]:
        for made_at, amount in _freed(holds[-1], moved[EntryType.RELEASE]):
            add("sent", -amount, made_at)
    if moved[EntryType.RESERVE]:  # A hold that is raised is one operation of its new size.
        asked["sent"] = max(asked["sent"], holds[-1].amount)
    return asked | {"balance": asked["received"]}


def _freed(hold: Reservation, amount: int) -> Iterator[tuple[datetime, int]]:
    """When each part of a release was reserved. Every release takes the newest that is left."""
    if hold.step_ids:
        lines = Line.objects.filter(transaction__any=hold.transaction_ids).order_by("-number")
        gone = 0  # what earlier releases took of the lines still to come
        for kind, size, at in lines.values_list("entry_type", "amount", "transaction__created_at"):
            if kind == EntryType.RELEASE:
                gone += size
            elif kind == EntryType.RESERVE:
                part = min(max(size - gone, 0), amount)
                gone, amount = max(gone - size, 0), amount - part
                yield at, part
    else:
        yield hold.created_at, amount


def _require_within(
    purse: PurseState,
    rule: Rule,
    asked: dict[str, int],
    before: Tally,
    tally: Tally,
    transaction: Transaction,
) -> None:
    if not (size := asked.get(rule.kind)):
        return
    used = before.used(rule.kind, rule.period)
    reached = size if rule.period == "operation" else tally.used(rule.kind, rule.period)
    if reached <= max(rule.max, used):
        return
    asset, remaining = purse.row.asset, max(rule.max - used, 0)
    words = Limit(asset=asset, kind=rule.kind, period=rule.period, max=rule.max).rule
    came = transaction.expected_amount and transaction.status == TransactionStatus.SUCCEEDED
    first = "The deposit stays pending. Send the money back" if came else "Use a smaller amount"
    raise LimitExceeded(
        f"The owner of {purse.row.wallet} has a limit of {words} ({rule.code}), which leaves "
        f"{asset.describe(remaining)}, not {asset.describe(reached - used)}. {first}, "
        "or change the limit or the owner's tier.",
        limit=rule.code,
        remaining=str(remaining),
        requested=str(reached - used),
        wallet=purse.row.wallet.code,
        asset=asset.code,
    )
