"""The event stream's `wallet` parameter."""

from ledger.stream.filters import Filter
from wallets.models import Wallet

FILTERS = [
    Filter(
        "wallet",
        find=lambda tenant, ref: Wallet.find(tenant, ref).id,
        of=lambda event: event.wallets,
    )
]
