"""The event stream's `wallet` parameter."""

from ledger.stream import filters
from wallets.models import Wallet

filters.register(
    "wallet", find=lambda tenant, ref: Wallet.find(tenant, ref).id, of=lambda event: event.wallets
)
