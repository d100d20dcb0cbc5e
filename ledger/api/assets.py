"""Routes for assets."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger import chart
from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.errors import AlreadyExists, InUse
from ledger.models import Asset


class NewAssetSerializer(StrictSerializer):
    code = fields.Text("Made upper case.")
    scale = fields.Integer("Decimal places, 0 to 18.")
    name = fields.Text(required=False)


class AssetChangesSerializer(StrictSerializer):
    scale = fields.Integer("Decimal places, until an amount depends on them.", required=False)
    name = fields.Text(required=False)


class AssetSerializer(StrictSerializer):
    id = fields.Id("ast")
    code = fields.Text(example="USD")
    scale = fields.Integer("Decimal places.", example=2)
    name = fields.Text(example="US dollar")
    created_at = fields.Instant()


NEW_ASSET, CHANGES, ASSET = NewAssetSerializer(), AssetChangesSerializer(), AssetSerializer()


class Assets(ListView):
    read_by_every_key = True
    serializer = ASSET

    def rows(self) -> QuerySet[Asset]:
        return Asset.objects.filter(tenant=self.tenant)

    @operation(
        "create_asset",
        ASSET,
        201,
        request=NEW_ASSET,
        example={"code": "USD", "scale": 2, "name": "US dollar"},
        refusals=[AlreadyExists],
    )
    def post(self, request: Request) -> HttpResponse:
        """Add a currency or token."""
        asset = chart.create_asset(tenant=self.tenant, **self.parse(NEW_ASSET))
        return self.answer(ASSET, asset, 201)


class AssetDetail(ApiView):
    read_by_every_key = True

    @operation("get_asset", ASSET)
    def get(self, request: Request, asset: str) -> HttpResponse:
        return self.answer(ASSET, Asset.find(self.tenant, asset))

    @operation("update_asset", ASSET, request=CHANGES, example={"name": "Dollar"}, refusals=[InUse])
    def patch(self, request: Request, asset: str) -> HttpResponse:
        """Change the fields that are sent, and no others."""
        changed = chart.update_asset(Asset.find(self.tenant, asset), **self.parse(CHANGES))
        return self.answer(ASSET, changed)
