"""Entries, newest first by effective time."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from ledger import ids
from ledger.admin.account_tree import active_spells, family, per_account
from ledger.admin.forms import AccountField, CodeChoice, PeriodFilters, any_of, search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.database.paging import Source
from ledger.models import Account, AccountType, Asset, Book, Direction, Entry, Movement

BY_ACCOUNT_INDEX = ["effective_at", "sequence", "id"]
BY_MOVEMENT_INDEX = ["movement__effective_at", "movement_id", "id"]
# What the totals of the balance sheet and the income statement lead to.
TYPE_GROUPS = {
    "income,expense": "Earnings",
    "equity,income,expense": "Equity and earnings",
    "liability,equity,income,expense": "All but assets",
}


class EntryFilters(PeriodFilters):
    field_order = ["q", "account", "from", "to"]

    q = search_field("Exact id, client id or reference")
    account = AccountField(required=False)
    direction = any_of(Direction.choices)
    type = any_of([*AccountType.choices, *TYPE_GROUPS.items()])
    asset = CodeChoice(Asset)
    book = CodeChoice(Book)
    children = forms.BooleanField(required=False, label="With child accounts")

    def accounts(self) -> QuerySet[Account] | None:
        """The accounts that the filters select, or None if that is all of them."""
        chosen = self.chosen("asset", "book")
        if types := self.values["type"]:
            chosen["type__in"] = types.split(",")
        accounts = Account.objects.filter(tenant=self.tenant, **chosen)
        if root := self.values["account"]:
            return (
                accounts.filter(family(root))
                if self.values["children"]
                else accounts.filter(id=root.id)
            )
        return accounts if chosen else None


@admin.register(Entry)
class EntryAdmin(TenantAdmin):
    filter_form = EntryFilters
    list_select_related = ["account__asset", "movement"]
    table_template = "counterfoil/tables/entries.html"
    detail_template = "counterfoil/entry.html"
    export_url = "reports:entries"

    def listing(self, rows: QuerySet[Entry], filters: EntryFilters) -> Listing:
        rows = rows.filter(**filters.chosen("direction"))
        dated = rows.filter(**filters.period("effective_at"))
        accounts = filters.accounts()
        if text := filters.values["q"]:
            if accounts is not None:
                dated = dated.filter(account__in=accounts)
            found = [
                dated.filter(client_id=text),
                dated.filter(movement__tenant=filters.tenant, movement__reference=text),
            ]
            if ids.SHAPE.fullmatch(text):
                found.append(dated.filter(Entry.matching(text)))
                found.append(dated.filter(Movement.matching(text, "movement__")))
            return Listing([Source(part, BY_ACCOUNT_INDEX) for part in found])
        if accounts is not None:
            if (parts := per_account(dated, accounts)) is not None:
                return Listing([Source(part, BY_ACCOUNT_INDEX) for part in parts])
            rows = rows.filter(account__in=accounts)
        # Entries have no index across accounts; their movements do.
        spells = [(filters.values["from"], filters.values["to"])]
        if root := filters.values["account"]:
            spells = active_spells(root, *spells[0])
        parts = [
            rows.filter(
                movement__tenant=filters.tenant, **filters.between("movement__effective_at", *days)
            )
            for days in spells
        ]
        return Listing([Source(part, BY_MOVEMENT_INDEX) for part in parts])

    def detail(self, request: HttpRequest, row: Entry) -> dict[str, Any]:
        following = Entry.objects.filter(account=row.account_id, sequence=row.sequence + 1)
        return {
            "hash": bytes(row.hash).hex(),
            "next_entry": following.first(),
            "reversals": row.reversals.order_by("sequence"),
        }
