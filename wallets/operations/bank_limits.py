"""Foreseeing which of a statement's lines their owners' limits refuse, so the preview says so."""

from collections import defaultdict
from collections.abc import Iterable
from uuid import UUID

from ledger.models import Account
from wallets import usage
from wallets.models import Limit, LimitKind, Wallet


class Room:
    """What owners may still receive, as the lines are decided in turn."""

    def __init__(self, bank: Account, wallets: Iterable[Wallet]) -> None:
        tiers = {each.owner_id: each.owner.tier for each in wallets if each.owner.tier}
        by_tier = defaultdict(list)
        for limit in Limit.objects.filter(
            asset=bank.asset_id,
            tier__in=set(tiers.values()),
            kind__in=[LimitKind.RECEIVED, LimitKind.BALANCE],
            active=True,
        ).order_by("code"):
            limit.asset = bank.asset
            by_tier[limit.tier].append(limit)
        self._limits = {owner: by_tier[tier] for owner, tier in tiers.items() if by_tier[tier]}
        found = usage.tallies_now(bank.tenant, {(owner, bank.asset_id) for owner in self._limits})
        # With something due, the balance is not known before the engine books that.
        self._tallies: dict[UUID, usage.Tally] = {o: x for (o, _), x in found.items() if not x.due}

    def admit(self, wallet: Wallet, amount: int, announced: int = 0) -> str:
        """Count money in, or else say why not. What a deposit `announced` is counted already."""
        tally, more = self._tallies.get(wallet.owner_id), amount - announced
        if tally is None or more <= 0:
            return ""
        for limit in self._limits[wallet.owner_id]:
            used = tally.used(limit.kind, limit.period)
            if (amount if limit.period == "operation" else used + more) > limit.max:
                return f"The owner of {wallet} has a limit of {limit.rule} ({limit.code})."
        tally.held += more
        tally.add("received", more, tally.day)
        return ""

    def pay_out(self, wallet: Wallet, amount: int) -> None:
        if tally := self._tallies.get(wallet.owner_id):
            tally.held -= amount
