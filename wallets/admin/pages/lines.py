"""Wallets' own ledgers, one at a time or all together."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

from ledger import ids
from ledger.admin.base import TenantAdmin, table_of
from ledger.admin.lists.cells import Cell, Money, column
from ledger.admin.lists.changelist import KeyedChangeList
from ledger.admin.lists.search import by_fields
from ledger.admin.lists.table import RowTable
from ledger.database.paging import Key, Source
from ledger.links import PageLink, page_url
from ledger.models import Direction
from ledger.money import format_amount
from ledger.templatetags.staff import moment
from wallets.admin.badges import toned
from wallets.admin.finding import by_amount, name_holds, wallets_named
from wallets.filters.lines import LineFilters
from wallets.models import EntryType, Line, Lot, Transaction, Wallet
from wallets.reports.lines import LINES_FILE

WINDOW = 50_000
_SET_ASIDE = "From money that was already set aside"
_NOT_FROM_AVAILABLE: dict[str, str] = {
    EntryType.COMMIT: _SET_ASIDE,
    EntryType.SETTLE: _SET_ASIDE,
    EntryType.WRITE_OFF: "Off the debt",
}


@admin.register(Line)
class LineAdmin(TenantAdmin):
    list_display = ["when", "whose", "what", "money", "before", "after"]
    file_layout = LINES_FILE
    filterset_class = LineFilters
    list_filter = ["wallet", "asset", "entry_type", "from", "to"]
    search_fields = ["transaction__reference", "@transaction__description"]
    search_help_text = "Amount, reference or name"
    searches_in_sources = True
    ordering = ["-effective_at"]
    sortable_by = ["when"]
    list_select_related = ["wallet", "related_wallet", "asset", "transaction"]

    @column("Effective", ordering="effective_at", optional=True)
    def when(self, row: Line) -> datetime:
        return row.effective_at

    @column("Wallet", optional=True)
    def whose(self, row: Line) -> Wallet:
        wallet: Wallet = row.wallet
        return wallet

    @column("Line")
    def what(self, row: Line) -> Cell:
        made_by = row.transaction
        kind = made_by.get_type_display() if made_by.type != row.entry_type else ""
        words = " · ".join(filter(None, [kind, made_by.description]))
        return _line(row, page_url(made_by), [toned(words, "muted cf-small", 90)], [])

    @column("Line")
    def with_lots(self, row: Any) -> Cell:
        return _line(row, "", [], [_lot_part(row, *each) for each in row.lot_parts])

    @column("Amount", money=True)
    def money(self, row: Line) -> Cell:
        amount = _major(row, row.amount)
        figure: str
        if why := _NOT_FROM_AVAILABLE.get(row.entry_type):
            figure = format_html('<span class="cf-muted" title="{}">{}</span>', why, amount)
        elif row.direction == Direction.CREDIT:
            figure = toned(f"+{amount}", "good")
        else:
            figure = toned(f"\N{MINUS SIGN}{amount}", "figure")
        left = f"leaves {_major(row, row.balance_after)}"
        word = "fee returned" if row.transaction.original_id else "fee"
        fee = row.fee and f"{word} {_major(row, row.fee)}"
        return Cell(
            figure, beside=[toned(row.asset.code, "unit")], notes=[fee or ""], on_phone=[left]
        )

    @column("Available before", money=True, optional=True)
    def before(self, row: Line) -> str:
        return toned(_major(row, row.balance_before), "muted")

    @column("Available after", money=True, optional=True)
    def after(self, row: Line) -> Money:
        return Money(row.balance_after, row.asset, unit=False)

    def sources(
        self, cl: KeyedChangeList, rows: QuerySet[Line], keys: Sequence[Key]
    ) -> list[Source]:
        given = cl.filters.values
        if text := cl.query:
            tenant = cl.filters.tenant
            wallets = wallets_named(tenant, text)
            ways = [*by_fields(cl), by_amount(tenant, text, "transaction")]
            ways.append(name_holds("wallet__", text) if wallets is None else Q(wallet__in=wallets))
            return [Source(rows.filter(way), keys) for way in ways]
        indexed = given["wallet"] or given["reference"]
        if (given["asset"] or given["entry_type"]) and not indexed:
            # Across wallets, types and assets have no index, so only the latest lines are read.
            dated = LineFilters.for_staff(
                {name: given[name] for name in ("from", "to")},
                self.get_queryset(cl.request),
                cl.filters.tenant,
                shown=[],
            ).qs
            times = dated.order_by("-effective_at").values_list("effective_at", flat=True)
            for edge in times[WINDOW : WINDOW + 1]:
                rows = rows.filter(effective_at__gte=edge)
                cl.notes.append(
                    f"The latest {WINDOW:,} lines of these dates were searched, back to "
                    f"{moment(edge)}. Set To or choose a wallet for earlier ones."
                )
        return [Source(rows, keys)]


def lines_with_lots(request: HttpRequest, transaction: Transaction) -> RowTable:
    """Each line with `lot_parts`: a lot, what the line moved of it, and its balance after."""
    related = transaction.lines.select_related(*LineAdmin.list_select_related)
    lines = list(related.order_by("number"))
    keys = {ids.parse_id(Lot.id_prefix, part["lot"]) for line in lines for part in line.lots}
    lots = {lot.public_id: lot for lot in Lot.objects.filter(id__any=keys)}
    for line in lines:
        vars(line)["lot_parts"] = [
            (lots[part["lot"]], int(part["amount"]), int(part["balance_after"]))
            for part in line.lots
        ]
    return table_of(request, Line, lines, "when", "whose", "with_lots", "money", "before", "after")


def _major(line: Line, amount: int) -> str:
    return format_amount(amount, line.asset.scale)


def _line(line: Line, url: str, words: list[Any], notes: list[Any]) -> Cell:
    side = "from" if line.direction == Direction.CREDIT else "to"
    other = [side, line.related_wallet] if line.related_wallet else []
    debt = toned(f"Debt after: {_major(line, line.debt_after)}", "bad") if line.debt_after else ""
    return Cell(
        line.get_entry_type_display(),
        url,
        beside=[*other, *words],
        notes=[*notes, debt],
        on_phone=[line.effective_at, line.wallet.code],
    )


def _lot_part(line: Line, lot: Lot, amount: int, left: int) -> Cell:
    name = "Ordinary money" if lot.standing else "Lot"
    name += f" expiring {moment(lot.expires_at)}" if lot.expires_at else ""
    moved = f"{_major(line, amount)}, leaving {_major(line, left)}"
    return Cell(PageLink(f"{name}:", page_url(lot)), beside=[moved])
