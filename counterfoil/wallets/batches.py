"""Many wallet operations in one call."""

from collections.abc import Sequence
from typing import Any

from counterfoil.calling import ACTOR, call
from counterfoil.wallets.arguments import BatchOperation, checked
from counterfoil.wallets.asking import Asking
from counterfoil.wallets.operations import Operations
from counterfoil.wallets.records import Transaction
from counterfoil.wallets.showing import show
from ledger import validation
from ledger.errors import InvalidRequest, Refusal

_METHODS = {
    "credit": Operations.credit_wallet,
    "debit": Operations.debit_wallet,
    "transfer": Operations.transfer,
    "payment": Operations.pay,
    "withdrawal": Operations.withdraw,
    "deposit": Operations.deposit,
}


class Batches(Asking):
    def run_batch(
        self, operations: Sequence[BatchOperation], *, atomic: bool, dry_run: bool = False
    ) -> list[Transaction | Refusal]:
        """An atomic batch raises its first refusal; any other gives refusals in its results."""
        from wallets.calls import plans, writes
        from wallets.calls.call import Call

        if not isinstance(operations, list | tuple):
            raise InvalidRequest.at("operations", "must be a list.")
        plans.check_batch_size(len(operations))

        def work() -> list[Transaction | Refusal]:
            asked = {"atomic": atomic, "operations": [_parsed(each) for each in operations]}
            outcomes = writes.run_batch(Call(self._tenant, ACTOR, lambda: asked, lambda _: None))
            made = [each for each in outcomes if not isinstance(each, Refusal)]
            records = iter(show(list[Transaction], made))
            return [each if isinstance(each, Refusal) else next(records) for each in outcomes]

        return call(work, dry_run=dry_run)


def _parsed(operation: object) -> dict[str, Any] | Refusal:
    from ledger.posting.dry_runs import stand_in_key

    if not isinstance(operation, dict):
        return InvalidRequest.at("operations", "each must be a dict.")
    if "dry_run" in operation:
        return InvalidRequest.at("dry_run", "is for the whole batch, not for one operation.")
    given = {"idempotency_key": stand_in_key(), **operation}
    kind = str(given.pop("type", "")).lower()
    try:
        validation.check_choice(kind, "type", list(_METHODS))
        return {"type": kind, **checked(_METHODS[kind], given)}
    except Refusal as refusal:
        return refusal
