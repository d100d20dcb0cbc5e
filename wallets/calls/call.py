"""A request as either door hands it over."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ledger.models import Tenant
from wallets.calls.references import resolve
from wallets.engine.plan import Intent
from wallets.operations.fees import Fee
from wallets.operations.payment import Split


@dataclass(frozen=True)
class Call:
    """The fields and the key are asked for late, so that a wrong path is refused before them."""

    tenant: Tenant
    actor: str
    fields: Callable[[], dict[str, Any]]  # with their types checked, and none that was left out
    key: Callable[[bool], str | None]  # given whether it is required

    def take_intent(self, values: dict[str, Any], *, keyed: bool = True) -> Intent:
        """Move the caller's words out of the fields."""
        return Intent(
            tenant=self.tenant,
            actor=self.actor,
            key=self.key(keyed),
            description=values.pop("description", ""),
            reference=values.pop("reference", None),
            metadata=values.pop("metadata", {}),
        )

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of an operation, `intent` among them."""
        values = self.fields()
        values["intent"] = self.take_intent(values)
        resolve(self.tenant, values)
        if "splits" in values:
            values["splits"] = [Split(**split) for split in values["splits"]]
        if "fee" in values:
            values["fee"] = Fee(**values["fee"])
        return values
