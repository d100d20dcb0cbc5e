"""Finding the rows that may hold an owner's personal text."""

from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.db.models import BooleanField, QuerySet
from django.db.models.expressions import RawSQL

from ledger import ids
from ledger.erasure import banks
from ledger.erasure.mentions import Signs
from ledger.models import Account, Entry, Erasure, Movement, Schedule, StatementLine
from ledger.models.blanks import ERASED, differs
from wallets.models import (
    BUCKETS,
    MEMBER_ACCOUNTS,
    Lot,
    Owner,
    Party,
    Purse,
    Receipt,
    Reservation,
    Transaction,
    TransactionType,
    blanks,
)

_WORDED = f"""(
    SELECT r.description <> '' AND r.type <> '{TransactionType.EXPIRY}'
        OR {differs(blanks.TRANSACTION, blanks.TRANSACTION.keys() - {"description"})}
    FROM (SELECT wallets_transaction.*) r
)"""


@dataclass(frozen=True, kw_only=True)
class Traces:
    wallets: dict[UUID, str]  # with their codes
    accounts: dict[UUID, str]
    transactions: set[UUID]  # only those with words of somebody's own, and so their movements
    movements: set[UUID]
    schedules: set[UUID]
    lines: set[UUID]
    receipts: set[UUID]
    signs: Signs


def erasures_of(owner: Owner) -> QuerySet[Erasure]:
    return Erasure.objects.filter(tenant=owner.tenant_id, subject_id=owner.id).order_by("id")


def accounts_of(owner: Owner) -> list[UUID]:
    purses = Purse.objects.filter(wallet__owner=owner).values_list(*BUCKETS)
    members = owner.members.values_list(*MEMBER_ACCOUNTS)
    return [key for row in (*purses, *members) for key in row if key]


def traces_of(owner: Owner) -> Traces:
    wallets, accounts = list(owner.wallets.all()), accounts_of(owner)
    purses = Purse.objects.filter(wallet__owner=owner)
    every = _transactions(owner)
    transactions = Transaction.objects.filter(id__any=every)
    worded = transactions.filter(RawSQL(_WORDED, [], BooleanField()))
    posted = _movements(transactions)

    lines = _lines_named(owner, transactions)
    lines |= banks.lines_quoting(owner.tenant, [each.payment_reference for each in wallets])
    movements, lines = banks.follow(owner.tenant, posted, lines)
    receipts = Receipt.objects.filter(line__any=lines)
    if sent_back := _set(receipts, "movement") - {None}:
        movements, lines = banks.follow(owner.tenant, movements | sent_back, lines)
    schedules = _set(Schedule.objects.filter(tenant=owner.tenant_id, reverses__any=movements))

    their_lines = StatementLine.objects.filter(id__any=lines)
    at_banks = Entry.objects.filter(movement__any=movements, account__managed=False)
    others = [
        *(purses, owner.members.all(), owner.wallets.all(), receipts),
        *(model.objects.filter(purse__in=purses) for model in (Lot, Reservation)),
    ]
    codes = dict(Account.objects.filter(id__any=accounts).values_list("id", "code"))
    texts = _set(their_lines, "description")
    texts |= _set(Movement.objects.filter(id__any=movements - posted), "description")
    texts |= _set(at_banks.filter(movement__any=_movements(worded)), "movement__description")
    return Traces(
        wallets={each.id: each.code for each in wallets},
        accounts=codes,
        transactions=_set(worded),
        movements=movements - posted | _movements(worded),
        schedules=schedules,
        lines=lines,
        receipts=_set(receipts),
        signs=Signs(
            keys={owner.id, *accounts}.union(
                every, movements, schedules, lines, *map(_set, others)
            ),
            accounts=set(codes.values()),
            banks=_set(their_lines, "statement")
            | _set(their_lines, "account")
            | _set(at_banks, "account"),
            texts=texts - {"", ERASED},
            erasures=_set(erasures_of(owner)),
        ),
    )


def _set(rows: QuerySet[Any], column: str = "id") -> set[Any]:
    return set(rows.values_list(column, flat=True))


def _transactions(owner: Owner) -> set[UUID]:
    """With what followed from them, which copies a reference even where they are no party."""
    new = _set(Party.objects.filter(wallet__owner=owner), "transaction")
    new |= _set(Transaction.objects.filter(owner=owner))
    found: set[UUID] = set()
    while new:
        found |= new
        new = _set(Transaction.objects.filter(original__any=new)) - found
    return found


def _movements(transactions: QuerySet[Transaction]) -> set[UUID]:
    return {key for keys in transactions.values_list("movement_ids", flat=True) for key in keys}


def _lines_named(owner: Owner, transactions: QuerySet[Transaction]) -> set[UUID]:
    links = ("metadata__statement_line", "completion__metadata__statement_line")
    named = {str(ref) for pair in transactions.values_list(*links) for ref in pair}
    keys = [key for ref in named if (key := ids.parse_id(StatementLine.id_prefix, ref))]
    return _set(StatementLine.objects.filter(tenant=owner.tenant_id, id__any=keys))
