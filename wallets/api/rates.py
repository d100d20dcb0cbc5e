"""Routes for exchange rates."""

from dataclasses import replace

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import IDEMPOTENCY_KEY, ApiView, ListView
from ledger.errors import NotFound
from wallets.api.intents import call_of
from wallets.api.values import Ref
from wallets.calls import writes
from wallets.filters.rates import RateFilters
from wallets.models import Rate

_NAMED = ("from_asset", "to_asset")


class NewRateSerializer(StrictSerializer):
    from_asset = Ref()
    to_asset = Ref()
    rate = fields.DecimalText("Major units of `to_asset` for one of `from_asset`.")
    reciprocal = fields.Boolean("Keep the way back at the exact inverse.", required=False)


class RateSerializer(StrictSerializer):
    id = fields.Id("rat")
    from_asset = fields.Code(example="EUR")
    to_asset = fields.Code(example="USD")
    rate = fields.DecimalText("A reciprocal is kept exact, and shown to 18 significant digits.")
    created_by = fields.Text(example="key:cf_3b9d02e7", source="actor")
    created_at = fields.Instant()


NEW_RATE, RATE = NewRateSerializer(), RateSerializer()


class Rates(ListView):
    """Every rate ever set. Of a pair of assets, the newest applies."""

    serializer = RATE
    filterset_class = RateFilters

    def rows(self) -> QuerySet[Rate]:
        return Rate.objects.filter(tenant=self.tenant).prefetch_related(*_NAMED)

    @extend_schema(
        parameters=[
            OpenApiParameter(
                IDEMPOTENCY_KEY, str, "header", description="With it, a retry sets nothing again."
            )
        ]
    )
    @operation(
        "create_rate",
        RATE,
        201,
        request=NEW_RATE,
        example={"from_asset": "EUR", "to_asset": "USD", "rate": "1.25", "reciprocal": True},
        refusals=[NotFound],
        replays=True,
    )
    def post(self, request: Request) -> HttpResponse:
        """Set the rate that exchanges and conversions use from now on."""
        sent = request.headers.get(IDEMPOTENCY_KEY)  # Any will do: this route has never checked it.
        rate = writes.set_rate(replace(call_of(self, NEW_RATE), key=lambda required: sent))
        return self.answer(RATE, rate, 201, replayed=rate.replayed)


class RateDetail(ApiView):
    @operation("get_rate", RATE)
    def get(self, request: Request, rate: str) -> HttpResponse:
        return self.answer(RATE, Rate.find(self.tenant, rate, *_NAMED))
