"""Renaming, freezing and closing wallets and owners, and changing an owner's type or tier."""

from typing import Any, TypedDict, TypeVar, Unpack

from django.db.models import QuerySet

from ledger import validation
from ledger.errors import InUse
from ledger.models import Account, Status
from ledger.posting.locks import lock_balances, locking
from wallets.errors import WalletNotEmpty
from wallets.models import BUCKETS, Line, Owner, OwnerType, Party, Purse, TransactionStatus, Wallet
from wallets.operations.expiry import book_expiries

Holder = TypeVar("Holder", Owner, Wallet)


class HolderChanges(TypedDict, total=False):
    name: str
    status: str
    status_reason: str  # lasts until the status changes
    type: str  # of an owner
    tier: str | None  # of an owner
    metadata: dict[str, Any]


def update_holder(holder: Holder, **changes: Unpack[HolderChanges]) -> Holder:
    """A new status, type or tier waits for operations under way, and holds for every later one."""
    validation.check_text(changes.get("name", ""), "name", validation.MAX_NAME)
    validation.check_choice(changes.get("status", Status.ACTIVE), "status", Status.values)
    validation.check_choice(changes.get("type", OwnerType.CUSTOMER), "type", OwnerType.values)
    validation.metadata_text(changes.get("metadata", {}))
    if tier := changes.get("tier"):
        validation.check_code(tier, "tier")
    elif "tier" in changes:
        changes["tier"] = None
    reason = changes.get("status_reason", "")
    validation.check_text(reason, "status_reason", validation.MAX_DESCRIPTION)
    closing = changes.get("status") == Status.CLOSED
    if closing:
        book_expiries(holder.tenant)
    with locking():
        holder = type(holder).objects.select_for_update(no_key=True).get(id=holder.id)
        if changes.keys() & {"status", "type", "tier"}:
            wallets = holder.wallets.all() if isinstance(holder, Owner) else _itself(holder)
            held = _lock_funds(holder, wallets)
            if closing:
                _require_nothing_left(holder, wallets, held)
            if isinstance(holder, Owner):
                _require_free_to_become(holder, changes.get("type", holder.type), wallets)
        if changes.get("status", holder.status) != holder.status:
            changes["status_reason"] = reason
        for name, value in changes.items():
            setattr(holder, name, value)
        holder.save(update_fields=list(changes))
    return holder


def _require_free_to_become(owner: Owner, type: str, wallets: QuerySet[Wallet]) -> None:
    """An operator's money is your own, so that change would restate whose money it was."""
    crosses = (owner.type == OwnerType.OPERATOR) != (type == OwnerType.OPERATOR)
    if crosses and Line.objects.filter(wallet__in=wallets).exists():
        raise InUse(
            f"{owner} has held money, so it cannot change to or from an operator. Make a new "
            "owner, and transfer the money to a wallet of theirs.",
            field="type",
        )


def _itself(wallet: Wallet) -> QuerySet[Wallet]:
    return Wallet.objects.filter(id=wallet.id)


def _lock_funds(holder: Owner | Wallet, wallets: QuerySet[Wallet]) -> dict[Account, int]:
    """Lock all the holder's balances. Gives a few of those that are not zero."""
    locked = list(
        wallets.select_for_update(no_key=True).order_by("id").values_list("id", flat=True)
    )
    rows: list[tuple[Any, ...]] = list(
        Purse.objects.filter(wallet__any=locked).values_list(*BUCKETS)
    )
    if isinstance(holder, Owner):
        rows += holder.members.values_list("token_inventory", "payout_inventory")
    states = lock_balances([account_id for row in rows for account_id in row])
    held = dict([(state.id, state.balance) for state in states if state.balance][:5])
    accounts = Account.objects.filter(id__any=held).select_related("asset").order_by("code")
    return {account: held[account.id] for account in accounts}


def _require_nothing_left(
    holder: Owner | Wallet, wallets: QuerySet[Wallet], held: dict[Account, int]
) -> None:
    if held:
        amounts = "; ".join(f"{a.name}: {a.asset.describe(n)}" for a, n in held.items())
        raise WalletNotEmpty(
            f"{holder} cannot be closed until its balances are zero ({amounts}).",
            balances={account.code: str(amount) for account, amount in held.items()},
        )
    pending = Party.objects.filter(
        wallet__in=wallets, at_once=False, transaction__status=TransactionStatus.PENDING
    )
    for party in pending[:1]:
        raise WalletNotEmpty(
            f"{holder} cannot be closed while {party.transaction} is pending.",
            pending=party.transaction.public_id,
        )
