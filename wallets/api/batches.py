"""The route that runs many wallet operations at once."""

from typing import Any

from django.db.models import prefetch_related_objects
from django.http import HttpResponse
from drf_spectacular.utils import PolymorphicProxySerializer, extend_schema_field
from rest_framework.request import Request

from ledger.api import fields
from ledger.api.batches import batch_response
from ledger.api.schema import ProblemSerializer, operation
from ledger.api.serializers import Many, StrictSerializer
from ledger.api.views import ApiView
from ledger.errors import IdempotencyConflict, InvalidRequest, NotFound
from ledger.posting import collector
from wallets.api import funding, sending
from wallets.api.intents import call_of
from wallets.api.transactions import NAMED_IN_TRANSACTION, TRANSACTION, TransactionSerializer
from wallets.api.values import Ref
from wallets.calls import plans, writes
from wallets.models import Transaction

# By type: the route whose fields it takes, and the serializer of those.
_ROUTES: dict[str, tuple[Any, type[StrictSerializer]]] = {
    "credit": (funding.WalletCredit, funding.CreditSerializer),
    "debit": (funding.WalletDebit, funding.DebitSerializer),
    "transfer": (sending.Transfers, sending.TransferSerializer),
    "payment": (sending.Payments, sending.PaymentSerializer),
    "withdrawal": (sending.Withdrawals, sending.WithdrawalSerializer),
    "deposit": (funding.Deposits, funding.DepositSerializer),
}


def _in_batch(name: str, alone: type[StrictSerializer]) -> StrictSerializer:
    more: dict[str, Any] = {
        "type": fields.Enum([name]),
        "idempotency_key": fields.Text("Required, but not in a dry run.", required=False),
    }
    if name in ("credit", "debit"):
        more["wallet"] = Ref()
    made: StrictSerializer = type(f"Batch{name.title()}Serializer", (alone,), more)()
    return made


_OPERATIONS = {name: _in_batch(name, alone) for name, (_, alone) in _ROUTES.items()}


@extend_schema_field(
    PolymorphicProxySerializer(
        component_name="BatchOperation",
        serializers=[type(each) for each in _OPERATIONS.values()],
        resource_type_field_name=None,
        many=True,
    )
)
class _EachOperation(Many):
    """Keeps a malformed operation's refusal in its place, so that its neighbours can still run."""

    def to_internal_value(self, data: Any) -> list[dict[str, Any] | InvalidRequest]:
        if type(data) is not list:
            raise InvalidRequest.at("operations", "must be a list.")
        plans.check_batch_size(len(data))
        return [_parsed(item) for item in data]


def _parsed(item: Any) -> Any:
    if type(item) is not dict:
        return InvalidRequest.at("operations", "each must be a JSON object.")
    if not (serializer := _OPERATIONS.get(str(item.get("type")).lower())):
        return InvalidRequest.at("type", f"must be one of {', '.join(_OPERATIONS)}.")
    try:
        return serializer.parse(item)
    except InvalidRequest as refusal:
        return refusal


class TransactionBatchSerializer(StrictSerializer):
    atomic = fields.Boolean("If true, all are done or none is. If false, each stands alone.")
    operations = _EachOperation(help_text="1 to 1,000, run in this order.")


class OperationResultSerializer(StrictSerializer):
    status = fields.Integer("What this operation alone would have been answered.", example=201)
    replayed = fields.Boolean("Its key was known, and nothing new was done.", example=False)
    transaction = TransactionSerializer(required=False)
    error = ProblemSerializer(required=False)


class OperationResultsSerializer(StrictSerializer):
    results = Many(child=OperationResultSerializer(), help_text="One for each, in order.")


BATCH = TransactionBatchSerializer()
_EXAMPLE = {"type": "transfer", "idempotency_key": "payout-17", "asset": "USD", "amount": "5000"}


class TransactionBatch(ApiView):
    @operation(
        "create_transaction_batch",
        OperationResultsSerializer,
        request=BATCH,
        example={
            "atomic": True,
            "operations": [_EXAMPLE | {"from_wallet": "alice-main", "to_wallet": "bob-main"}],
        },
        refusals=[
            NotFound,
            IdempotencyConflict,
            *(each for route, _ in _ROUTES.values() for each in route.post.refusals),
        ],
        replays=True,
        moves_money=True,
    )
    def post(self, request: Request) -> HttpResponse:
        """Each operation sees those before it.

        A refused atomic batch keeps nothing, and is answered with that problem and its `index`.
        """
        with collector.paused():
            outcomes = writes.run_batch(call_of(self, BATCH))
            made = [each for each in outcomes if isinstance(each, Transaction)]
            for name in NAMED_IN_TRANSACTION:
                prefetch_related_objects([x for x in made if getattr(x, f"{name}_id")], name)
            return batch_response(outcomes, "transaction", TRANSACTION)
