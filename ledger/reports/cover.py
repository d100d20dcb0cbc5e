"""What the main book owes in each asset, beside the assets that back it."""

from dataclasses import dataclass
from datetime import date

from ledger.database import sql
from ledger.models import IN_CHART, MAIN_BOOK, Account, AccountType, Asset, Tenant
from ledger.reading.activity import balances_at


@dataclass
class Cover:
    asset: Asset
    customers: int = 0  # managed liabilities: wallets and rewards
    others: int = 0  # every other liability
    backing: int = 0  # assets, less the managed ones: a customer's debt backs nothing

    @property
    def surplus(self) -> int:
        return self.backing - self.customers - self.others

    @property
    def percent(self) -> int | None:
        """Rounded down, so that a shortfall never shows as 100."""
        owed = self.customers + self.others
        return self.backing * 100 // owed if owed > 0 else None


def cover(tenant: Tenant, day: date) -> list[Cover]:
    """For each asset in which anything is owed or held, the oldest first."""
    types = (AccountType.ASSET, AccountType.LIABILITY)
    chart = Account.objects.filter(IN_CHART, tenant=tenant, book__code=MAIN_BOOK, type__in=types)
    with sql.snapshot():
        accounts = list(chart.only("asset", "type", "managed"))
        balances = balances_at(tenant, accounts, day)
        assets = Asset.objects.filter(tenant=tenant).order_by("created_at", "id")
        found = {asset.id: Cover(asset) for asset in assets}
    for account in accounts:
        row, balance = found[account.asset_id], balances[account.id]
        if account.type == AccountType.ASSET:
            row.backing += 0 if account.managed else balance
        elif account.managed:
            row.customers += balance
        else:
            row.others += balance
    return [row for row in found.values() if row.customers or row.others or row.backing]
