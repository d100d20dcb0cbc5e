"""Finding transactions by their amount, and by who took part."""

from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from ledger.database.searching import among, few, holding_all, likely, with_words
from ledger.filters.amounts import of_amount, typed_amounts
from ledger.models import Tenant
from wallets.models import Owner, Party, Transaction, Wallet

_LOOKED_UP = 50  # wallets, for each transaction of a list that is read in its own order


def named(model: type[Owner | Wallet], tenant: Tenant, text: str) -> QuerySet[Any]:
    return with_words(model.objects.filter(tenant=tenant), "name", text)


def wallets_named(tenant: Tenant, text: str) -> list[Any] | None:
    """The ids of those with this code or name, or whose owner has it. None if they are many."""
    wallets = Wallet.objects.filter(tenant=tenant)
    own, owners = few(named(Wallet, tenant, text)), few(named(Owner, tenant, text))
    if own is None or owners is None:
        return None
    owners += Owner.objects.filter(Owner.matching(text), tenant=tenant).values_list("id", flat=True)
    others = few(wallets.filter(Wallet.matching(text) | among("owner", owners)))
    return None if others is None else [*{*own, *others}]


def name_holds(wallet: str, text: str) -> Q:
    """What `wallets_named` finds, as a condition that no index serves."""
    paths = (wallet, f"{wallet}owner__")
    ways = (holding_all(f"{path}name", text) | Q((f"{path}code", text)) for path in paths)
    return likely(Q(*ways, _connector=Q.OR))


def by_amount(tenant: Tenant, text: str, link: str = "") -> Q:
    """Of transactions, or of rows that `link` to one."""
    rows = Transaction.objects.filter(of_amount(typed_amounts(tenant, text)), tenant=tenant)
    return among(link or "pk", few(rows), Q((f"{link or 'pk'}__in", rows)))


def by_party(tenant: Tenant, text: str) -> Q:
    wallets = wallets_named(tenant, text)
    if wallets is None:
        return name_holds("from_wallet__", text) | name_holds("to_wallet__", text)
    parties = Party.objects.filter(among("wallet", wallets))
    if len(wallets) <= _LOOKED_UP:
        busy = Q(
            Exists(parties.filter(created_at=OuterRef("created_at"), transaction=OuterRef("pk")))
        )
    else:
        busy = Q(from_wallet__any=wallets) | Q(to_wallet__any=wallets)
    return among("pk", few(parties, "transaction"), busy)
