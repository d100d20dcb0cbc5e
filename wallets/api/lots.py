"""Routes that read lots."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.filters.base import Filters
from wallets.filters.lots import LotFilters, in_wallet
from wallets.models import Lot, Wallet

NAMED_BY_PURSE = ("purse__wallet", "purse__asset")


class LotSerializer(StrictSerializer):
    id = fields.Id("lot")
    wallet = fields.Code(example="alice-main", source="purse.wallet")
    asset = fields.Code(example="USD", source="purse.asset")
    standing = fields.Boolean("The one lot that holds the ordinary money.", example=False)
    transaction = fields.Id(
        "txn", "The credit that made it.", source="transaction_id", allow_null=True
    )
    amount = fields.Amount("What it started with; null for the standing lot.", allow_null=True)
    available = fields.Amount()
    reserved = fields.Amount(example="0")
    in_transit = fields.Amount(example="0")
    expires_at = fields.Instant(allow_null=True)
    withdrawable = fields.Boolean("False for all restricted money.")
    categories = Many(child=fields.Text(example="food"))
    created_at = fields.Instant()


LOT = LotSerializer()


class WalletLots(ListView):
    """The standing lots, and the others that have something available."""

    serializer = LOT
    filterset_class = LotFilters

    def rows(self) -> QuerySet[Lot]:
        wallet = Wallet.find(self.tenant, self.kwargs["wallet"])
        lots = Lot.objects.filter(tenant=self.tenant).prefetch_related(*NAMED_BY_PURSE)
        return in_wallet(lots, "wallet", wallet)

    def narrowed(self, filters: Filters) -> QuerySet[Lot]:
        if filters.values["live"] is None:
            filters.values["live"] = True
        return super().narrowed(filters)


class LotDetail(ApiView):
    @operation("get_lot", LOT)
    def get(self, request: Request, lot: str) -> HttpResponse:
        return self.answer(LOT, Lot.find(self.tenant, lot, *NAMED_BY_PURSE))
