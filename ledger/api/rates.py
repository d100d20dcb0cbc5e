"""Routes for the rates that reports use."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.errors import NotFound, PeriodClosed
from ledger.filters.rates import ReportingRateFilters
from ledger.models import ReportingRate
from ledger.rates.setting import set_rate

_NAMED = ("from_asset", "to_asset")


class NewReportingRateSerializer(StrictSerializer):
    from_asset = fields.Text()
    to_asset = fields.Text()
    rate = fields.DecimalText("Major units of `to_asset` for one of `from_asset`.")
    day = fields.Day("It must not be closed in any book.")


class ReportingRateSerializer(StrictSerializer):
    id = fields.Id("rrt")
    from_asset = fields.Code(example="EUR")
    to_asset = fields.Code(example="USD")
    rate = fields.DecimalText()
    day = fields.Day()
    after_close = fields.Boolean("Staff set it when its day was already closed.")
    created_by = fields.Text(example="key:cf_3b9d02e7", source="actor")
    created_at = fields.Instant()


NEW_RATE, RATE = NewReportingRateSerializer(), ReportingRateSerializer()


class ReportingRates(ListView):
    """Every reporting rate ever set, by day. Of a pair's rates for one day, the last applies."""

    serializer = RATE
    filterset_class = ReportingRateFilters

    def rows(self) -> QuerySet[ReportingRate]:
        return ReportingRate.objects.filter(tenant=self.tenant).prefetch_related(*_NAMED)

    @operation(
        "create_reporting_rate",
        RATE,
        201,
        request=NEW_RATE,
        example={"from_asset": "EUR", "to_asset": "USD", "rate": "1.0825", "day": "2026-03-31"},
        refusals=[NotFound, PeriodClosed],
        replays=True,
    )
    def post(self, request: Request) -> HttpResponse:
        """Set or correct a day's rate for reports `in` one asset. Wallets do not exchange at it."""
        rate, replayed = set_rate(self.tenant, actor=self.actor, **self.parse(NEW_RATE))
        return self.answer(RATE, rate, 201, replayed=replayed)


class ReportingRateDetail(ApiView):
    @operation("get_reporting_rate", RATE)
    def get(self, request: Request, reporting_rate: str) -> HttpResponse:
        return self.answer(RATE, ReportingRate.find(self.tenant, reporting_rate, *_NAMED))
