"""The route that lists a member's awards, conversions and cash-outs.

A conversion's transaction is a whole batch's, so the history is read from the member's entries:
each award and conversion has one on the token inventory, and each cash-out one on cashed out.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from ledger.api import fields
from ledger.api.pagination import paginate
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ListView
from ledger.filters.base import Filters
from ledger.models import Entry
from wallets.api.programs import program_in_path
from wallets.api.values import DecimalText
from wallets.filters.rewards import HistoryFilters
from wallets.models import Member, Owner, Transaction, TransactionType

_TYPES = (
    TransactionType.AWARD,
    TransactionType.CONVERSION,
    TransactionType.CASH_OUT,
    TransactionType.REVERSAL,
)


class MemberActivitySerializer(StrictSerializer):
    type = fields.Enum([each.value for each in _TYPES], example="conversion")
    transaction = fields.Id("txn")
    movement = fields.Id("mov", "In the program's book.")
    tokens = fields.Amount("Awarded or converted; in a reversal, the original's.", example="300")
    payout = fields.Amount("Earned by a conversion, or cashed out.", example="45")
    rate = DecimalText("Of a conversion.", example="0.15", allow_null=True)
    description = fields.Text(example="Daily check-in")
    reference = fields.Text(example="run-17", allow_null=True)
    effective_at = fields.Instant()


class MemberHistory(ListView):
    """A member's awards, conversions, their reversals and cash-outs, by time."""

    serializer = MemberActivitySerializer()
    filterset_class = HistoryFilters

    @cached_property
    def member(self) -> Member | None:
        members = program_in_path(self).members
        return members.filter(owner=Owner.find(self.tenant, self.kwargs["owner"])).first()

    def rows(self) -> QuerySet[Entry]:
        return Entry.objects.all() if self.member else Entry.objects.none()

    def narrowed(self, filters: Filters) -> QuerySet[Entry]:
        """An index serves one account at a time, so the page is chosen from a page of each."""
        member, wanted = self.member, []
        depth = self.query["offset"] + self.query["limit"] + 1
        reach: dict[str, Any] = {**self.query, "offset": 0, "limit": depth}
        for account in (member.token_inventory_id, member.payout_cashed_out_id) if member else ():
            if account:
                entries = filters.qs.filter(account=account).only("id")
                wanted += [
                    entry.id for entry in paginate(entries, filters.ordering(), **reach).rows
                ]
        return Entry.objects.filter(id__any=wanted).select_related("movement")

    def records(self, rows: list[Entry]) -> Iterator[dict[str, Any]]:
        if self.member is None:
            return
        origins = Transaction.objects.filter(id__any={row.movement.origin_id for row in rows})
        transactions: dict[Any, Transaction] = {
            each.id: each for each in origins.only("type", "rate", "description", "reference")
        }
        entries = Entry.objects.filter(movement__any=[row.movement_id for row in rows])
        earned = {
            movement: amount
            for movement, account, amount in entries.values_list("movement", "account", "amount")
            if account == self.member.payout_earned_id
        }
        for row in rows:
            transaction = transactions[row.movement.origin_id]
            cashed_out = transaction.type == TransactionType.CASH_OUT
            yield vars(transaction) | {
                "transaction": transaction.id,
                "movement": row.movement_id,
                "tokens": 0 if cashed_out else row.amount,
                "payout": row.amount if cashed_out else earned.get(row.movement_id, 0),
                "effective_at": row.effective_at,
            }
