"""Wallets' own ledgers, one at a time or all together."""

from django.contrib import admin
from django.db.models import QuerySet
from django.utils import dateformat

from ledger.admin.forms import CodeChoice, PeriodFilters, any_of, search_field
from ledger.admin.old_lists import Listing, TenantAdmin
from ledger.database.paging import Source
from ledger.models import Asset
from wallets.forms import HolderField
from wallets.models import EntryType, Line, Purse, Wallet

WINDOW = 50_000
BY_TIME = ["effective_at", "number"]


class LineFilters(PeriodFilters):
    field_order = ["q", "wallet", "asset", "entry_type", "from", "to"]

    q = search_field("Exact reference")
    wallet = HolderField(Wallet, required=False)
    asset = CodeChoice(Asset)
    entry_type = any_of(EntryType.choices, "Type")


@admin.register(Line)
class LineAdmin(TenantAdmin):
    filter_form = LineFilters
    list_select_related = ["wallet", "related_wallet", "asset", "transaction"]
    table_template = "wallets/tables/lines.html"
    export_url = "lines_file"

    def listing(self, rows: QuerySet[Line], filters: LineFilters) -> Listing:
        text, wallet, asset = (filters.values[name] for name in ("q", "wallet", "asset"))
        period = filters.period("effective_at")
        dated, chosen = rows.filter(**period), filters.chosen("asset", "entry_type")
        if wallet:
            # The wallet is the tenant's. Without that condition, only its own indexes are of use.
            dated = Line.objects.filter(wallet=wallet, **period)
            if asset and "entry_type" not in chosen:
                purse = Purse.objects.filter(wallet=wallet, asset=asset).first()
                if purse is None:
                    return Listing([])
                dated, chosen = Line.objects.filter(purse=purse, **period), {}
        found, note = dated.filter(**chosen), ""
        if text:
            found = found.filter(transaction__reference=text)
        elif chosen and not wallet:
            # Across wallets, types and assets have no index, so only the latest lines are read.
            times = dated.order_by("-effective_at").values_list("effective_at", flat=True)
            for edge in times[WINDOW : WINDOW + 1]:
                found = found.filter(effective_at__gte=edge)
                since = dateformat.format(edge.astimezone(filters.tenant.zone), "j M Y, H:i")
                note = (
                    f"The latest {WINDOW:,} lines of these dates were searched, back to {since}. "
                    "Set To or choose a wallet for earlier ones."
                )
        return Listing([Source(found, BY_TIME)], note)
