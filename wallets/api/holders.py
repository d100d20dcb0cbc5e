"""Routes for owners and their wallets."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request

from ledger import errors
from ledger.api import fields
from ledger.api.schema import operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import IDEMPOTENCY_KEY, ApiView, ListView
from ledger.models import Status
from wallets import reading
from wallets.api.intents import COUNTERED, RECEIVING, IntentSerializer, NullIsAbsent, call_of
from wallets.api.values import OPTIONAL, Ref
from wallets.calls import writes
from wallets.errors import WalletNotEmpty
from wallets.filters.holders import OwnerFilters, WalletFilters
from wallets.funds.balances import wallet_at
from wallets.models import Owner, OwnerType, Wallet


class NewOwnerSerializer(StrictSerializer):
    code = fields.Text()
    type = fields.Enum(OwnerType.values, "`customer` by default.", required=False)
    tier = fields.Text("The limits of this tier apply. Null for none.", **OPTIONAL)
    name = fields.Text(required=False)
    metadata = fields.Metadata(required=False)


class InitialBalanceSerializer(NullIsAbsent):
    asset = Ref()
    amount = fields.Amount()
    counter_account = Ref("`system:funding:ASSET` by default.", **OPTIONAL)


class NewWalletSerializer(IntentSerializer):
    """`metadata` is the wallet's. `description` and `reference` are its initial balance's."""

    code = fields.Text()
    owner = Ref("A new code makes a customer.")
    name = fields.Text(required=False)
    initial_balance = InitialBalanceSerializer(**OPTIONAL)


class WalletChangesSerializer(StrictSerializer):
    name = fields.Text(required=False)
    status = fields.Enum(
        Status.values, "Closing needs zero balances and nothing pending.", required=False
    )
    metadata = fields.Metadata("Replaces the metadata as a whole.", required=False)


class OwnerChangesSerializer(WalletChangesSerializer):
    type = fields.Enum(
        OwnerType.values, "To or from `operator` only until it has held money.", required=False
    )
    tier = fields.Text("The limits of this tier apply. Null for none.", **OPTIONAL)


class OwnerSerializer(StrictSerializer):
    id = fields.Id("own")
    code = fields.Text(example="alice")
    name = fields.Text(example="Alice Ng")
    type = fields.Enum(OwnerType.values, example="customer")
    tier = fields.Text("The limits of this tier apply.", example="basic", allow_null=True)
    status = fields.Enum(Status.values)
    metadata = fields.Metadata()
    created_at = fields.Instant()


class WalletBalanceSerializer(StrictSerializer):
    asset = fields.Code(example="USD")
    available = fields.Amount()
    reserved = fields.Amount(example="0")
    in_transit = fields.Amount("Withdrawn, and not yet settled.", example="0")
    debt = fields.Amount("Left by chargebacks.", example="0")


class WalletSerializer(StrictSerializer):
    id = fields.Id("wal")
    code = fields.Text(example="alice-main")
    name = fields.Text(example="Everyday")
    owner = fields.Code(example="alice")
    status = fields.Enum(Status.values, "Its own. Its owner's status applies as well.")
    payment_reference = fields.Text(
        "For payers to quote on a bank transfer (ISO 11649). It never changes.",
        example="RF18539007547034",
    )
    balances = Many(child=WalletBalanceSerializer(), help_text="Of each asset it has ever held.")
    metadata = fields.Metadata()
    created_at = fields.Instant()


NEW_OWNER, NEW_WALLET = NewOwnerSerializer(), NewWalletSerializer()
OWNER_CHANGES, WALLET_CHANGES = OwnerChangesSerializer(), WalletChangesSerializer()
OWNER, WALLET = OwnerSerializer(), WalletSerializer()


def _with_balances(wallets: list[Wallet]) -> list[dict[str, Any]]:
    balances = reading.balances(wallets)
    return [
        vars(w)
        | {"owner": w.owner, "payment_reference": w.payment_reference}
        | {"balances": balances.get(w.id, [])}
        for w in wallets
    ]


class Owners(ListView):
    serializer = OWNER
    filterset_class = OwnerFilters

    def rows(self) -> QuerySet[Owner]:
        return Owner.objects.filter(tenant=self.tenant)

    @operation(
        "create_owner",
        OWNER,
        201,
        request=NEW_OWNER,
        example={"code": "corner-shop", "type": "merchant", "name": "Corner Shop"},
        refusals=[errors.AlreadyExists],
    )
    def post(self, request: Request) -> HttpResponse:
        """Add a person or business. Its code can never change."""
        return self.answer(OWNER, writes.create_owner(call_of(self, NEW_OWNER)), 201)


class OwnerDetail(ApiView):
    @operation("get_owner", OWNER)
    def get(self, request: Request, owner: str) -> HttpResponse:
        return self.answer(OWNER, Owner.find(self.tenant, owner))

    @operation(
        "update_owner",
        OWNER,
        request=OWNER_CHANGES,
        example={"status": "frozen"},
        refusals=[WalletNotEmpty, errors.InUse],
    )
    def patch(self, request: Request, owner: str) -> HttpResponse:
        """Change the fields that are sent. A status holds for all of the owner's wallets."""
        return self.answer(OWNER, writes.update_owner(call_of(self, OWNER_CHANGES), owner))


class Wallets(ListView):
    serializer = WALLET
    filterset_class = WalletFilters

    def rows(self) -> QuerySet[Wallet]:
        return Wallet.objects.filter(tenant=self.tenant).prefetch_related("owner")

    def records(self, rows: list[Wallet]) -> list[dict[str, Any]]:
        return _with_balances(rows)

    @extend_schema(
        parameters=[
            OpenApiParameter(
                IDEMPOTENCY_KEY, str, "header", description="Required with `initial_balance`."
            )
        ]
    )
    @operation(
        "create_wallet",
        WALLET,
        201,
        request=NEW_WALLET,
        example={
            "code": "alice-main",
            "owner": "alice",
            "initial_balance": {"asset": "USD", "amount": "5000"},
        },
        refusals=[errors.AlreadyExists, errors.NotFound, *RECEIVING, *COUNTERED],
        idempotent=True,
    )
    def post(self, request: Request) -> HttpResponse:
        """Open a wallet. If its initial balance is refused, nothing is kept."""
        wallet, replayed = writes.open_wallet(call_of(self, NEW_WALLET))
        return self.answer(WALLET, _with_balances([wallet])[0], 201, replayed=replayed)


class WalletQuery(StrictSerializer):
    at = fields.Moment("Its balances at the end of this day, or at this instant.", required=False)


class WalletDetail(ApiView):
    query_serializer = WalletQuery()

    @operation("get_wallet", WALLET)
    def get(self, request: Request, wallet: str) -> HttpResponse:
        found = Wallet.find(self.tenant, wallet, "owner")
        (shown,) = _with_balances([found])
        if "at" in self.query:
            shown["balances"] = wallet_at(found, self.query["at"])
        return self.answer(WALLET, shown)

    @operation(
        "update_wallet",
        WALLET,
        request=WALLET_CHANGES,
        example={"status": "frozen"},
        refusals=[WalletNotEmpty],
    )
    def patch(self, request: Request, wallet: str) -> HttpResponse:
        """Change the fields that are sent, and no others."""
        changed = writes.update_wallet(call_of(self, WALLET_CHANGES), wallet)
        return self.answer(WALLET, _with_balances([changed])[0])
