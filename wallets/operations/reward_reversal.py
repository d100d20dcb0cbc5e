"""Reversing an award or a conversion: its entries again, each on the other side."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from uuid import UUID

from ledger.errors import NotReversible
from ledger.models import Account, Entry
from wallets.engine.operation import Operation
from wallets.models import Member, Rate, Transaction, TransactionType


def reverse_reward(op: Operation, original: Transaction) -> None:
    movements: dict[UUID, list[Entry]] = defaultdict(list)
    entries = list(Entry.objects.filter(movement__any=original.movement_ids).order_by("position"))
    for entry in entries:
        movements[entry.movement_id].append(entry)
    for movement in original.movement_ids:
        op.next_movement()
        for entry in movements[movement]:
            account = op.account(entry.account_id)
            if entry.direction == "credit":
                op.debit(account, entry.amount)
                continue
            if account.type == "asset":
                _require_still_held(op, original, entry)
            op.credit(account, entry.amount)
    if original.type == TransactionType.CONVERSION:
        _restore_remainders(op, original, entries)


def _require_still_held(op: Operation, original: Transaction, entry: Entry) -> None:
    inventory = op.account(entry.account_id)
    held = op.batch.states[inventory].balance
    if held < entry.amount:
        why = (
            "The rest was converted: reverse that conversion first."
            if original.type == TransactionType.AWARD
            else "The rest was cashed out: debit the wallet for what was overpaid."
        )
        member = Account.objects.get(id=inventory.id).name.rpartition(", ")[0]
        raise NotReversible(
            f"The member {member} holds {inventory.describe(held)} of the "
            f"{inventory.describe(entry.amount)} to take back. {why}",
            original=original.public_id,
            account=inventory.code,
            requested=str(entry.amount),
            available=str(held),
        )


def _restore_remainders(op: Operation, conversion: Transaction, entries: Iterable[Entry]) -> None:
    """Exact, unless a later conversion has used the remainder: then to within one minor unit."""
    assert conversion.program
    per_token = _rate_of(conversion).per_minor_unit
    debited = {each.account_id: each.amount for each in entries if each.direction == "debit"}
    members: Iterable[Member] = conversion.program.members.filter(token_exchanged__any=debited)
    for member in members:
        carried = debited[member.token_exchanged_id] * per_token
        carried -= debited.get(member.payout_inventory_id, 0)
        op.changes.remainders[member.id] = str(
            max(Fraction(member.remainder) - carried, Fraction()) % 1
        )


def _rate_of(conversion: Transaction) -> Rate:
    """The transaction shows a reciprocal rounded, so the exact one is looked up."""
    rates = Rate.objects.filter(from_asset=conversion.asset_id, to_asset=conversion.to_asset_id)
    newest_first = rates.order_by("-created_at", "-id").iterator()
    return next(rate for rate in newest_first if rate.rate == conversion.rate)
