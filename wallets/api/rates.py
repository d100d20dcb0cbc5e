"""Routes for exchange rates."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.errors import NotFound
from wallets.api.references import resolve
from wallets.api.values import DecimalText, Ref
from wallets.filters.rates import RateFilters
from wallets.models import Rate
from wallets.rates import set_rate

_NAMED = ("from_asset", "to_asset")


class NewRateSerializer(StrictSerializer):
    from_asset = Ref()
    to_asset = Ref()
    rate = DecimalText("Major units of `to_asset` for one of `from_asset`.")
    reciprocal = fields.Boolean("Also set the exact inverse for the way back.", required=False)


class RateSerializer(StrictSerializer):
    id = fields.Id("rat")
    from_asset = fields.Code(example="EUR")
    to_asset = fields.Code(example="USD")
    rate = DecimalText("A reciprocal is kept exact, and shown to 18 significant digits.")
    created_by = fields.Text(example="key:cf_3b9d02e7", source="actor")
    created_at = fields.Instant()


NEW_RATE, RATE = NewRateSerializer(), RateSerializer()


class Rates(ListView):
    """Every rate ever set. Of a pair of assets, the newest applies."""

    serializer = RATE
    filterset_class = RateFilters

    def rows(self) -> QuerySet[Rate]:
        return Rate.objects.filter(tenant=self.tenant).prefetch_related(*_NAMED)

    @operation(
        "create_rate",
        RATE,
        201,
        request=NEW_RATE,
        example={"from_asset": "EUR", "to_asset": "USD", "rate": "1.25", "reciprocal": True},
        refusals=[NotFound],
    )
    def post(self, request: Request) -> HttpResponse:
        """Set the rate that exchanges and conversions use from now on."""
        rate = set_rate(actor=self.actor, **resolve(self.tenant, self.parse(NEW_RATE)))
        return self.answer(RATE, rate, 201)


class RateDetail(ApiView):
    @operation("get_rate", RATE)
    def get(self, request: Request, rate: str) -> HttpResponse:
        return self.answer(RATE, Rate.find(self.tenant, rate, *_NAMED))
