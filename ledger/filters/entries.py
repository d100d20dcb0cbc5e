from contextlib import suppress
from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import F, Q, QuerySet
from django.db.models.lookups import Exact
from rest_framework.exceptions import ValidationError

from ledger.admin.account_tree import family, few_ids
from ledger.admin.forms import CodeChoice, DayField, any_of
from ledger.api import fields
from ledger.database.searching import among, likely
from ledger.filters.amounts import Amounts, amount_filter, few_entries, of_amount
from ledger.filters.base import Filter, Ordering, PeriodFilters, RowFilter, StaffFilter
from ledger.filters.metadata import MetadataFilters
from ledger.models import Account, AccountType, Asset, Book, Direction, Entry, Movement
from ledger.reading.balances import last_instant
from ledger.reading.dimensions import entry_value, few_movements

# What the totals of the balance sheet and the income statement lead to.
TYPE_GROUPS = {
    "income,expense": "Earnings",
    "equity,income,expense": "Equity and earnings",
    "liability,equity,income,expense": "All but assets",
}


class _DayOrInstantInput(forms.DateInput):
    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        context["widget"]["type"] = "text" if "T" in str(value) else "date"
        return context


class _DayOrInstantField(DayField):
    """A report that starts or ends at an instant leads to exactly its entries."""

    widget = _DayOrInstantInput()

    def to_python(self, value: Any) -> Any:
        if "T" in str(value):
            with suppress(ValidationError):
                return fields.Moment().run_validation(value)
        return super().to_python(value)


class _JoinedId(F):
    """The id of the row whose column is named. For `movement__id` Django would use the entry's own
    `movement_id`, which the movements' index cannot compare with."""

    def resolve_expression(self, *args: Any, **kwargs: Any) -> Any:
        column: Any = super().resolve_expression(*args, **kwargs)
        return column.target.model._meta.pk.get_col(column.alias)


class AccountEntryFilters(MetadataFilters, PeriodFilters):
    direction = Filter(fields.Enum(Direction.values))
    reference = Filter(fields.Text("The movement's reference."), method="_with_reference")
    client_id = Filter(fields.Text())
    movement = RowFilter(Movement)
    amount = amount_filter("In minor units.")

    def ordering(self) -> Ordering:
        return ("effective_at", "sequence") if self.dated else ("sequence",)

    def _with_reference(self, rows: QuerySet[Entry], name: str, value: str) -> QuerySet[Entry]:
        return rows.filter(movement__tenant=self.tenant, movement__reference=value)

    def _of_amount(self, rows: QuerySet[Entry], name: str, wanted: Any) -> QuerySet[Entry]:
        return rows.filter(self.of_amount(wanted))

    def of_amount(self, wanted: int | Amounts) -> Q:
        return among("pk", few_entries(self.tenant, wanted), of_amount(wanted, entries=True))

    def having(self, key: str, value: str) -> Q:
        rare = among("movement", few_movements(self.tenant, key, value))
        return rare & likely(Exact(entry_value(key), value))


class EntryFilters(AccountEntryFilters):
    """Entries have no index across accounts, so a list of many follows the movements' indexes."""

    account = RowFilter(Account, method="applied_elsewhere")
    type = StaffFilter(
        any_of([*AccountType.choices, *TYPE_GROUPS.items()]), method="applied_elsewhere"
    )
    asset = StaffFilter(CodeChoice(Asset), method="applied_elsewhere")
    book = StaffFilter(CodeChoice(Book), method="applied_elsewhere")
    children = StaffFilter(
        forms.BooleanField(label="With child accounts"), method="applied_elsewhere"
    )

    known_at = StaffFilter(_DayOrInstantField(label="As known on"), method="_known")

    def _known(self, rows: QuerySet[Entry], name: str, moment: date) -> QuerySet[Entry]:
        return rows.filter(recorded_at__lte=last_instant(moment, self.tenant))

    def staff_field(self, name: str) -> forms.Field:
        return _DayOrInstantField() if name in ("from", "to") else super().staff_field(name)

    def filter_queryset(self, queryset: QuerySet[Entry]) -> Any:
        if not self.by_account:
            queryset = queryset.filter(movement__tenant=self.tenant)
            if self.accounts is not None:
                queryset = queryset.filter(account__in=self.accounts)
        elif not self.by_staff:  # Their list reads each of `few_accounts` apart.
            queryset = queryset.filter(account=self.values["account"])
        return super().filter_queryset(queryset)

    def ordering(self) -> Ordering:
        if self.by_account:
            return ("effective_at", "sequence", "id") if self.by_staff else super().ordering()
        time = "movement__effective_at" if self.dated or self.by_staff else "movement__recorded_at"
        return (time, _JoinedId(time), "id" if self.by_staff else "position")

    @property
    def by_account(self) -> bool:
        return self.few_accounts is not None if self.by_staff else bool(self.values["account"])

    @cached_property
    def accounts(self) -> QuerySet[Account] | None:
        """The accounts that the filters select, or None if that is all of them."""
        chosen = self.chosen("asset", "book")
        if types := self.values["type"]:
            chosen["type__in"] = types.split(",")
        accounts = Account.objects.filter(tenant=self.tenant, **chosen)
        if not (root := self.values["account"]):
            return accounts if chosen else None
        if self.values["children"]:
            return accounts.filter(family(root))
        return accounts.filter(id=root.id)

    @cached_property
    def few_accounts(self) -> list[UUID] | None:
        return None if self.accounts is None else few_ids(self.accounts)
