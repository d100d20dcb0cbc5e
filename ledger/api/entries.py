"""Routes for entries."""

from collections.abc import Iterable
from typing import Any, ClassVar

from django.db.models import F, QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.filters.base import Filter, Ordering, PeriodFilters, RowFilter
from ledger.models import Account, Direction, Entry, Movement
from ledger.reading.history import entry_record, with_accounts
from ledger.reading.records import PostedEntry


class EntrySerializer(StrictSerializer):
    id = fields.Id("ent")
    movement = fields.Id("mov")
    account = fields.Text("Its code.", example="alice")
    account_id = fields.Id("acc")
    asset = fields.Text(example="USD")
    direction = fields.Enum(Direction.values, example="credit")
    amount = fields.Amount()
    position = fields.Integer("Its place in the movement, from 1.", example=2)
    sequence = fields.Integer("Its place on the account in posting order, from 1.", example=7)
    balance_before = fields.Amount("In posting order, which backdating never changes.", example="0")
    balance_after = fields.Amount()
    previous_entry = fields.Id("ent", "The one before it on the account.", allow_null=True)
    reversal_of = fields.Id("ent", "The entry that it undoes.", allow_null=True)
    client_id = fields.Text(example="line-1", allow_null=True)
    effective_at = fields.Instant()
    recorded_at = fields.Instant()
    hash = fields.Text("SHA-256 in hex, chained to the previous entry's.", example="9f" * 32)


ENTRY = EntrySerializer()


class _JoinedId(F):
    """The id of the row whose column is named. For `movement__id` Django would use the entry's own
    `movement_id`, which the movements' index cannot compare with."""

    def resolve_expression(self, *args: Any, **kwargs: Any) -> Any:
        column: Any = super().resolve_expression(*args, **kwargs)
        return column.target.model._meta.pk.get_col(column.alias)


class AccountEntryFilters(PeriodFilters):
    direction = Filter(fields.Enum(Direction.values))
    reference = Filter(fields.Text("The movement's reference."), method="_with_reference")
    client_id = Filter(fields.Text())
    movement = RowFilter(Movement)

    def ordering(self) -> Ordering:
        return ("effective_at", "sequence") if self.dated else ("sequence",)

    def _with_reference(self, rows: QuerySet[Entry], name: str, value: str) -> QuerySet[Entry]:
        return rows.filter(movement__tenant=self.tenant, movement__reference=value)


class EntryFilters(AccountEntryFilters):
    account = RowFilter(Account)

    def filter_queryset(self, queryset: QuerySet[Entry]) -> Any:
        # Entries have no index by tenant, so the list follows the movements' indexes.
        if not self.values["account"]:
            queryset = queryset.filter(movement__tenant=self.tenant)
        return super().filter_queryset(queryset)

    def ordering(self) -> Ordering:
        if self.values["account"]:
            return super().ordering()
        time = "movement__effective_at" if self.dated else "movement__recorded_at"
        return (time, _JoinedId(time), "position")


class Entries(ListView):
    """In the order of their movements: as recorded, or by effective time with `from` or `to`."""

    serializer = ENTRY
    filterset_class: ClassVar[type[AccountEntryFilters]] = EntryFilters

    def rows(self) -> QuerySet[Entry]:
        return with_accounts(Entry.objects.filter(tenant=self.tenant))

    def records(self, rows: list[Entry]) -> Iterable[PostedEntry]:
        return map(entry_record, rows)


class AccountEntries(Entries):
    """By sequence, or by effective time with `from` or `to`."""

    filterset_class = AccountEntryFilters

    def rows(self) -> QuerySet[Entry]:
        return super().rows().filter(account=Account.find(self.tenant, self.kwargs["account"]))


class EntryDetail(ApiView):
    @operation("get_entry", ENTRY)
    def get(self, request: Request, entry: str) -> HttpResponse:
        return self.answer(ENTRY, entry_record(Entry.find(self.tenant, entry, "account__asset")))
