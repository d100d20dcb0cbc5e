"""What is owed to customers in each asset, beside what the ledger and the banks say is held.

Wallets are read as one total less the operators' own, so their number does not change the cost.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Literal
from uuid import UUID

import msgspec
from django.db.models import QuerySet

from ledger import ids
from ledger.database import sql
from ledger.models import Account, AccountType, Asset, Balance, Statement, Tenant
from ledger.reading.activity import balances_at
from ledger.reconciliation.items import open_items
from ledger.reconciliation.standing import standing
from wallets.accounts import system_code
from wallets.models import OwnerType, Purse

OWED_BUCKETS = ("available", "reserved", "in_transit")
ITEMS_LISTED = 100  # for each account
LINES = {
    "owed": "Owed to customers",
    "held": "Held, by the ledger",
    "surplus": "Surplus, by the ledger",
    "bank": "Held, by the banks",
    "bank_surplus": "Surplus, by the banks",
}
_LABELS = {
    "bank": "At the bank, not in the ledger",
    "ledger": "In the ledger, not at the bank",
    "more": "Further open items",
    "opening": "The opening balances differ",
    "gap": "A gap between statements",
}


# Daily records store these three, so a field is only ever added, with a default.
class OpenItem(msgspec.Struct):
    """It has no description, which may be personal text: a record would freeze that."""

    side: Literal["bank", "ledger", "more", "opening", "gap"]
    amount: int  # what it adds to the ledger's balance, to reach the bank's
    id: UUID | None = None  # of the line or the entry
    day: date | None = None

    @property
    def label(self) -> str:
        return _LABELS[self.side]

    @property
    def public_id(self) -> str | None:
        return ids.show_optional_id("stl" if self.side == "bank" else "ent", self.id)


class Part(msgspec.Struct):
    """One account's share of what is owed or held."""

    kind: Literal["wallets", "unallocated", "liability", "asset"]
    account: UUID
    code: str
    name: str
    balance: int
    version: int  # how many entries the account had
    bank: int | None = None
    why_no_bank: str = ""
    items: list[OpenItem] = []

    @property
    def counted(self) -> int:
        """A customer's debt is not set against what others are owed."""
        return max(self.balance, 0) if self.kind == "liability" else self.balance

    @property
    def account_id(self) -> str:
        return ids.show_id(Account.id_prefix, self.account)


class Position(msgspec.Struct):
    asset: str
    scale: int
    parts: list[Part]

    @property
    def debts(self) -> list[Part]:
        return [part for part in self.parts if part.kind != "asset"]

    @property
    def holdings(self) -> list[Part]:
        return [part for part in self.parts if part.kind == "asset"]

    @property
    def owed(self) -> int:
        return sum(part.counted for part in self.debts)

    @property
    def held(self) -> int:
        return sum(part.counted for part in self.holdings)

    @property
    def bank(self) -> int | None:
        said = [part.bank for part in self.holdings]
        return sum(filter(None, said)) if said and None not in said else None

    @property
    def surplus(self) -> int:
        return self.held - self.owed

    @property
    def bank_surplus(self) -> int | None:
        return None if self.bank is None else self.bank - self.owed

    @property
    def shortfall(self) -> int:
        """The worse of the two, as a positive amount."""
        return -min(self.surplus, self.bank_surplus or 0, 0)

    @property
    def lacks_bank(self) -> bool:
        return self.bank is None and bool(self.owed or self.held)

    @property
    def verdict(self) -> str:
        """Of only what was compared."""
        describe = Asset(code=self.asset, scale=self.scale).describe
        surpluses = {"by the ledger": self.surplus, "by the banks": self.bank_surplus or 0}
        short = [f"{describe(-x)} short {by}" for by, x in surpluses.items() if x < 0]
        said = [" and ".join(short) + "."] if short else []
        if not self.holdings:
            said.append(f"No account is marked as holding customers' {self.asset}.")
        elif self.bank is None:
            said += [] if short else [f"{self.asset} is covered by the ledger alone."]
            said += [f"{x.code}: {x.why_no_bank}" for x in self.holdings if x.why_no_bank]
        elif not short:
            said.append(f"{self.asset} is covered, by the ledger and by the banks.")
        return " ".join(said)


def marked_accounts(tenant: Tenant) -> QuerySet[Account]:
    return Account.objects.filter(tenant=tenant, customer_funds=True)


def covered_by(tenant: Tenant, marks: Collection[UUID]) -> list[Account]:
    """These accounts, and all that are under them."""
    accounts = Account.objects.filter(tenant=tenant)
    found: dict[UUID, Account] = {}
    level = list(accounts.filter(id__any=marks))
    while level:
        found |= {account.id: account for account in level}
        below = accounts.filter(parent__any=[account.id for account in level])
        level = [account for account in below if account.id not in found]
    return list(found.values())


def system_totals(tenant: Tenant, assets: Iterable[Asset], *names: str) -> dict[Account, str]:
    """The system accounts of these names that exist, each with its name."""
    codes = {system_code(name, asset): name for asset in assets for name in names}
    return {a: codes[a.code] for a in Account.objects.filter(tenant=tenant, code__in=codes)}


def operators_accounts(tenant: Tenant, buckets: Collection[str] = OWED_BUCKETS) -> list[Account]:
    purses = Purse.objects.filter(
        wallet__owner__tenant=tenant, wallet__owner__type=OwnerType.OPERATOR
    )
    keys = [key for row in purses.values_list(*buckets) for key in row]
    return list(Account.objects.filter(id__any=keys))


def by_asset(tenant: Tenant, accounts: Collection[Account], at: date) -> dict[UUID, int]:
    balances, sums = balances_at(tenant, accounts, at), defaultdict[UUID, int](int)
    for account in accounts:
        sums[account.asset_id] += balances[account.id]
    return sums


def positions(
    tenant: Tenant,
    at: date,
    *,
    marks: Collection[UUID] | None = None,
    only: Asset | None = None,
    banks: bool = True,
) -> list[Position]:
    """At a day's end or an instant, for each asset with wallets' money or a marked account."""
    with sql.snapshot():
        if marks is None:
            marks = list(marked_accounts(tenant).values_list("id", flat=True))
        every = Asset.objects.filter(tenant=tenant).order_by("created_at", "id")
        assets = {asset.id: asset for asset in ([only] if only else every)}
        kinds: dict[Account, str] = system_totals(tenant, assets.values(), "wallets", "unallocated")
        for account in sorted(covered_by(tenant, marks), key=lambda account: account.code):
            if account.asset_id in assets:
                kinds[account] = account.type
        keys = [account.id for account in kinds]
        balances = balances_at(tenant, kinds, at)
        operators = by_asset(tenant, operators_accounts(tenant), at)
        versions = dict(Balance.objects.filter(account__any=keys).values_list("account", "version"))
        banked = Statement.counted().filter(account__any=keys).values_list("account", flat=True)
        idle = {account.parent_id for account in kinds} - set(banked.distinct() if banks else ())
        parts = defaultdict(list)
        for account, kind in kinds.items():
            own = operators[account.asset_id] if kind == "wallets" else 0
            balance = balances[account.id] - own
            # A parent that only groups its children needs no statement of its own.
            if not balance and (kind in ("wallets", "unallocated") or account.id in idle):
                continue
            if kind == AccountType.LIABILITY and not (balance or account.id in marks):
                continue
            part = Part(
                kind,  # type: ignore[arg-type]
                account.id,
                account.code,
                "Customers' and merchants' wallets" if kind == "wallets" else account.name,
                balance,
                versions[account.id],
            )
            if banks and kind == AccountType.ASSET:
                account.tenant, account.asset = tenant, assets[account.asset_id]
                _ask_the_bank(part, account, at)
            parts[account.asset_id].append(part)
    return [Position(x.code, x.scale, parts[key]) for key, x in assets.items() if parts[key]]


def _ask_the_bank(part: Part, account: Account, day: date) -> None:
    if isinstance(day, datetime):
        part.why_no_bank = "Statements give the end of a day, not an instant."
        return
    now = standing(account, day)
    if not now.bank_is_known:
        part.why_no_bank = now.faults[0]
        return
    part.bank = now.bank
    part.items = [
        OpenItem("bank", x.amount, x.id, x.day)
        if x.is_line
        else OpenItem("ledger", -x.amount, x.id, x.day)
        for x in open_items(account, now.start, day, limit=ITEMS_LISTED)
    ]
    unlisted = now.lines - now.entries - sum(item.amount for item in part.items)
    rest = [OpenItem("opening", -now.brought_forward), OpenItem("gap", -now.unexplained)]
    if now.open_lines + now.open_entries > ITEMS_LISTED:
        part.items.append(OpenItem("more", unlisted))
    part.items += [item for item in rest if item.amount]
