from typing import Any

from django.db.models import QuerySet

from ledger.admin.forms import any_of
from ledger.api import fields
from ledger.filters.base import ChoiceFilter, Filter, Filters, RowFilter, StaffFilter
from ledger.models import Asset
from wallets import reading
from wallets.forms import HolderField
from wallets.models import Lot, ReservationStatus, Wallet


def in_wallet(rows: QuerySet[Any], name: str, wallet: Wallet) -> QuerySet[Any]:
    return reading.in_wallet(rows, wallet)


class LotFilters(Filters):
    asset = RowFilter(Asset, "purse__asset")
    live = Filter(fields.Flag("False gives the lots that have nothing available."))
    wallet = StaffFilter(HolderField(Wallet), method=in_wallet)
    state = StaffFilter(
        any_of([("live", "With money available"), ("spent", "Spent or expired")]), method="_in"
    )

    def _in(self, rows: QuerySet[Lot], name: str, state: str) -> QuerySet[Lot]:
        return rows.filter(live=state == "live")


class ReservationFilters(Filters):
    wallet = RowFilter(Wallet, staff=HolderField(Wallet), method=in_wallet)
    status = ChoiceFilter(ReservationStatus)
    reference = Filter(fields.Text(), "made_by__reference")
