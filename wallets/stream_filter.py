"""The event stream's `wallet` parameter."""

from ledger.events import stream_filters
from wallets.models import Wallet

stream_filters.register(
    "wallet", find=lambda tenant, ref: Wallet.find(tenant, ref).id, of=lambda event: event.wallets
)
