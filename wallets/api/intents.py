"""What the routes of all operations share: the caller's words, the key and the description."""

from collections.abc import Callable
from typing import Any

from ledger import errors
from ledger.api import fields
from ledger.api.schema import Method, Refusals, operation
from ledger.api.serializers import StrictSerializer
from ledger.api.views import IDEMPOTENCY_KEY, ApiView
from wallets.api.values import OPTIONAL
from wallets.calls.call import Call
from wallets.errors import LimitExceeded, WalletInDebt, WalletNotActive

RECEIVING = [WalletNotActive, LimitExceeded]
SENDING = [errors.InsufficientFunds, WalletInDebt, WalletNotActive, LimitExceeded]
COUNTERED = [
    errors.UnknownAccount,
    errors.ManagedAccount,
    errors.AccountNotActive,
    errors.InsufficientFunds,
]


class NullIsAbsent(StrictSerializer):
    def build(self, **values: Any) -> Any:
        return {name: value for name, value in values.items() if value is not None}


class IntentSerializer(NullIsAbsent):
    description = fields.Text(**OPTIONAL)
    reference = fields.Text("Yours, to find it by. Not unique.", **OPTIONAL)
    metadata = fields.Metadata(required=False)


def call_of(view: ApiView, serializer: StrictSerializer) -> Call:
    def key(required: bool) -> str | None:
        return view.idempotency_key if required or IDEMPOTENCY_KEY in view.request.headers else None

    return Call(view.tenant, view.actor, lambda: view.parse(serializer), key)


def wallet_operation(
    name: str,
    request: IntentSerializer,
    response: StrictSerializer,
    example: dict[str, Any],
    refusals: Refusals,
) -> Callable[[Method], Method]:
    """Describe a POST that needs a key and answers 201."""
    return operation(
        name,
        response,
        201,
        request=request,
        example=example,
        refusals=[errors.NotFound, *refusals],
        idempotent=True,
    )
