"""The wallets' tables whose changes go into the audit log."""

from ledger.models.audit import watch
from wallets.models.holders import Owner, Wallet
from wallets.models.limits import Limit
from wallets.models.rates import Rate
from wallets.models.rewards import Program

_ASSET = "(SELECT code FROM ledger_asset WHERE id = r.{}_asset_id)"

watch(Owner)
watch(Wallet)
watch(Program)
watch(Limit)
watch(Rate, label=f"{_ASSET.format('from')} || ' to ' || {_ASSET.format('to')}")
