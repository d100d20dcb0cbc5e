"""Routes for quotes."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.errors import NoRate, NotFound
from wallets.api.intents import NullIsAbsent, call_of
from wallets.api.values import OPTIONAL, Ref
from wallets.calls import writes
from wallets.errors import AmountTooSmall
from wallets.models import Quote
from wallets.operations.quotes import DEFAULT_SECONDS

NAMED_IN_QUOTE = ("asset", "to_asset", "exchange_wallet")


class NewQuoteSerializer(NullIsAbsent):
    asset = Ref()
    to_asset = Ref()
    exchange_wallet = Ref("The wallet that will trade the two assets.")
    amount = fields.Amount("What will be sent.", **OPTIONAL)
    to_amount = fields.Amount("In place of `amount`: what will arrive.", **OPTIONAL)
    spread_percent = fields.DecimalText("Taken off the rate; 0 by default.", required=False)
    expires_in = fields.Integer(f"Seconds; {DEFAULT_SECONDS} by default.", required=False)


class QuoteSerializer(StrictSerializer):
    id = fields.Id("quo")
    status = fields.Enum(["open", "used", "expired"], example="open")
    asset = fields.Code(example="USD")
    amount = fields.Amount(example="10000")
    to_asset = fields.Code(example="EUR")
    to_amount = fields.Amount(example="7920")
    exchange_wallet = fields.Code(example="exchange")
    rate = fields.DecimalText("Major units of `to_asset` for one of `asset`, after the spread.")
    spread_percent = fields.DecimalText()
    transaction = fields.Id("txn", "The exchange that used it.", source="used_by", allow_null=True)
    created_by = fields.Text(example="key:cf_3b9d02e7", source="actor")
    created_at = fields.Instant()
    expires_at = fields.Instant()


NEW_QUOTE, QUOTE = NewQuoteSerializer(), QuoteSerializer()


class Quotes(ListView):
    """Every quote, whether it was used or not."""

    serializer = QUOTE

    def rows(self) -> QuerySet[Quote]:
        rows = Quote.with_uses(Quote.objects.filter(tenant=self.tenant))
        return rows.prefetch_related(*NAMED_IN_QUOTE)

    @operation(
        "create_quote",
        QUOTE,
        201,
        request=NEW_QUOTE,
        example={
            "asset": "USD",
            "to_asset": "EUR",
            "exchange_wallet": "exchange",
            "amount": "10000",
            "spread_percent": "1",
        },
        refusals=[NotFound, NoRate, AmountTooSmall],
    )
    def post(self, request: Request) -> HttpResponse:
        """Fix both amounts of an exchange, for one transfer to use. Nothing is reserved."""
        return self.answer(QUOTE, writes.create_quote(call_of(self, NEW_QUOTE)), 201)


class QuoteDetail(ApiView):
    @operation("get_quote", QUOTE)
    def get(self, request: Request, quote: str) -> HttpResponse:
        return self.answer(QUOTE, Quote.find(self.tenant, quote, *NAMED_IN_QUOTE))
