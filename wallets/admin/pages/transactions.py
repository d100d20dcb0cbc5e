"""Transactions: every intent, with what it moved or why it did not."""

from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from ledger import ids
from ledger.admin.base import Listing, TenantAdmin
from ledger.admin.forms import ActorField, CodeChoice, PeriodFilters, any_of, search_field
from ledger.admin.pages.movements import OriginLink, movement_rows
from ledger.admin.paging import Source
from ledger.links import PageLink, list_url, page_url
from ledger.models import Asset, Movement
from wallets import reading
from wallets.admin.actions.follow_ups import ChargeBack, Fail, Refund, Settle
from wallets.admin.fields import HolderField
from wallets.admin.pages.lines import LineAdmin
from wallets.models import (
    Line,
    Lot,
    Owner,
    Program,
    Transaction,
    TransactionStatus,
    TransactionType,
    Wallet,
)
from wallets.operations.refund import can_undo, left_to_undo

BY_TIME = ["created_at", "id"]
SHOWN = 20  # a conversion has hundreds of movements, and may have as many follow-ups


class TransactionFilters(PeriodFilters):
    field_order = ["q", "wallet", "type", "status", "asset", "from", "to", "actor"]

    q = search_field("Exact id, reference or external reference")
    wallet = HolderField(Wallet, required=False)
    type = any_of(TransactionType.choices)
    status = any_of(TransactionStatus.choices)
    asset = CodeChoice(Asset)
    actor = ActorField(label="Made or ended by")
    owner = HolderField(Owner, required=False, label="Rewards of")
    program = CodeChoice(Program)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in ("owner", "program"):  # Shown only when a reward page has led here.
            if not self.data.get(name):
                del self.fields[name]


@admin.register(Transaction)
class TransactionAdmin(TenantAdmin):
    filter_form = TransactionFilters
    list_select_related = ["from_wallet", "to_wallet", "asset", "to_asset", "owner", "program"]
    table_template = "wallets/tables/transactions.html"
    detail_template = "wallets/transaction.html"
    detail_buttons = [Settle, Fail, Refund, ChargeBack]

    def listing(self, rows: QuerySet[Transaction], filters: TransactionFilters) -> Listing:
        text, wallet, keys = filters.values["q"], filters.values["wallet"], BY_TIME
        if wallet:
            rows = reading.transactions_of(wallet, status=filters.values["status"])
            keys = ["party_time", "party_id"]
        offered = [
            name
            for name in ("type", "status", "asset", "owner", "program")
            if name in filters.fields
        ]
        rows = rows.filter(**filters.chosen(*offered), **filters.period(keys[0]))
        actor = filters.values["actor"]
        rows = rows.filter(ActorField.matching(actor) | ActorField.matching(actor, "completed_by"))
        if filters.values.get("program"):  # It has no index, but these types have.
            types = [TransactionType.AWARD, TransactionType.CONVERSION, TransactionType.CASH_OUT]
            return Listing([Source(_named(rows, text).filter(type=t), keys) for t in types])
        return Listing([Source(_named(rows, text), keys)])

    def detail(self, request: HttpRequest, row: Transaction) -> dict[str, Any]:
        movements = Movement.objects.in_bulk(row.movement_ids[:SHOWN])
        in_order = [movements[key] for key in row.movement_ids[:SHOWN]]
        later = row.follow_ups.select_related(*self.list_select_related).order_by(*BY_TIME)
        follow_ups = list(later[: SHOWN + 1])
        lines = row.lines.select_related(*LineAdmin.list_select_related).order_by("number")
        return {
            "title": row.get_type_display(),
            "lines": _with_lots(list(lines)),
            "movements": movement_rows(request, in_order),
            "originals": [row.original] if row.original else [],
            "follow_ups": follow_ups[:SHOWN],
            "all_follow_ups": follow_ups[SHOWN:] and list_url(Transaction, q=row.public_id),
            "undone": _undone(row),
            "splits": [
                (split["to_wallet"], split.get("share"), int(split["amount"]), _fee(split))
                for split in row.splits
            ],
        }


def _named(rows: QuerySet[Transaction], text: str) -> QuerySet[Transaction]:
    if not text:
        return rows
    named = Q(reference=text) | Q(external_reference=text)
    if key := ids.parse_id(Transaction.id_prefix, text):
        named |= Q(id=key) | Q(original=key)
    return rows.filter(named)


def _with_lots(lines: list[Line]) -> list[Line]:
    """Give each line `lot_parts`: a lot, what the line moved of it, and its balance after."""
    keys = {ids.parse_id(Lot.id_prefix, part["lot"]) for line in lines for part in line.lots}
    lots = {lot.public_id: lot for lot in Lot.objects.filter(id__any=keys)}
    for line in lines:
        vars(line)["lot_parts"] = [
            (lots[part["lot"]], int(part["amount"]), int(part["balance_after"]))
            for part in line.lots
        ]
    return lines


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
