"""A method for each route of limits and monitors."""

from typing import Literal, Unpack

from counterfoil.wallets.arguments import Amount, Paging, Ref
from counterfoil.wallets.asking import Asking
from counterfoil.wallets.records import Limit, Monitor, OwnerLimit, Page

LimitKind = Literal["sent", "received", "withdrawn", "balance"]


class Controls(Asking):
    def create_limit(
        self,
        code: str,
        *,
        tier: str,
        asset: Ref,
        kind: LimitKind,
        max: Amount,
        period: Literal["operation", "day", "month"] | None = None,
        name: str | None = None,
    ) -> Limit:
        """Every kind but `balance` needs a `period`."""
        return self._write(self.create_limit, locals())

    def update_limit(
        self,
        limit: str,
        *,
        name: str | None = None,
        max: Amount | None = None,
        active: bool | None = None,
    ) -> Limit:
        return self._write(self.update_limit, locals())

    def limit(self, limit: str) -> Limit:
        return self._read(self.limit, locals())

    def limits(
        self,
        *,
        tier: str | None = None,
        asset: str | None = None,
        kind: LimitKind | None = None,
        **more: Unpack[Paging],
    ) -> Page[Limit]:
        return self._read(self.limits, locals())

    def owner_limits(self, owner: str) -> Page[OwnerLimit]:
        """Those that apply to the owner, each with what is `used` and `remaining`."""
        return self._read(self.owner_limits, locals())

    def create_monitor(
        self,
        *,
        account: Ref | None = None,
        wallet: Ref | None = None,
        asset: Ref | None = None,
        below: Amount | None = None,
        above: Amount | None = None,
    ) -> Monitor:
        """Watch an account's balance, or what a wallet has available of an asset."""
        return self._write(self.create_monitor, locals())

    def remove_monitor(self, monitor: str) -> Monitor:
        return self._write(self.remove_monitor, locals())

    def monitor(self, monitor: str) -> Monitor:
        return self._read(self.monitor, locals())

    def monitors(
        self,
        *,
        account: str | None = None,
        crossed: bool | None = None,
        removed: bool | None = None,
        **more: Unpack[Paging],
    ) -> Page[Monitor]:
        return self._read(self.monitors, locals())
