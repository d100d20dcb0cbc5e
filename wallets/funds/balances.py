"""Wallets' balances at an earlier moment."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from ledger.database import sql
from ledger.models import Asset, Tenant
from ledger.reading.balances import last_instant, own_totals
from wallets.models import BUCKETS, Line, Purse, Wallet
from wallets.reading import WalletBalance


def used_by(purses: QuerySet[Purse], tenant: Tenant, at: date) -> QuerySet[Purse]:
    """Those that had ever held money. EXISTS could be planned as a pass over all lines."""
    lines = Line.objects.filter(purse=OuterRef("id")).order_by("effective_at")
    first = Subquery(lines.values("effective_at")[:1])
    return purses.alias(first=first).filter(first__lte=last_instant(at, tenant))


def bucket_balances(
    tenant: Tenant, purses: Sequence[Mapping[str, Any]], at: date
) -> list[dict[str, int]]:
    """For purses that are given as their accounts' ids, by bucket."""
    totals = own_totals(tenant, [purse[bucket] for purse in purses for bucket in BUCKETS], at=at)
    return [
        {key: totals[purse[key]].net_debit * (1 if key == "debt" else -1) for key in BUCKETS}
        for purse in purses
    ]


def wallet_at(wallet: Wallet, at: date) -> list[WalletBalance]:
    with sql.snapshot():
        used = used_by(wallet.purses.all(), wallet.tenant, at)
        purses = list(used.order_by("asset__code").values("asset", *BUCKETS))
        assets = Asset.objects.in_bulk([purse["asset"] for purse in purses])
        amounts = bucket_balances(wallet.tenant, purses, at)
    return [WalletBalance(assets[x["asset"]], **y) for x, y in zip(purses, amounts, strict=True)]
