"""The route that lists a member's awards, conversions and cash-outs."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from ledger.api import fields
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ListView
from ledger.filters.base import Filters
from ledger.models import Entry
from wallets.api.programs import program_in_path
from wallets.filters.rewards import HistoryFilters
from wallets.models import Member, Owner, TransactionType
from wallets.rewards import history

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
    rate = fields.DecimalText("Of a conversion.", example="0.15", allow_null=True)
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
        return history.candidates(self.member, filters.qs, **self.query)

    def records(self, rows: list[Entry]) -> Iterator[dict[str, Any]]:
        return history.activities(self.member, rows)
