"""Making owners and wallets."""

from dataclasses import dataclass, replace
from typing import Any

from ledger import chart, ids, validation
from ledger.errors import Refusal
from ledger.models import Asset, Status, Tenant
from ledger.posting import claims
from ledger.posting.locks import locking
from wallets.accounts import system_accounts
from wallets.engine.plan import Intent
from wallets.errors import WalletNotActive
from wallets.models import Owner, OwnerType, Wallet
from wallets.operations.credit import credit


@dataclass(frozen=True, kw_only=True)
class InitialBalance:
    asset: Asset
    amount: int
    counter_account: str | None = None


def create_owner(
    *,
    tenant: Tenant,
    code: str,
    type: str = OwnerType.CUSTOMER,
    name: str = "",
    tier: str | None = None,
    metadata: dict[str, Any] | None = None,
) -> Owner:
    if tier is not None:
        validation.check_code(tier, "tier")
    validation.check_choice(type, "type", OwnerType.values)
    validation.metadata_text(metadata or {})
    with chart.creating("owner", code, name):
        return Owner.objects.create(
            tenant=tenant, code=code, type=type, name=name, tier=tier, metadata=metadata or {}
        )


def open_wallet(
    *,
    code: str,
    owner: str,
    intent: Intent,
    name: str = "",
    initial_balance: InitialBalance | None = None,
) -> tuple[Wallet, bool]:
    """The wallet, and whether its key was known. A new `owner` code makes a customer.

    The intent's metadata is the wallet's. If the initial balance is refused, nothing is kept.
    """
    tenant, start = intent.tenant, initial_balance
    validation.check_code(code)
    validation.check_text(name, "name", validation.MAX_NAME)
    validation.check_text(owner, "owner", validation.MAX_LABEL)
    request: dict[str, Any] = {"code": code, "owner": owner, "name": name}
    if start:
        validation.check_amount(start.amount, "initial_balance.amount")
        counter = start.counter_account
        validation.check_text(
            counter or "", "initial_balance.counter_account", validation.MAX_LABEL
        )
        request |= {"asset": start.asset, "amount": start.amount, "counter": counter}
        system_accounts(start.asset)
    claim = claims.Claim(intent.key or "", intent.fingerprint("open", request), ids.new_id())
    with locking():
        if intent.key and (known := claims.claim_one(tenant.id, claim)):
            return Wallet.objects.get(id=known), True
        holder = _lock_owner(tenant, owner)
        with chart.creating("wallet", code, name):
            wallet = Wallet.objects.create(
                id=claim.result_id,
                tenant=tenant,
                code=code,
                name=name,
                owner=holder,
                metadata=intent.metadata,
            )
        if start:
            description = intent.description or "Initial balance"
            try:
                credit(
                    wallet=wallet,
                    asset=start.asset,
                    amount=start.amount,
                    counter_account=start.counter_account,
                    intent=replace(intent, key=None, description=description, metadata={}),
                )
            except Refusal as refusal:
                refusal.data.pop("transaction", None)  # It is rolled back with the wallet.
                if refusal.data.get("field") == "counter_account":
                    refusal.data["field"] = "initial_balance.counter_account"
                raise
    return wallet, False


def _lock_owner(tenant: Tenant, ref: str) -> Owner:
    """Locked, so that a change of the owner's status cannot miss the new wallet."""
    if not ids.SHAPE.fullmatch(ref):
        validation.check_code(ref, "owner")
        Owner.objects.bulk_create([Owner(tenant=tenant, code=ref)], ignore_conflicts=True)
    owners = Owner.objects.filter(Owner.matching(ref), tenant=tenant)
    owner = owners.select_for_update(no_key=True).first()
    if owner is None:
        raise Owner.not_found(ref, "owner")
    if owner.status != Status.ACTIVE:
        raise WalletNotActive(f"The owner {owner} is {owner.status}.", owner_status=owner.status)
    return owner
