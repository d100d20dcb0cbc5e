"""Taking money out of a wallet that should not have had it, from the lots that it went into."""

from collections.abc import Sequence

from ledger import ids
from wallets.engine.operation import Operation
from wallets.engine.purses import (
    Borne,
    Funds,
    LotState,
    PurseState,
    first,
    merged,
    total,
    without,
)
from wallets.models import EntryType, Line, Lot, Transaction, TransactionStatus, Wallet
from wallets.models import TransactionType as Type

SPENT = (EntryType.DEBIT, EntryType.TRANSFER_OUT, EntryType.COMMIT)
RECEIVED = (EntryType.CREDIT, EntryType.TRANSFER_IN)


def undone_by(original: Transaction) -> list[Transaction]:
    """Its refunds, and those of its chargebacks that were not reversed."""
    done = Transaction.objects.filter(status=TransactionStatus.SUCCEEDED)
    found = list(done.filter(original=original, type__in=[Type.REFUND, Type.CHARGEBACK]))
    if disputes := [each.id for each in found if each.type == Type.CHARGEBACK]:
        won = set(done.filter(original__any=disputes).values_list("original", flat=True))
        return [each for each in found if each.id not in won]
    return found


def moved(purse: PurseState, transactions: list[Transaction], types: Sequence[str]) -> Funds:
    lines = Line.objects.filter(transaction__any=[each.id for each in transactions])
    return purse.funds_of(
        line for line in lines if line.purse_id == purse.row.id and line.entry_type in types
    )


def take_back(
    op: Operation, purse: PurseState, own: Funds, entry_type: EntryType, related: Wallet | None
) -> None:
    """What those lots lack is borne by unrestricted money and then as debt, until it comes back."""
    taken = merged([(lot, min(amount, lot.available)) for lot, amount in own])
    debt = 0
    for lot, lacking in without(own, taken):
        others = first(without(purse.free(total(taken) + lacking), taken), lacking)
        unfunded = lacking - total(others)
        for bearer, part in [*((other.id, part) for other, part in others), (None, unfunded)]:
            if part:
                purse.borne += (Borne(lot.id, bearer, part, op.transaction.id, purse.sequence + 1),)
        taken, debt = merged(taken + others), debt + unfunded
    op.move(purse, entry_type, taken, related=related, debt=debt)


def forfeited(op: Operation, purse: PurseState, lot: LotState) -> int:
    """What has expired of a lot, and is still with the account that gained it."""
    if not op.has_expired(lot):
        return 0
    # Each of these lines is of one lot.
    signs = {EntryType.EXPIRE.value: 1, EntryType.REINSTATE.value: -1}
    name = ids.show_id(Lot.id_prefix, lot.id)
    stored = Line.objects.filter(
        purse=purse.row,
        effective_at__gte=lot.expires_at,
        entry_type__in=signs,
        lots__contains=[{"lot": name}],
    )
    lost: int = sum(
        signs[line["entry_type"]] * line["amount"]
        for line in (*stored.values("entry_type", "amount"), *op.unwritten.lines)
        if line["entry_type"] in signs and ("lots" not in line or line["lots"][0]["lot"] == name)
    )
    return lost - _reclaimed(lot)


def _reclaimed(lot: LotState) -> int:
    """The part of the chargebacks of a lot's credit that its wallet did not bear."""
    credit = Transaction.objects.get(id__in=Lot.objects.filter(id=lot.id).values("transaction"))
    earlier = undone_by(credit)
    borne = Line.objects.filter(
        transaction__any=[each.id for each in earlier], entry_type=EntryType.DEBIT
    )
    return sum(each.received for each in earlier) - sum(line.amount for line in borne)
