from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from ledger.admin.forms import ActorField
from ledger.api import fields
from ledger.database.searching import among
from ledger.filters.amounts import Amounts, amount_filter, few_entries, of_amount
from ledger.filters.base import Filter, Ordering, PeriodFilters, RowFilter, StaffFilter
from ledger.filters.metadata import MetadataFilters
from ledger.models import Account, Book, Entry, Movement, Tenant
from ledger.reading.dimensions import few_movements, movement_has


class MovementFilters(MetadataFilters, PeriodFilters):
    account = RowFilter(Account, method="applied_elsewhere")
    book = RowFilter(Book)
    reference = Filter(fields.Text())
    amount = amount_filter("Those with an entry of this many minor units.")
    actor = StaffFilter(ActorField(label="Posted by"), method="_by")

    def filter_queryset(self, queryset: QuerySet[Movement]) -> Any:
        # First, since the order and the period depend on the join that it makes.
        if account := self.values["account"]:
            queryset = through_entries(queryset, account)
        return super().filter_queryset(queryset)

    def ordering(self) -> Ordering:
        if self.values["account"]:
            return ("entry_time", "entry_sequence") if self.dated else ("entry_sequence",)
        return ("effective_at" if self.dated else "recorded_at", "id")

    def _by(self, rows: QuerySet[Movement], name: str, actor: str) -> QuerySet[Movement]:
        return rows.filter(ActorField.matching(actor))

    def _of_amount(self, rows: QuerySet[Movement], name: str, wanted: Any) -> QuerySet[Movement]:
        return rows.filter(with_entry_of(self.tenant, wanted))

    def having(self, key: str, value: str) -> Q:
        return among("pk", few_movements(self.tenant, key, value)) & movement_has(key, value)


def with_entry_of(tenant: Tenant, wanted: int | Amounts) -> Q:
    entries = Entry.objects.filter(of_amount(wanted, entries=True), tenant=tenant)
    common = Q(Exists(entries.filter(movement=OuterRef("pk"))))
    return among("pk", few_entries(tenant, wanted, "movement"), common)


def through_entries(movements: QuerySet[Movement], account: Account) -> QuerySet[Movement]:
    """Each movement once, by its first entry on the account, so the account's indexes serve."""
    earlier = Entry.objects.filter(
        movement=OuterRef("id"), account=account, position__lt=OuterRef("entry_position")
    )
    return (
        movements.filter(entries__account=account)
        .alias(
            entry_time=F("entries__effective_at"),
            entry_sequence=F("entries__sequence"),
            entry_position=F("entries__position"),
        )
        .filter(~Exists(earlier))
    )
