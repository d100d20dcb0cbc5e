"""Transactions: every intent, with what it moved or why it did not."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import pluralize

from ledger import ids
from ledger.access import support
from ledger.admin.base import TenantAdmin, first_rows, table_of
from ledger.admin.lists.bulk import for_each
from ledger.admin.lists.cells import Cell, Money, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.lists.search import by_fields
from ledger.admin.lists.table import RowTable
from ledger.admin.pages.movements import OriginLink, movement_rows
from ledger.admin.tenancy import is_support
from ledger.database.paging import Key, Source
from ledger.links import PageLink, list_url, page_url
from ledger.models import Movement
from ledger.money import format_amount
from wallets.admin.actions.follow_ups import ChargeBack, Fail, Refund, Settle
from wallets.admin.actions.reversal import Reverse
from wallets.admin.badges import status_badge, toned
from wallets.admin.finding import by_amount, by_party
from wallets.admin.pages.lines import lines_with_lots
from wallets.filters.transactions import TransactionFilters
from wallets.models import (
    Transaction,
    TransactionStatus,
    TransactionType,
)
from wallets.operations.refund import can_undo, left_to_undo
from wallets.operations.reversal import reversal_of
from wallets.reading import BY_TIME

SHOWN = 20  # a conversion has hundreds of movements, and may have as many follow-ups


@admin.register(Transaction)
class TransactionAdmin(TenantAdmin):
    list_display = ["when", "what", "references", "money"]
    list_export = ["status", "bought", "public_id"]
    filterset_class = TransactionFilters
    list_filter = ["wallet", "type", "status", "asset", "from", "to", "actor", "amount", "metadata"]
    search_fields = ["reference", "external_reference", "@description"]
    search_help_text = "Amount, reference or name"
    searches_in_sources = True
    ordering = ["-created_at"]
    sortable_by = ["when"]
    list_display_links = ["what"]
    list_select_related = ["from_wallet", "to_wallet", "asset", "to_asset", "owner", "program"]
    actions = [for_each(Settle, "counter_account"), for_each(Fail)]
    detail_template = "wallets/transaction.html"
    detail_buttons = [Settle, Fail, Refund, ChargeBack, Reverse]

    @column("When", ordering="created_at", optional=True)
    def when(self, row: Transaction) -> datetime:
        return row.created_at

    @column("Transaction")
    def what(self, row: Transaction) -> Cell:
        status = None if row.status == TransactionStatus.SUCCEEDED else status_badge(row)
        error = toned(row.error_description or row.error_code or "", "bad")
        return Cell(
            row.get_type_display(),
            beside=[*parties(row), status],
            notes=[error or row.description or row.reason],
            on_phone=[row.created_at],
            longest=90,
        )

    @column("Transaction")
    def what_and_when(self, row: Transaction) -> Cell:
        """For a table too narrow for a column of times."""
        cell = self.what(row)
        return replace(cell, url=page_url(row), notes=[*cell.notes, row.created_at], on_phone=())

    @column("Reference", optional=True)
    def references(self, row: Transaction) -> Cell:
        own = None if row.reference == row.public_id else row.reference
        return Cell(None, notes=[own, row.external_reference], longest=40)

    @column("Amount", money=True)
    def money(self, row: Transaction) -> Cell | None:
        if row.amount is None or row.asset is None:
            return None
        bought = self.bought(row)
        note = "held from then" if row.type == TransactionType.ADJUST else fee_note(row)
        return Cell(Money(row.amount, row.asset), notes=[bought and f"for {bought}", note])

    @column("For")
    def bought(self, row: Transaction) -> str:
        if row.to_amount is None or row.to_asset is None:
            return ""
        return str(row.to_asset.describe(row.to_amount))

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[Transaction], keys: Sequence[Key]
    ) -> list[Source]:
        if keys[0] == "created_at":
            keys = cl.filters.ordering()
        if text := cl.query:
            tenant, key = cl.filters.tenant, ids.parse_id(Transaction.id_prefix, text)
            ways = [Q(id=key) | Q(original=key)] if key else []
            ways += [*by_fields(cl), by_amount(tenant, text), by_party(tenant, text)]
            return [Source(rows.filter(way), keys) for way in ways]
        if cl.filters.values["program"]:  # It has no index, but these types have.
            types = [TransactionType.AWARD, TransactionType.CONVERSION, TransactionType.CASH_OUT]
            types.append(TransactionType.REVERSAL)
            return [Source(rows.filter(type=each), keys) for each in types]
        return [Source(rows, keys)]

    def prepare(self, request: HttpRequest, rows: list[Any]) -> None:
        for row in rows if is_support(request) else ():
            if support.names_an_account(row.error_data):
                row.error_description, row.error_data = support.ACCOUNT_REFUSED, None
            row.metadata = support.without_the_bank(row.metadata)
            if kept := support.without_the_bank(row.completion.pop("metadata", {})):
                row.completion["metadata"] = kept

    def detail(self, request: HttpRequest, row: Transaction) -> dict[str, Any]:
        movements = Movement.objects.in_bulk(row.movement_ids[:SHOWN])
        in_order = [movements[key] for key in row.movement_ids[:SHOWN]]
        later = row.follow_ups.select_related(*self.list_select_related).order_by(*BY_TIME)
        follow_ups = list(later[: SHOWN + 1])
        self.prepare(request, [row, *follow_ups, *filter(None, [row.original])])
        return {
            "title": row.get_type_display(),
            "lines": lines_with_lots(request, row),
            "movements": movement_rows(request, in_order),
            "originals": table_of(request, Transaction, [row.original] if row.original else []),
            "follow_ups": table_of(request, Transaction, follow_ups[:SHOWN]),
            "all_follow_ups": follow_ups[SHOWN:] and list_url(Transaction, q=row.public_id),
            "undone": _undone(row),
            "reversal": reversal_of(row),
            "splits": [
                (split["to_wallet"], split.get("share"), int(split["amount"]), _fee(split))
                for split in row.splits
            ],
        }


def parties(row: Transaction) -> list[Any]:
    several = row.splits and f"{len(row.splits)} wallet{pluralize(row.splits)}"
    payer, payee = row.from_wallet or several, row.to_wallet or several or row.owner
    source = ["from", payer] if payer else ["in", row.program.code] if row.program else []
    taken_back = row.type == TransactionType.REVERSAL and payee == row.owner
    return [*source, *(["from" if taken_back else "to", payee] if payee else [])]


def fee_note(row: Transaction) -> str:
    if not row.fee or row.status == TransactionStatus.FAILED:
        return ""
    return (
        f"{'plus' if row.fee_on_top else 'of which'} fee {format_amount(row.fee, row.asset.scale)}"
    )


def narrow_table(request: HttpRequest, size: int, **filters: str) -> RowTable:
    """The latest transactions under these filters, for half of a page's width."""
    rows = first_rows(request, Transaction, size, **filters)
    return table_of(request, Transaction, rows, "what_and_when", "money")


def _fee(split: dict[str, str]) -> int | None:
    return int(split["fee"]) if "fee" in split else None


def _undone(row: Transaction) -> int:
    return (row.amount or 0) - left_to_undo(row) if can_undo(row) else 0


def _origin(movement: Movement) -> PageLink | None:
    found = Transaction.objects.filter(tenant=movement.tenant_id, pk__in=[movement.origin_id])
    for transaction in found:
        return PageLink(f"{transaction.get_type_display()} transaction", page_url(transaction))
    return None


ORIGIN_LINKS: list[OriginLink] = [_origin]
