"""Converting members' tokens to the payout asset.

What converts is whatever a member's token inventory holds while it is locked. So each token
converts once, whenever it was earned and however runs overlap or die.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import floor
from uuid import UUID

from django.db.models import QuerySet, Sum

from wallets.accounts import system_code
from wallets.engine.operation import Operation
from wallets.engine.plan import Intent, Plan
from wallets.engine.runner import run
from wallets.models import Member, Program, Transaction, TransactionStatus, TransactionType
from wallets.rates import current_rate

MEMBERS_PER_BATCH = 500
# Remainders are exact. Only a long run of reciprocal rates could make them grow past this.
_FINEST = 10**72
_ACCOUNTS = ("token_inventory_id", "token_exchanged_id", "payout_inventory_id", "payout_earned_id")


@dataclass(frozen=True)
class Conversion:
    """A run: one transaction for each batch of members, all with the reference of the first."""

    first: Transaction
    tokens: int
    payout: int


def unconverted(program: Program) -> QuerySet[Member]:
    return program.members.filter(token_inventory__balance__balance__gt=0)


def convert(
    *, program: Program, intent: Intent, progress: Callable[[int], object] | None = None
) -> Conversion:
    """Convert every member's tokens. `progress` hears how many members each batch held."""
    batches = _batches(program)
    members = next(batches, [])
    first = run(_plan(program, members, intent))
    rest = replace(intent, key=None, reference=first.reference)
    while members and not first.replayed:
        if progress:
            progress(len(members))
        if members := next(batches, []):
            run(_plan(program, members, rest, first))
    later = first.follow_ups.filter(type=first.type, status=TransactionStatus.SUCCEEDED)
    totals = later.aggregate(tokens=Sum("amount"), payout=Sum("to_amount"))
    return Conversion(
        first,
        tokens=(first.amount or 0) + (totals["tokens"] or 0),
        payout=(first.to_amount or 0) + (totals["payout"] or 0),
    )


def _batches(program: Program) -> Iterator[list[Member]]:
    members, after = unconverted(program).order_by("id"), UUID(int=0)
    while batch := list(members.filter(id__gt=after)[:MEMBERS_PER_BATCH]):
        yield batch
        after = batch[-1].id


def _plan(
    program: Program, members: Sequence[Member], intent: Intent, first: Transaction | None = None
) -> Plan:
    payout = program.payout_asset

    def steps(op: Operation) -> None:
        rate = current_rate(program.token_asset, payout)
        per_token, converted, owed = rate.per_minor_unit, 0, 0
        op.transaction.rate = rate.rate
        op.share_reference()
        stored = Member.objects.filter(id__any=[member.id for member in members])
        remainders = dict(stored.values_list("id", "remainder"))
        for member in members:
            inventory = op.account(member.token_inventory_id)
            if tokens := op.batch.states[inventory].balance:
                earned, left = divmod(tokens * per_token + Fraction(remainders[member.id]), 1)
                op.next_movement(f"Conversion at {rate.rate}")
                op.debit(op.account(member.token_exchanged_id), tokens)
                op.credit(inventory, tokens)
                op.debit(op.account(member.payout_inventory_id), earned)
                op.credit(op.account(member.payout_earned_id), earned)
                if left.denominator > _FINEST:
                    left = Fraction(floor(left * _FINEST), _FINEST)
                op.changes.remainders[member.id] = str(left)
                converted, owed = converted + tokens, owed + earned
        op.next_movement(f"Rewards earned in {program}")
        op.debit(op.system("rewards", payout), owed)
        op.credit(op.system("rewards-payable", payout), owed)
        op.transaction.amount, op.transaction.to_amount = converted, owed

    return Plan(
        intent=intent,
        type=TransactionType.CONVERSION,
        steps=steps,
        fields={
            "program": program,
            "asset": program.token_asset,
            "to_asset": payout,
            "original": first,
        },
        accounts=[
            system_code("rewards", payout),
            system_code("rewards-payable", payout),
            *(getattr(member, name) for member in members for name in _ACCOUNTS),
        ],
        subject=program.id,
    )
