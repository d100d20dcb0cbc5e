"""Routes for the limits of tiers, and for what an owner has used of them."""

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.pagination import whole_list
from ledger.api.responses import json_response
from ledger.api.schema import operation, page_of
from ledger.api.serializers import StrictSerializer
from ledger.api.views import ApiView, ListView
from ledger.errors import AlreadyExists, NotFound
from wallets import usage
from wallets.api.intents import NullIsAbsent, call_of
from wallets.api.values import OPTIONAL, Ref
from wallets.calls import writes
from wallets.filters.limits import LimitFilters
from wallets.models import Limit, LimitKind, LimitPeriod, Owner


class NewLimitSerializer(NullIsAbsent):
    code = fields.Text()
    tier = fields.Text("It applies to each owner of this tier, over all of their wallets.")
    asset = Ref()
    kind = fields.Enum(LimitKind.values)
    period = fields.Enum(
        LimitPeriod.values, "In the tenant's zone. Required, but `balance` has none.", **OPTIONAL
    )
    max = fields.Amount("Zero forbids it.")
    name = fields.Text(required=False)


class LimitChangesSerializer(StrictSerializer):
    name = fields.Text(required=False)
    max = fields.Amount(required=False)
    active = fields.Boolean("False lifts it.", required=False)


class LimitSerializer(StrictSerializer):
    id = fields.Id("lim")
    code = fields.Text(example="basic-daily")
    name = fields.Text(example="Daily sending")
    tier = fields.Text(example="basic")
    asset = fields.Code(example="USD")
    kind = fields.Enum(LimitKind.values)
    period = fields.Enum(LimitPeriod.values, example="day", allow_null=True)
    max = fields.Amount()
    active = fields.Boolean(example=True)
    created_at = fields.Instant()


class OwnerLimitSerializer(LimitSerializer):
    used = fields.Amount("In this day or month; of a balance, what is held now.", example="9000")
    remaining = fields.Amount(example="1000")


NEW_LIMIT, CHANGES, LIMIT = NewLimitSerializer(), LimitChangesSerializer(), LimitSerializer()


class Limits(ListView):
    serializer = LIMIT
    filterset_class = LimitFilters

    def rows(self) -> QuerySet[Limit]:
        return Limit.objects.filter(tenant=self.tenant).select_related("asset")

    @operation(
        "create_limit",
        LIMIT,
        201,
        request=NEW_LIMIT,
        example={
            "code": "basic-daily",
            "tier": "basic",
            "asset": "USD",
            "kind": "sent",
            "period": "day",
            "max": "10000",
        },
        refusals=[AlreadyExists, NotFound],
    )
    def post(self, request: Request) -> HttpResponse:
        """Limit what each owner of a tier may send, receive, withdraw or hold."""
        return self.answer(LIMIT, writes.create_limit(call_of(self, NEW_LIMIT)), 201)


class LimitDetail(ApiView):
    @operation("get_limit", LIMIT)
    def get(self, request: Request, limit: str) -> HttpResponse:
        return self.answer(LIMIT, Limit.find(self.tenant, limit, "asset"))

    @operation("update_limit", LIMIT, request=CHANGES, example={"max": "20000"})
    def patch(self, request: Request, limit: str) -> HttpResponse:
        """Change the fields that are sent. What was used stays used."""
        return self.answer(LIMIT, writes.update_limit(call_of(self, CHANGES), limit))


class OwnerLimits(ApiView):
    @operation("list_owner_limits", page_of(OwnerLimitSerializer))
    def get(self, request: Request, owner: str) -> HttpResponse:
        """The active limits of the owner's tier, all on one page."""
        shown = [
            LIMIT.to_representation(each.limit)
            | {"used": str(each.used), "remaining": str(each.remaining)}
            for each in usage.limits_of(self.tenant, Owner.find(self.tenant, owner))
        ]
        return json_response(whole_list(shown))
