from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from ledger.api import fields
from ledger.filters.base import Filter, Filters, Ordering
from wallets.funds.records import has_later_version
from wallets.models import FundsSignature
from wallets.models.funds import SIGNATURES


class FundsRecordFilters(Filters):
    from_ = Filter(fields.Day("From this day on."), "day", lookup_expr="gte")
    to = Filter(fields.Day("Through this day."), "day", lookup_expr="lte")
    short = Filter(fields.Flag("Whether any asset was short."))
    signed = Filter(fields.Flag("Whether two people have signed."), method="_signed")
    current = Filter(fields.Flag("Whether it is its day's last version."), method="_current")

    def _signed(self, rows: QuerySet[Any], name: str, wanted: bool) -> QuerySet[Any]:
        signed = Exists(FundsSignature.objects.filter(record=OuterRef("id"), position=SIGNATURES))
        return rows.filter(signed if wanted else ~signed)

    def _current(self, rows: QuerySet[Any], name: str, wanted: bool) -> QuerySet[Any]:
        return rows.filter(~has_later_version() if wanted else has_later_version())

    def ordering(self) -> Ordering:
        return ("day", "version")
