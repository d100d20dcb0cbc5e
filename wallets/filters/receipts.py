from django.db.models import QuerySet

from ledger.api import fields
from ledger.filters.base import Filter, Filters, RowFilter
from ledger.models import Account
from wallets.models import Receipt
from wallets.models.unallocated import WAITING


class ReceiptFilters(Filters):
    account = RowFilter(Account, "line__account")
    waiting = Filter(fields.Flag("Whether it is yet to be credited or sent back."), method="_waits")

    def _waits(self, rows: QuerySet[Receipt], name: str, waiting: bool) -> QuerySet[Receipt]:
        return rows.filter(WAITING if waiting else ~WAITING)
