"""Routes for entries."""

from collections.abc import Iterable
from typing import ClassVar

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.filters.entries import AccountEntryFilters, EntryFilters
from ledger.models import Account, Direction, Entry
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
    description = fields.Text("Its own, beside the movement's.", example="Desk chairs")
    metadata = fields.Metadata()
    effective_at = fields.Instant()
    recorded_at = fields.Instant()
    hash = fields.Text("SHA-256 in hex, chained to the previous entry's.", example="9f" * 32)


ENTRY = EntrySerializer()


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
