"""What a caller means by an operation, and how an operation describes itself to the runner."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from uuid import UUID

from django.db.models import Model

from ledger import ids, validation
from ledger.models import Asset, Tenant
from ledger.posting import claims
from ledger.posting.facts import recall_accounts
from wallets.models import BUCKETS, Transaction, Wallet

if TYPE_CHECKING:
    from wallets.engine.operation import Operation


@dataclass(frozen=True, kw_only=True)
class Intent:
    """Who asks, under which key, and in their own words."""

    tenant: Tenant
    actor: str
    key: str | None  # None only for work that Counterfoil starts itself
    description: str = ""
    reference: str | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    from_line: bool = False  # a bank's line is its other half, by way of `system:unallocated`

    def fingerprint(self, route: str, request: dict[str, Any]) -> bytes:
        """Check the caller's words, and digest them with the rest of the parsed request."""
        if self.key is not None:
            claims.check_key(self.key)
        validation.check_text(self.description, "description", validation.MAX_DESCRIPTION)
        validation.check_text(self.reference or "", "reference", validation.MAX_LABEL)
        if (counter := request.get("counter")) and ids.SHAPE.fullmatch(counter):
            # The same request, whether it names the account by its id or by its code.
            account = recall_accounts(self.tenant.id, [counter]).get(counter)
            request = {**request, "counter": account.code if account else counter}
        return claims.fingerprint(
            f"wallets.{route}",
            description=self.description or None,
            reference=self.reference or None,
            metadata=validation.metadata_text(self.metadata),
            **{name: v.pk if isinstance(v, Model) else v for name, v in request.items()},
        )


@dataclass(kw_only=True)
class Plan:
    intent: Intent
    type: str
    # Works under the locks, and may be run again, so it changes nothing but its Operation.
    steps: Callable[["Operation"], None]
    fields: dict[str, Any]  # of the transaction
    options: dict[str, Any] = field(default_factory=dict)  # the rest of the request
    purses: Sequence[tuple[Wallet, Asset]] = ()  # to lock
    buckets: Sequence[str] = BUCKETS  # of those. `available` guards the whole purse.
    accounts: Sequence[str | UUID] = ()  # others to lock; one that is left out costs a second try
    # What the steps read from the database, where a neighbour in their group would not yet show.
    subject: UUID | None = None
    also_reads: Sequence[UUID] = ()  # other plans' subjects
    completes: Transaction | None = None  # the pending transaction that is the result
    id: UUID = field(default_factory=ids.new_id)
    claim: claims.Claim | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        for name in ("amount", "to_amount"):
            if self.fields.get(name) is not None:
                validation.check_amount(self.fields[name], name)
        for name in ("category", "network", "external_reference"):
            if self.fields.get(name) is not None:
                validation.check_text(self.fields[name], name, validation.MAX_LABEL, required=True)
        if "reason" in self.fields:
            reason = self.fields["reason"]
            validation.check_text(reason, "reason", validation.MAX_DESCRIPTION, required=True)
        validation.check_text(
            self.options.get("counter") or "", "counter_account", validation.MAX_LABEL
        )
        digest = self.intent.fingerprint(self.type, self.fields | self.options)
        if self.intent.key is not None:
            result_id = self.completes.id if self.completes else self.id
            self.claim = claims.Claim(self.intent.key, digest, result_id)

    @property
    def touches(self) -> set[str | UUID]:
        """Plans that share any of these must run one after the other."""
        named = self.intent.key, self.subject, *self.also_reads
        return {each for each in named if each is not None}

    @property
    def wallet_ids(self) -> set[UUID]:
        named = [value for value in self.fields.values() if isinstance(value, Wallet)]
        return {wallet.id for wallet in (*named, *(wallet for wallet, _ in self.purses))}
