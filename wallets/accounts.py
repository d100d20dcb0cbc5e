"""The ledger accounts behind wallets, made on first use and before any balance is locked."""

from collections.abc import Iterable, Sequence
from uuid import UUID

from django.db import transaction

from ledger import chart, clock
from ledger.database import instances, sql
from ledger.database.caches import FixedRowCache
from ledger.ids import new_id
from ledger.models import MAIN_BOOK, Account, Asset, Book, Tenant
from ledger.monitors import FindWalletAccount, WalletAccount
from ledger.validation import SYSTEM_PREFIX
from wallets.models import BUCKETS, Lot, Purse, Transaction, Wallet

# Name: its type, its title, and whether only wallets may move it. Finance staff post to the others,
# say to clear `funding` against a bank account, so none has a floor that could stop an expiry.
SYSTEM_ACCOUNTS = {
    "wallets": ("liability", "Customers' wallets", True),
    "debts": ("asset", "Customers' debts", True),
    "funding": ("asset", "Wallet funding", False),
    "promotions": ("expense", "Promotions", False),
    "fees": ("income", "Fees", False),
    "expired": ("income", "Expired funds", False),
    "bad-debts": ("expense", "Bad debts", False),
    "rewards": ("expense", "Rewards", False),
    "rewards-payable": ("liability", "Rewards payable", True),
}
# Between a bank's line and a wallet. Older books lack it, so it is made apart from the others.
UNALLOCATED = "unallocated"

_PURSES = """
    SELECT p.wallet_id, p.asset_id, p.id, available_id, reserved_id, in_transit_id, debt_id
    FROM json_to_recordset(%(wanted)s) AS wanted(wallet uuid, asset uuid), LATERAL (
        SELECT * FROM wallets_purse WHERE wallet_id = wanted.wallet AND asset_id = wanted.asset
        OFFSET 0
    ) p
"""
_PURSE_FIELDS = ("id", *(f"{bucket}_id" for bucket in BUCKETS))
_memory: FixedRowCache[tuple[UUID, UUID], Sequence[UUID]] = FixedRowCache()


def system_code(*parts: object) -> str:
    """`system:fees:USD`. A colon within a part becomes `~`, which no caller's code can hold."""
    return SYSTEM_PREFIX + ":".join(str(part).replace(":", "~") for part in parts)


def system_accounts(asset: Asset) -> dict[str, Account]:
    codes = {system_code(name, asset): name for name in SYSTEM_ACCOUNTS}
    existing = Account.objects.filter(tenant=asset.tenant_id, code__in=codes)
    if not (accounts := list(existing)):
        with transaction.atomic():
            Asset.objects.select_for_update(no_key=True).get(pk=asset.pk)
            if not (accounts := list(existing.all())):
                book = _main_book(asset)
                accounts = [
                    _system_account(book, asset, name, *terms)
                    for name, terms in SYSTEM_ACCOUNTS.items()
                ]
                chart.insert_accounts(accounts)
    return {codes[account.code]: account for account in accounts}


def unallocated_account(asset: Asset) -> Account:
    code = system_code(UNALLOCATED, asset)
    existing = Account.objects.filter(tenant=asset.tenant_id, code=code)
    if not (account := existing.first()):
        with transaction.atomic():
            Asset.objects.select_for_update(no_key=True).get(pk=asset.pk)
            if not (account := existing.first()):
                terms = UNALLOCATED, "liability", "Unallocated money", False
                account = _system_account(_main_book(asset), asset, *terms)
                chart.insert_accounts([account])
    return account


def _main_book(asset: Asset) -> Book:
    return Book.objects.get(tenant=asset.tenant_id, code=MAIN_BOOK)


def _system_account(
    book: Book, asset: Asset, name: str, type: str, title: str, managed: bool
) -> Account:
    return Account(
        tenant_id=asset.tenant_id,
        book=book,
        asset=asset,
        code=system_code(name, asset),
        name=title,
        type=type,
        managed=managed,
        min_balance=None,
    )


def far_side(moved: Transaction) -> Account | None:
    """Where money goes back to: the counter account, or the bank whose line came by way of it."""
    counter: Account | None = moved.counter_account
    if counter is None or counter.code != system_code(UNALLOCATED, moved.asset):
        return counter
    code = (moved.completion.get("metadata") or moved.metadata).get("bank_account")
    banks = Account.objects.filter(book=counter.book_id, asset=counter.asset_id, managed=False)
    return banks.filter(code=str(code)).first() or counter


def managed_child(parent: Account, code: str, name: str) -> Account:
    return Account(
        tenant_id=parent.tenant_id,
        book_id=parent.book_id,
        asset_id=parent.asset_id,
        type=parent.type,
        parent=parent,
        code=code,
        name=name,
        managed=True,
    )


def open_purses(pairs: Iterable[tuple[Wallet, Asset]]) -> dict[tuple[UUID, UUID], Purse]:
    """Each wallet's purse of that asset, by their two ids. Missing ones are made."""
    wanted = {(wallet.id, asset.id): (wallet, asset) for wallet, asset in pairs}
    purses = _find_purses(wanted)
    if missing := {key: pair for key, pair in wanted.items() if key not in purses}:
        assets = sorted({asset for _, asset in missing.values()}, key=lambda asset: asset.id)
        parents = {asset: system_accounts(asset) for asset in assets}
        with transaction.atomic():
            # Also keeps a change of status from missing a purse that is being made.
            rows = Wallet.objects.filter(id__any={wallet for wallet, _ in missing})
            list(rows.select_for_update(no_key=True).order_by("id").values_list("id"))
            made_meanwhile = _find_purses(missing)
            new = [pair for key, pair in missing.items() if key not in made_meanwhile]
            purses |= made_meanwhile | _make_purses(new, parents)
    return purses


def _available_in(tenant: Tenant, wallet: str, asset: str) -> WalletAccount:
    holder = Wallet.find(tenant, wallet, field="wallet")
    (purse,) = open_purses([(holder, Asset.find(tenant, asset, field="asset"))]).values()
    return WalletAccount(purse.available_id, holder.id, holder.code)


WALLET_ACCOUNTS: list[FindWalletAccount] = [_available_in]


def _find_purses(
    wanted: dict[tuple[UUID, UUID], tuple[Wallet, Asset]],
) -> dict[tuple[UUID, UUID], Purse]:
    found = _memory.find(wanted, _read_purses)
    return {key: _purse(*wanted[key], columns) for key, columns in found.items()}


def _read_purses(keys: list[tuple[UUID, UUID]]) -> dict[tuple[UUID, UUID], Sequence[UUID]]:
    rows = sql.json_rows([{"wallet": wallet, "asset": asset} for wallet, asset in keys])
    return {(row[0], row[1]): row[2:] for row in sql.run(_PURSES, {"wanted": rows})}


def _purse(wallet: Wallet, asset: Asset, ids: Sequence[UUID]) -> Purse:
    return instances.new(
        Purse,
        tenant_id=wallet.tenant_id,
        owner_id=wallet.owner_id,
        wallet=wallet,
        asset=asset,
        **dict(zip(_PURSE_FIELDS, ids, strict=True)),
    )


def _make_purses(
    pairs: list[tuple[Wallet, Asset]], parents: dict[Asset, dict[str, Account]]
) -> dict[tuple[UUID, UUID], Purse]:
    accounts, purses = [], {}
    for wallet, asset in pairs:
        own = [
            managed_child(
                parents[asset]["debts" if bucket == "debt" else "wallets"],
                system_code("wallet", wallet, asset, bucket),
                f"{wallet}, {bucket.replace('_', ' ')}",
            )
            for bucket in BUCKETS
        ]
        accounts += own
        purses[wallet.id, asset.id] = _purse(wallet, asset, [new_id(), *(each.id for each in own)])
    chart.insert_accounts(accounts)
    Purse.objects.bulk_create(purses.values())
    Lot.objects.bulk_create(
        Lot(tenant_id=purse.tenant_id, purse=purse, standing=True, created_at=clock.now())
        for purse in purses.values()
    )
    return purses
