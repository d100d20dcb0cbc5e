"""Setting and removing monitors. `posting/crossings.py` is what they do."""

from collections.abc import Callable
from typing import NamedTuple
from uuid import UUID

from ledger import clock, validation
from ledger.additions import gathered
from ledger.errors import InvalidRequest
from ledger.models import Account, Monitor, Tenant
from ledger.posting.crossings import is_past
from ledger.posting.locks import lock_balances, lock_chart, locking

MOST_PER_ACCOUNT = 20


class WalletAccount(NamedTuple):
    """Where a wallet keeps what it has available of an asset."""

    account_id: UUID
    wallet_id: UUID
    wallet: str


# Takes a wallet and an asset, each by its code or id.
FindWalletAccount = Callable[[Tenant, str, str], WalletAccount]


def create_monitor(
    *,
    tenant: Tenant,
    account: str | None = None,
    wallet: str | None = None,
    asset: str | None = None,
    below: int | None = None,
    above: int | None = None,
) -> tuple[Monitor, bool]:
    """The monitor, and whether it was there already. One that starts crossed announces nothing."""
    _check_line(below, above)
    if (account is None) == (wallet is None):
        raise InvalidRequest.at("account", "give either account, or wallet and asset.")
    if (wallet is None) != (asset is None):
        raise InvalidRequest.at("asset", "is required with wallet, and only then.")
    monitor = Monitor(tenant=tenant, below=below, above=above)
    if wallet is not None:
        (find,) = gathered("wallet_accounts")
        monitor.account_id, monitor.wallet_id, monitor.wallet = find(tenant, wallet, asset)
    else:
        monitor.account = found = Account.find(tenant, account or "", field="account")
        if found.managed and found.parent_id is None:
            raise InvalidRequest.at(
                "account", f"{found} only adds up the accounts under it. Watch one of those."
            )
    with locking():
        lock_chart(tenant.id)
        (state,) = lock_balances([monitor.account_id])
        others = list(Monitor.objects.filter(account=monitor.account_id, removed_at=None))
        for other in others:
            if (other.below, other.above, other.wallet) == (below, above, monitor.wallet):
                return other, True
        if len(others) >= MOST_PER_ACCOUNT:
            raise InvalidRequest.at(
                "wallet" if wallet else "account",
                f"has {MOST_PER_ACCOUNT} monitors, which is the most. Remove one first.",
            )
        monitor.crossed = is_past(state.balance, below, above)
        monitor.save(force_insert=True)
    return monitor, False


def remove_monitor(monitor: Monitor) -> Monitor:
    """It stays on record, since its events name it."""
    with locking():
        lock_balances([monitor.account_id])
        watching = Monitor.objects.filter(id=monitor.id, removed_at=None)
        watching.update(removed_at=clock.now(), crossed=False)
        return Monitor.objects.get(id=monitor.id)


def _check_line(below: int | None, above: int | None) -> None:
    if (below is None) == (above is None):
        raise InvalidRequest.at("below", "give either below or above.")
    for name, line in (("below", below), ("above", above)):
        if line is not None:
            validation.check_amount(line, name, signed=True)
